"""This package holds ready-made studies: one for each paper, and the benchmarks of docs/benchmarks.md."""
