"""Solves with what a user brings: a heuristic, a formulation, or a model that they have changed."""
