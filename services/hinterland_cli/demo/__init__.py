"""`hinterland up --demo`: a synthetic inland terminal, week after week, on an accelerated clock."""
