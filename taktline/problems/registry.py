"""The problems by name, and the module that holds each one's part in every folder."""

from typing import Any, Literal, assert_never

from taktline.problems.base import Problem
from taktline.problems.errors import unknown_name

Module = Literal["multi_manned", "part_feeding", "mixed_model_u", "two_sided", "simple_line"]
"""Each folder's `registry` matches on this and imports only then, so a command loads only what it uses. When a module
is added here, mypy names every match that lacks it."""

PROBLEMS: dict[str, Module] = {
    "multi-manned": "multi_manned",
    "part-feeding": "part_feeding",
    "mixed-model-u": "mixed_model_u",
    "two-sided": "two_sided",
    "straight": "simple_line",
    "u-line": "simple_line",
}
"""Data that name no problem go to the first of these whose format claims them."""

DEFAULT_PROBLEM = "straight"


def module_of(problem: str) -> Module:
    """Name the module that holds a problem. An unknown problem is refused."""
    if problem not in PROBLEMS:
        raise unknown_name("problem", problem, PROBLEMS)
    return PROBLEMS[problem]


def definition(problem: str) -> Problem[Any, Any]:
    """Give a problem's objectives, checker and cheap bounds."""
    match module := module_of(problem):
        case "multi_manned":
            from taktline.problems import multi_manned

            return multi_manned.PROBLEM
        case "part_feeding":
            from taktline.problems import part_feeding

            return part_feeding.PROBLEM
        case "mixed_model_u":
            from taktline.problems import mixed_model_u

            return mixed_model_u.PROBLEM
        case "two_sided":
            from taktline.problems import two_sided

            return two_sided.PROBLEM
        case "simple_line":
            from taktline.problems import simple_line

            return simple_line.PROBLEM
    assert_never(module)
