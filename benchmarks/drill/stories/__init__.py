"""The synthetic events of each kind of scope. Each valid one changes its scope, in whatever order they come."""
