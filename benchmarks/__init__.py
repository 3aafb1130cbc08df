"""Speed, memory and quality measurements. `make bench-NAME` runs one; docs/benchmarks.md says how to read them."""
