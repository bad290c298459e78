"""Two-sided lines: Jawahar, Ponnambalam, Sivakumar and Thangadurai (2014), "Heuristics for multiobjective
optimization of two-sided assembly line systems"."""

from ..base import Problem
from . import checker
from .bounds import grid, lower_bound
from .instance import OBJECTIVES

PROBLEM = Problem(
    objectives=OBJECTIVES,
    default_objectives=lambda instance: ("stations", "max_idle"),
    violations=checker.violations,
    values=checker.values,
    metrics=checker.metrics,
    lower_bound=lower_bound,
    grid=grid,
)
