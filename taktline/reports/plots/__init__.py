"""Each function here draws a result on the matplotlib axes given, or on new ones, and returns the axes."""

from taktline.reports.plots.feeding import stock, train_loads
from taktline.reports.plots.graph import precedence
from taktline.reports.plots.search import front, progress
from taktline.reports.plots.stations import cycle_loads, gantt, today, u_shape, yamazumi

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
