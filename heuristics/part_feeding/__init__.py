"""Heuristics for part feeding."""

from ...problems.part_feeding.instance import Part, PartFeeding
from ..base import Toolbox
from .annealing import SA
from .rules import SINGLE_RULES
from .search import SEARCH

TOOLBOX = Toolbox(
    heuristics={"search": SEARCH, "sa": SA, **SINGLE_RULES},
    sample=PartFeeding(tours=3, train_capacity=3, parts=(Part("a", 3, 2), Part("b", 1, 1))),
)
