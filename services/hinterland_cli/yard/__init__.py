"""`hinterland yard`."""
