"""The yard optimizer against the published results: `make bench-yard ARGS=--help`."""
