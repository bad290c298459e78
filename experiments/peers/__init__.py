"""This package wraps other solvers, as baselines for the benchmarks only. They need the extra `peers`."""
