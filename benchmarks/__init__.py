"""Speed, quality and memory, measured. `make benchmark` runs them all; docs/benchmarks.md has the figures."""
