"""Pyomo formulations. They build a model, load a plan into it and read a plan out. They never solve."""

import sys

# If Pyomo finds scipy imported, as numba leaves it, it imports scipy.stats too, which takes most of a second.
# Otherwise it waits until it needs scipy, and here it never does.
_scipy = sys.modules.pop("scipy", None)
try:
    import pyomo.common.dependencies  # noqa: F401
finally:
    if _scipy:
        sys.modules["scipy"] = _scipy
