"""Draws seeded random instances of each problem."""
