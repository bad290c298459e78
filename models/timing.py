"""Task times as the models of lines write them."""

from ..problems.scaled import ScaledLine
from .base import Model

LONGEST_CYCLE = 10_000


def set_times(model: Model, line: ScaledLine) -> None:
    """Attach `time` and `cycle`, in units of `ticks`.

    The unit is one tick unless the cycle would then be a very large number, with which big-M rows go wrong.
    """
    model.ticks = max(1, line.cycle / LONGEST_CYCLE)
    model.time = dict(zip(line.ids, (line.times / model.ticks).tolist(), strict=True))
    model.cycle = line.cycle / model.ticks
