"""The objective `max_idle`, which both formulations state as the cycle time less the lightest side's work."""

from collections import Counter

import pyomo.environ as pyo

from taktline.models.base import Model
from taktline.models.crewed.plans import Loaded
from taktline.models.crewed.timing import FINEST
from taktline.problems.two_sided.instance import TwoSidedLine


def declare(m: Model) -> None:
    """Add `lightest` and the objective. Each formulation has its own rows that keep it under every side's work."""
    m.lightest = pyo.Var(bounds=(0, m.cycle), doc="the work of the lightest side in use")
    m.value["max_idle"] = float(m.line.cycle_time) - m.unit * m.lightest


def load(m: Model, loaded: Loaded) -> None:
    work: Counter[tuple[int, int]] = Counter()
    for task, seat in loaded.seats.items():
        work[seat] += m.time[task]
    m.lightest.set_value(min(work.values()), skip_validation=True)


def can_prove(line: TwoSidedLine) -> bool:
    """Return whether the model has the exact times. Times that are rounded down would overstate the idle time."""
    return line.scaled.cycle <= FINEST
