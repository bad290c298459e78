"""Finds the toolbox of methods for an instance. Each is imported only when it is needed."""

from collections.abc import Sequence
from typing import NamedTuple, assert_never

from taktline.problems.instance import Instance
from taktline.problems.line import EQUIPMENT, TRANSFERS, Line
from taktline.problems.registry import module_of
from taktline.problems.scaled import MOST_TASKS_FOR_PAIRS
from taktline.warmstart.methods.toolbox import Toolbox

BEYOND_PLAIN = frozenset({EQUIPMENT, TRANSFERS, "moves", "spread"})
"""The objectives for which a fuller station is not always a better one."""


class Needs(NamedTuple):
    """The facts about a solve that decide its toolbox and its compiled code. Plain lines and short ones need less."""

    problem: str
    is_general: bool = False
    """This says whether the solve needs the searches for lines with rules."""
    is_long: bool = False
    """This says whether it is a straight line or a U-line with too many tasks for tables over all their pairs."""


def needs_of(instance: Instance, objectives: Sequence[str]) -> Needs:
    """Work out which kind of toolbox an instance needs for these objectives."""
    if not isinstance(instance, Line):
        return Needs(instance.problem)
    module = module_of(instance.problem)
    if module == "mixed_model_u":
        return Needs(instance.problem, instance.has_rules)
    is_general = not (instance.is_plain and BEYOND_PLAIN.isdisjoint(objectives))
    is_long = module == "simple_line" and len(instance.all_tasks) > MOST_TASKS_FOR_PAIRS
    return Needs(instance.problem, is_general, is_long)


def toolbox_for(instance: Instance, objectives: Sequence[str]) -> Toolbox:
    """Give the toolbox that solves this instance for these objectives."""
    return toolbox_with(needs_of(instance, objectives))


def toolbox_with(needs: Needs) -> Toolbox:
    """Give the problem's toolbox, or its version for long lines or for lines with rules if those are needed."""
    toolbox = toolbox_of(needs.problem)
    if needs.is_long:
        from taktline.warmstart.methods.simple_line import FOR_LONG_LINES

        toolbox = FOR_LONG_LINES
    if not needs.is_general:
        return toolbox
    if module_of(needs.problem) == "mixed_model_u":
        from taktline.warmstart.methods.mixed_model_u import WITH_RULES

        return WITH_RULES
    from taktline.warmstart.methods.ruled import with_rules

    return with_rules(toolbox)


def toolbox_of(problem: str) -> Toolbox:
    """Give the toolbox for a problem's plain instances."""
    match module := module_of(problem):
        case "multi_manned":
            from taktline.warmstart.methods import multi_manned

            return multi_manned.TOOLBOX
        case "part_feeding":
            from taktline.warmstart.methods import part_feeding

            return part_feeding.TOOLBOX
        case "mixed_model_u":
            from taktline.warmstart.methods import mixed_model_u

            return mixed_model_u.TOOLBOX
        case "two_sided":
            from taktline.warmstart.methods import two_sided

            return two_sided.TOOLBOX
        case "simple_line":
            from taktline.warmstart.methods import simple_line

            return simple_line.TOOLBOX
    assert_never(module)
