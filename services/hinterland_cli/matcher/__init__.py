"""`hinterland match`."""
