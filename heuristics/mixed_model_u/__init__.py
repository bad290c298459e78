"""Heuristics for mixed-model U-lines."""

from ...problems.line import Task
from ...problems.mixed_model_u.instance import MixedModelLine
from ..base import Toolbox
from .completion import complete, other_legs
from .exhaustive import Exhaustive
from .pga import PGA
from .search import SEARCH

_SAMPLE = MixedModelLine(
    cycle_time=3, demand={"A": 1, "B": 1}, tasks=(Task("a", {"A": 2, "B": 1}), Task("b", {"A": 2, "B": 3}, ("a",)))
)

TOOLBOX = Toolbox(
    heuristics={"search": SEARCH, "pga": PGA},
    sample=_SAMPLE,
    complete=complete,
    other_legs=other_legs,
    exercise={"auto": lambda: next(Exhaustive(_SAMPLE).steps({"operators": 2}))},
)
