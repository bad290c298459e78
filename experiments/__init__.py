"""This package runs and analyses studies, and generates instances.

`running` runs methods on instances, `statistics` sums the runs up, and `studies` holds the ready-made ones.
`generators` makes random instances, and `peers` wraps the other solvers that the benchmarks compare with.
"""
