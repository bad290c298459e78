"""Pictures of a result. Each function takes a result and optional matplotlib axes, and returns the axes."""

from .reports.plots import cycle_loads, front, gantt, precedence, progress, stock, today, train_loads, u_shape, yamazumi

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
