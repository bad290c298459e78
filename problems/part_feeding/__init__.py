"""Part feeding by tow train: Fathi, Alvarez, Hassani Mehraban and Rodríguez (2014), "A multiobjective optimization
algorithm to solve the part feeding problem in mixed-model assembly lines"."""

from ..base import Problem
from . import checker
from .bounds import grid, lower_bound
from .infeasibility import why_infeasible

PROBLEM = Problem(
    objectives=("tours", "inventory", "weighted"),
    default_objectives=lambda instance: ("tours", "inventory"),
    violations=checker.violations,
    values=checker.values,
    metrics=checker.metrics,
    lower_bound=lower_bound,
    grid=grid,
    why_infeasible=why_infeasible,
)
