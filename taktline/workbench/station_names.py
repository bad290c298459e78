"""This module names the chart's stations as a report would, even if the plan is not valid."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from taktline.formats.fields import STATION_LISTS
from taktline.problems.base import Violation
from taktline.problems.errors import InputError
from taktline.problems.line import Line
from taktline.problems.station_names import names_in_plan
from taktline.problems.today import match_keeping_most_work
from taktline.reports.contents.loads import timing_of
from taktline.workbench.step import Step, checked


def line_as_charted(step: Step) -> Line[Any]:
    """Return the line with the plan's station names in place of today's. Use it for wording, never for rules."""
    if step.line.station_names and (names := _names(step)) != step.line.station_names:
        with suppress(InputError):  # One of today's stations may itself be called "new 1".
            return replace(step.line, station_names=names)
    return step.line


def _names(step: Step) -> tuple[str, ...]:
    return names_in_plan(step.line, step.station_of, _matching(step) if step.rebalances else None)


def _matching(step: Step) -> dict[int, int]:
    """Map each of the plan's stations to the one of today's whose place it takes, if there is one."""
    timing = timing_of(step.line)
    tasks = ((row[step.line.place], step.tasks[row["task"]]) for row in step.rows)
    return match_keeping_most_work(
        [(at, task.current_station, float(timing.work(task))) for at, task in tasks if task.current_station is not None]
    )


def violations_as_charted(step: Step) -> list[Violation]:
    """Word the violations with the chart's names. A rule on stations binds a place, so it keeps today's name."""
    violations = step.verdict.violations
    if not violations or (line := line_as_charted(step)) is step.line:
        return list(violations)
    renamed = checked(line, step.plan).violations
    return [
        *(one for one in violations if one.rule in STATION_LISTS),
        *(one for one in renamed if one.rule not in STATION_LISTS),
    ]
