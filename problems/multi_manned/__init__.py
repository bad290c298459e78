"""Multi-manned lines: Kellegöz (2016), "Balancing lexicographic multi-objective assembly lines with multi-manned
stations"."""

from ..base import Problem
from . import checker
from .bounds import lower_bound
from .instance import OBJECTIVES

PROBLEM = Problem(
    objectives=OBJECTIVES,
    default_objectives=lambda instance: OBJECTIVES,
    violations=checker.violations,
    values=checker.values,
    metrics=checker.metrics,
    lower_bound=lower_bound,
)
