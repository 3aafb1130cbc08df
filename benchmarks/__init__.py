"""Speed, memory and quality measurements. `make bench-NAME` runs one; docs/contributor/benchmarks.md has the figures."""
