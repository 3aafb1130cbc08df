"""The DCSA standards: Track & Trace, Operational Vessel Schedules, Commercial Schedules, Booking and Arrival Notice."""
