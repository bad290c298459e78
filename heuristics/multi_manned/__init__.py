"""Heuristics for multi-manned lines."""

from dataclasses import replace

import numpy as np

from ...problems.line import Task
from ...problems.multi_manned.instance import MultiMannedLine
from ..base import Toolbox
from ..crewed.completion import complete
from ..crewed.search import SEARCH
from ..crewed.sequencing import sequence
from ..packing_lp import packing_refutes
from .decide import Decider
from .vns import RVNS, VNDS, VNS

_SAMPLE = MultiMannedLine(cycle_time=3, max_workers=2, tasks=(Task("a", 2), Task("b", 2, ("a",)), Task("c", 1)))


def _exercise_provers() -> None:
    sequence(_SAMPLE, np.arange(3), range(2))
    packing_refutes(_SAMPLE.scaled.times, 2, 3)
    list(Decider(_SAMPLE).decide({"stations": 2}, 2))


TOOLBOX = Toolbox(
    heuristics={"search": replace(SEARCH, head_start=0.05), "vns": VNS, "rvns": RVNS, "vnds": VNDS},
    sample=_SAMPLE,
    complete=complete,
    exercise={"auto": _exercise_provers},
)
