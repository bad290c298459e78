"""The one table of problems, and how each folder finds its part of one."""

from importlib import import_module
from types import ModuleType
from typing import Any

from .base import Problem
from .errors import unknown_name

PROBLEMS = {
    "multi-manned": "multi_manned",
    "part-feeding": "part_feeding",
    "mixed-model-u": "mixed_model_u",
    "two-sided": "two_sided",
    "straight": "simple_line",
    "u-line": "simple_line",
}
"""Each problem's module name, the same in every folder. Data that name no problem go to the first that claims them."""

DEFAULT_PROBLEM = "straight"


def module_for(problem: str, package: str | None) -> ModuleType:
    """The problem's module in one folder, imported only now, so that a command loads only what it uses."""
    if problem not in PROBLEMS:
        raise unknown_name("problem", problem, PROBLEMS)
    return import_module(f"{package}.{PROBLEMS[problem]}")


def definition(problem: str) -> Problem[Any, Any]:
    found: Problem[Any, Any] = module_for(problem, __package__).PROBLEM
    return found
