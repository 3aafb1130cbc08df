"""The kinds of document that the service keeps for a network."""

REQUEST, COMMITMENT = "requests", "commitments"
NOTICE = "notices"
"""A disrupted service whose cargo no plan has seen to yet."""
BOOKING = "bookings"
"""What a request says about demand. It outlives the request."""
CANCELLATION = "cancellations"
"""When an id was last cancelled, in case it is the alias of another request."""
TIMETABLE = ("timetables", "current")
"""The published timetable, and the news of its services since."""
SETTINGS = ("settings", "current")
"""The forecast and the policy."""
KINDS = (REQUEST, COMMITMENT, NOTICE, BOOKING, CANCELLATION, TIMETABLE[0], SETTINGS[0])
