"""`hinterland route`."""
