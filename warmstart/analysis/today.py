"""Judges today's line, which the tasks' `current_station` gives: as a start, and for the reports."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from taktline.formats.instances import Source
from taktline.formats.results import open_result
from taktline.problems.base import Violation
from taktline.problems.errors import InputError
from taktline.problems.instance import Instance
from taktline.problems.line import TRANSFERS, Line
from taktline.problems.result import Result
from taktline.warmstart.analysis.judging import judge
from taktline.warmstart.ledger import Ledger


def _rows(line: Instance) -> list[dict[str, Any]]:
    """Give today's line as the rows of a plan. There are none if no task has a current station."""
    tasks = line.all_tasks if isinstance(line, Line) else ()
    return [{"task": task.id, "station": task.current_station} for task in tasks if task.current_station is not None]


def offer_today(ledger: Ledger) -> None:
    """Offer today's line as the first plan, if it is valid and an objective rewards staying close to it."""
    if {TRANSFERS, "moves"}.isdisjoint(ledger.objectives):
        return
    with suppress(InputError):
        verdict = judge(ledger.instance, _rows(ledger.instance))
        if verdict.valid and verdict.plan:
            ledger.offer(verdict.plan, "today")


def with_today(result: Result) -> Result:
    """Add today's line to a result, with the rules that it breaks, if the instance has such a line."""
    if result.plan is None or not (rows := _rows(result.instance)):
        return result
    try:
        verdict = judge(result.instance, rows)
        return replace(result, broken_today=verdict.violations, assignments_today=verdict.assignments)
    except InputError as error:
        return replace(result, broken_today=(Violation("unchecked", f"It could not be checked: {error}."),))


def read_result(path: Source) -> Result:
    """Open a saved result. Its plan is checked again, and so is today's line if it has one.

    Raises:
        InputError: If the file is no whole result, or its plan or its values are not right.
    """
    return with_today(open_result(path))
