"""This module makes the first step from a file's content or an example."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import PurePosixPath
from typing import Any

from taktline.formats.draft import Document
from taktline.formats.fields import FIELDS
from taktline.formats.instances import naming, read_data
from taktline.formats.json_text import parse_json
from taktline.formats.registry import format_of
from taktline.problems.errors import InputError, unknown_name
from taktline.problems.instance import Instance
from taktline.problems.line import Line
from taktline.problems.registry import definition
from taktline.warmstart.choices import check_targets
from taktline.warmstart.methods.registry import toolbox_of
from taktline.workbench.edits import closed_up, takt_in
from taktline.workbench.step import Step, json_of

MOST_TASKS = 2_000
KEYWORDS = (
    *("problem", "available_time", "sheet", "column", "ignore", "in_order"),
    *("decimal", "hyphen", "matrix", "round_up", "encoding"),
    *(option.name for field in FIELDS for option in field.options),
)
"""A request may give these keywords of `read`. `arcs` is not among them, since it names a path."""


def open_upload(data: bytes, name: str, keywords: Any) -> Step:
    """Read an uploaded file with the keywords of `read`, and return its first step."""
    if not isinstance(keywords, Mapping):
        raise InputError("the options must be a JSON object")
    if strangers := sorted(keywords.keys() - KEYWORDS):
        raise unknown_name("option", strangers[0], KEYWORDS)
    with naming(name):
        reading = read_data(data, PurePosixPath(name), keywords)
        return first_step(reading.instance, name, reading.summary, saved_plan(data), takt_in(keywords))


def saved_plan(data: bytes) -> Document | None:
    """Return the plan in a file that is a saved result, or else None."""
    with suppress(ValueError, AttributeError):
        plan = parse_json(data.decode()).get("plan") if data.lstrip().startswith(b"{") else None
        return plan if isinstance(plan, dict) else None
    return None


def first_step(
    line: Instance, name: str, summary: str = "", saved: Document | None = None, takt: Mapping[str, str] | None = None
) -> Step:
    """Return a step with the saved plan if it is valid, or else today's line, or else a priority rule's plan."""
    if not isinstance(line, Line):
        raise InputError("the workbench is for lines; for part feeding, use taktline solve FILE --output plan.pdf")
    if len(line.all_tasks) > MOST_TASKS:
        raise InputError(f"the workbench shows up to {MOST_TASKS:,} tasks; for this line, use taktline solve")
    check_targets(line, definition(line.problem))

    def with_plan(plan: Document, origin: str) -> Step:
        reading = f"Read {name}{': ' * bool(summary)}{summary}. The first plan is {origin}."
        return Step(
            f"Open {name}",
            json_of(line),
            plan,
            list(line.notes),
            reading,
            rebalances=line.has_today,
            takt=dict(takt or {}),
        )

    if saved and (step := with_plan(saved, "the one that was saved in it")).verdict.valid:
        return step.completed()
    if line.has_today and line.tasks:
        return with_plan(_today(line), "today's line").completed()
    by_rule = format_of(line.problem).from_plan(toolbox_of(line.problem).first_plan(line))
    # Finding the starts anew loads the scheduler now, and not during the first drag.
    by_rule["assignments"] = [{name: row[name] for name in row if name != "start"} for row in by_rule["assignments"]]
    return with_plan(by_rule, "from a priority rule, which takes no account of rules").completed()


def _today(line: Line[Any]) -> Document:
    """Return today's line as a plan. A task that is new goes to the last station of its predecessors."""
    first = min(task.current_station for task in line.tasks if task.current_station is not None)
    at: dict[str, int] = {}
    for task in line.ordered_tasks:
        after_predecessors = max((at[before] for before in task.predecessors), default=first)
        at[task.id] = after_predecessors if task.current_station is None else task.current_station
    rows = closed_up(line, [{"task": task, line.place: station} for task, station in at.items()])
    if not all(1 <= row[line.place] <= MOST_TASKS for row in rows):
        raise InputError(f"the workbench shows stations 1 to {MOST_TASKS:,}; renumber today's stations")
    return {"assignments": rows}
