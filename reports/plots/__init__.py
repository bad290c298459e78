"""Pictures of a result. Each function draws on the matplotlib axes given, or on new ones, and returns the axes."""

from .feeding import stock, train_loads
from .graph import precedence
from .search import front, progress
from .stations import cycle_loads, gantt, today, u_shape, yamazumi

__all__ = [
    "cycle_loads",
    "front",
    "gantt",
    "precedence",
    "progress",
    "stock",
    "today",
    "train_loads",
    "u_shape",
    "yamazumi",
]
