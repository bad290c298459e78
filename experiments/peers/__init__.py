"""Other solvers, as baselines for the benchmarks only. They need the extra `peers`."""
