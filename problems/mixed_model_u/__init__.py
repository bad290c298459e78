"""Balancing and sequencing mixed-model U-lines, after chapter 4 of Hamzadayı (2010)."""

from ..base import Problem
from . import checker
from .bounds import grid, lower_bound, why_infeasible

PROBLEM = Problem(
    objectives=("operators", "imbalance", "adw"),
    default_objectives=lambda instance: ("operators", "imbalance"),
    violations=checker.violations,
    values=checker.values,
    metrics=checker.metrics,
    lower_bound=lower_bound,
    grid=grid,
    nonlinear=("imbalance",),
    milp_objectives=("operators", "adw"),
    why_infeasible=why_infeasible,
)
