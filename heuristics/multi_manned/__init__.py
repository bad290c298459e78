"""Heuristics for multi-manned lines."""

import numpy as np

from ...problems.line import Task
from ...problems.multi_manned.instance import MultiMannedLine
from ..base import Toolbox
from ..crewed.completion import complete
from ..crewed.search import SEARCH
from ..crewed.sequencing import sequence
from .vns import RVNS, VNDS, VNS

_SAMPLE = MultiMannedLine(cycle_time=3, max_workers=2, tasks=(Task("a", 2), Task("b", 2, ("a",)), Task("c", 1)))

TOOLBOX = Toolbox(
    heuristics={"search": SEARCH, "vns": VNS, "rvns": RVNS, "vnds": VNDS},
    sample=_SAMPLE,
    complete=complete,
    exercise={"auto": lambda: sequence(_SAMPLE, np.arange(3), range(2))},
)
