"""Adds to the definition of any kind of line the objectives `equipment` and `transfers`, and the rules' bounds."""

from dataclasses import replace
from typing import Any

from taktline.problems import line_checks
from taktline.problems.base import Grid, Problem, Values
from taktline.problems.exact import Exact
from taktline.problems.line import EQUIPMENT, TRANSFERS, Line
from taktline.problems.rules.bounds import fewest_equipped, fewest_stations, fewest_transfers

OF_ANY_LINE = (EQUIPMENT, TRANSFERS)
"""Every kind of line has these objectives."""


def with_rules(plain: Problem[Any, Any]) -> Problem[Any, Any]:
    """Extend a line's definition. The first objective of `plain` must be one that is at least the line's length."""

    def lower_bound(line: Line[Any], objective: str, limits: Values, floors: Values) -> Exact:
        if objective in OF_ANY_LINE:
            if (ruled := line.ruled) is None:
                return 0
            cycle = max(1, line.longest_cycle(limits))
            if objective == TRANSFERS:
                return fewest_transfers(ruled, line.most_stations(limits), cycle)
            return int(fewest_equipped(ruled, cycle).sum())
        bound = plain.lower_bound(line, objective, limits, floors)
        if objective == plain.objectives[0] and line.has_rules and (ruled := line.ruled):
            return max(bound, fewest_stations(ruled, max(1, line.longest_cycle(limits))))
        return bound

    def why_unavailable(line: Line[Any], objective: str) -> str | None:
        if objective == EQUIPMENT and not line.kinds:
            return "no task needs equipment, so there is none to count; add a column `equipment`"
        if objective == TRANSFERS and not line.has_today:
            return "transfers are counted from today's line, but no task has a station; add a column `current_station`"
        return plain.why_unavailable(line, objective)

    return replace(
        plain,
        objectives=(*plain.objectives, *OF_ANY_LINE),
        optional=(*plain.optional, *OF_ANY_LINE),
        values=lambda line, plan: {**plain.values(line, plan), **line_checks.values(line, plan)},
        lower_bound=lower_bound,
        grid=lambda line, name, limits: Grid() if name in OF_ANY_LINE else plain.grid(line, name, limits),
        why_unavailable=why_unavailable,
    )
