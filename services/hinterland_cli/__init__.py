"""The `hinterland` command: the only place that wires services together."""
