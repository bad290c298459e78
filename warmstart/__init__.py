"""The staged lexicographic solve: bounds, heuristic starts, HiGHS passes and proofs."""
