"""This module draws a feeding plan."""

import numpy as np
from matplotlib.axes import Axes

from taktline.problems.errors import InputError
from taktline.problems.part_feeding.instance import PartFeeding
from taktline.problems.result import Result
from taktline.reports.plots.canvas import BLUE, LIMIT_LINE, SKY, finish, plot, whole_ticks


def _feeding(result: Result) -> PartFeeding:
    if not isinstance(result.instance, PartFeeding):
        raise InputError(f"a {result.instance.problem} plan has no train and no stock")
    return result.instance


@plot(lambda result: 3.0)
def train_loads(result: Result, ax: Axes) -> None:
    """Draw the bins on each tour, against the train's capacity."""
    feeding = _feeding(result)
    ax.bar(np.arange(feeding.tours) + 1, result.metrics["train_loads"], color=BLUE)
    ax.axhline(feeding.train_capacity, label="train\ncapacity", **LIMIT_LINE)
    ax.set_xlim(0.4, feeding.tours + 0.6)
    whole_ticks(ax.xaxis)
    finish(ax, "Train load", "Period", "Bins")


@plot(lambda result: 3.0)
def stock(result: Result, ax: Axes) -> None:
    """Draw the bins at the line over time, of all parts together."""
    feeding = _feeding(result)
    ends = result.metrics["stock"]
    starts = (
        np.array([float(sum(part.initial_stock for part in feeding.parts)), *ends[:-1]]) + result.metrics["train_loads"]
    )
    moments = np.repeat(np.arange(feeding.tours + 1), 2)[1:-1]
    levels = np.column_stack([starts, ends]).ravel()
    ax.fill_between(moments, levels, color=SKY, alpha=0.5, linewidth=0)
    ax.plot(moments, levels, color=BLUE, label="stock")
    ax.axhline(float(sum(part.capacity for part in feeding.parts)), label="all racks", **LIMIT_LINE)
    ax.set(xlim=(0, feeding.tours), ylim=(0, None))
    whole_ticks(ax.xaxis)
    finish(ax, "Stock at the line", "Periods passed", "Bins")
