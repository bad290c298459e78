"""Heuristics for two-sided lines."""

import numpy as np

from ...problems.line import Task
from ...problems.two_sided.instance import TwoSidedLine
from ..base import Toolbox
from ..crewed.completion import complete
from ..crewed.search import SEARCH
from ..crewed.sequencing import sequence
from .fronts import EHA, SAA

_SAMPLE = TwoSidedLine(
    cycle_time=3, tasks=(Task("a", 2, side="L"), Task("b", 2, ("a",), side="E"), Task("c", 1, side="E"))
)

TOOLBOX = Toolbox(
    heuristics={"search": SEARCH, "eha": EHA, "saa": SAA},
    sample=_SAMPLE,
    complete=complete,
    exercise={"auto": lambda: sequence(_SAMPLE, np.arange(3), range(2))},
)
