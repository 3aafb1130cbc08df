"""`hinterland up --demo`: a synthetic week of bookings at an accelerated clock."""
