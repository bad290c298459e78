"""Pyomo formulations. They build a model, load a plan into it and read a plan out. They never solve."""
