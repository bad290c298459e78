"""Scales task times for the models of crewed lines."""

from taktline.models.base import Model
from taktline.problems.scaled import Ints, ScaledLine

FINEST = 10**6
"""A model divides the cycle into at most this many steps. HiGHS has given false proofs on much finer times."""
LONGEST_CYCLE = 10_000
"""The cycle is written as a number no larger than this, since big-M rows go wrong with larger ones."""


def set_times(model: Model, line: ScaledLine) -> None:
    """Give the model each task's `time` and the `cycle`, in a unit of its own.

    That unit is `model.ticks` ticks, or `model.unit` of the instance's time, and `model.in_units` converts ticks to it.
    Very fine times are rounded down. The model then admits every valid plan and a few more, so its bounds still hold,
    and the checker rejects the rest.
    """
    coarse = -(-line.cycle // FINEST)
    divisor = max(1, line.cycle // coarse / LONGEST_CYCLE)

    def in_units(ticks: Ints) -> list[float]:
        return list((ticks // coarse / divisor).tolist())

    model.ticks = coarse * divisor
    model.in_units = in_units
    model.unit = float(line.tick) * model.ticks
    model.time = dict(zip(line.ids, in_units(line.times), strict=True))
    model.cycle = line.cycle // coarse / divisor
