"""Speed, memory and quality measurements. `make bench-NAME` runs one; see docs/contributor/benchmarks.md."""
