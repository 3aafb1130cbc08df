"""The planner's pages. They read the gateway's own view of the decisions, and act only by sending events."""
