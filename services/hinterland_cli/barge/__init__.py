"""`hinterland barge`."""
