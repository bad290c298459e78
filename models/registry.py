"""Finds each problem's formulations by name."""

from typing import assert_never

from taktline.models.base import Formulation
from taktline.problems.errors import unknown_name
from taktline.problems.registry import module_of


def formulations_of(problem: str) -> dict[str, Formulation]:
    """Return a problem's formulations by name. Only that problem's modules are imported."""
    match module := module_of(problem):
        case "multi_manned":
            from taktline.models import multi_manned

            return multi_manned.FORMULATIONS
        case "part_feeding":
            from taktline.models import part_feeding

            return part_feeding.FORMULATIONS
        case "mixed_model_u":
            from taktline.models import mixed_model_u

            return mixed_model_u.FORMULATIONS
        case "two_sided":
            from taktline.models import two_sided

            return two_sided.FORMULATIONS
        case "simple_line":
            from taktline.models import simple_line

            return simple_line.FORMULATIONS
    assert_never(module)


def formulation_of(problem: str, name: str) -> Formulation:
    """Return one formulation, or refuse a name that the problem does not have."""
    known = formulations_of(problem)
    if name not in known:
        raise unknown_name("formulation", name, known)
    return known[name]
