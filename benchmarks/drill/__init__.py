"""`make drill`: faults under a steady stream of events, and a check that nothing was lost or done twice."""
