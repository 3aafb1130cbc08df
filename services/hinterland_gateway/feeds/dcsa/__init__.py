"""The DCSA standards: Track & Trace 2.2 and 3.0, Operational Vessel Schedules 3 and Booking 2.0."""
