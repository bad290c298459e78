"""Benchmarks and instance generators."""
