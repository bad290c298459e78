"""The sections of an .alb file that hold rules.

Their syntax is that of public parsers, since no specification was found. So a row of any other form is refused.
"""

import re
from collections.abc import Iterator, Mapping

from taktline.formats.draft import Document, Misread
from taktline.problems.errors import InputError
from taktline.problems.rules.validation import HIGHEST_STATION

PAIRS = {"linked tasks": "together", "incompatible tasks": "apart"}
COUNT = "number of task attributes"
VALUES = "task attribute values"
BOUNDS = "attribute bounds per station"
EXCLUDED = "tasks excluded from station"
RULE_SECTIONS = (*PAIRS, COUNT, VALUES, BOUNDS, EXCLUDED)

_NAME = r"([^\s,;:<>]+)"
_FIGURE = r"(\d{1,12}(?:\.\d{1,9})?)"

Rows = list[tuple[str, str]]
"""Each row is the place of a line in the file, and its text."""


def read_rules(sections: Mapping[str, Rows], tasks: dict[str, Document]) -> Document:
    """Add the tasks' own rules to the `tasks`, and return the rules of the line."""
    rules: Document = {}
    for name, field in PAIRS.items():
        for place, pair in _matched(sections[name], f"{_NAME},{_NAME}", "two tasks, as in 1,2"):
            rules.setdefault(field, []).append([known_task(tasks, task, place)["id"] for task in pair])
    for place, (task, listed) in _matched(sections[EXCLUDED], _NAME + r":(\d{1,9}(?:,\d{1,9})*)", "as 5:1,2"):
        stations = [int(station) for station in listed.split(",")]
        if not 1 <= min(stations) <= max(stations) <= HIGHEST_STATION:
            raise Misread(place, f"'{listed}' is out of range; number the stations from 1, up to {HIGHEST_STATION:,}")
        known_task(tasks, task, place).setdefault("excluded_stations", []).extend(stations)
    return rules | _read_attributes(sections, tasks)


def _read_attributes(sections: Mapping[str, Rows], tasks: dict[str, Document]) -> Document:
    measures = set()
    for place, (task, measure, amount) in _matched(sections[VALUES], f"{_NAME},{_NAME}:{_FIGURE}", "as 5,1:2.5"):
        _set_once(known_task(tasks, task, place).setdefault("uses", {}), measure, amount, place)
        measures.add(measure)
    limits: Document = {}
    for place, (measure, most) in _matched(
        sections[BOUNDS], f"{_NAME}:{_FIGURE}", "an attribute and its most, as 1:12"
    ):
        if measure not in measures:
            raise Misread(place, f"no task has the attribute '{measure}'; correct it, or add it to <{VALUES}>")
        _set_once(limits, measure, most, place)
    for place, (count,) in _matched(sections[COUNT], r"(\d{1,9})", "a whole number"):
        if int(count) < len(measures):
            raise Misread(place, f"the file announces {count} attributes but has {len(measures)}; correct one of them")
    return {"station_limits": limits} if limits else {}


def _matched(rows: Rows, pattern: str, form: str) -> Iterator[tuple[str, tuple[str, ...]]]:
    for place, text in rows:
        if not (found := re.fullmatch(pattern, re.sub(r"\s*([,:])\s*", r"\1", text), re.ASCII)):
            raise Misread(place, f"'{text[:40]}' is not {form}; correct or remove the line")
        yield place, found.groups()


def known_task(tasks: dict[str, Document], task: str, place: str) -> Document:
    """Look up a task that the file names at some place, and refuse an unknown one."""
    if task not in tasks:
        raise Misread(place, f"there is no task '{task[:40]}'; correct the id or add that task")
    return tasks[task]


def _set_once(figures: Document, measure: str, figure: str, place: str) -> None:
    if figures.setdefault(measure, figure) != figure:
        raise Misread(place, f"a second figure for the attribute '{measure}'; keep one")


def rule_sections(document: Document) -> dict[str, list[object]]:
    """Write a line's rules as the rows of their sections. A rule that the format has no section for is refused."""
    tasks = document["tasks"]
    measures = list(dict.fromkeys(measure for task in tasks for measure in task.get("uses", ())))
    lacking = [field for field in ("allowed_stations", "equipment") if any(field in task for task in tasks)]
    lacking += [f"measure '{measure}'" for measure in measures if not re.fullmatch(_NAME, measure)]
    if lacking:
        raise InputError(f"an .alb file cannot hold the tasks' {lacking[0]}; use .json, .csv or .xlsx")
    excluded = {task["id"]: task["excluded_stations"] for task in tasks if "excluded_stations" in task}
    sections: dict[str, list[object]] = {
        **{name: [",".join(pair) for pair in document.get(field, ())] for name, field in PAIRS.items()},
        COUNT: [len(measures)] if measures else [],
        VALUES: [f"{task['id']},{name}:{amount}" for task in tasks for name, amount in task.get("uses", {}).items()],
        BOUNDS: [f"{measure}:{most}" for measure, most in document.get("station_limits", {}).items()],
        EXCLUDED: [f"{task}:{','.join(map(str, stations))}" for task, stations in excluded.items()],
    }
    return {name: rows for name, rows in sections.items() if rows}
