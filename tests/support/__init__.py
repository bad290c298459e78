"""Generators of tiny instances, and brute-force answers to them that share no code with the product."""
