"""UN/EDIFACT container messages of directories D.95B and later."""
