"""Anyone's plan, as a document: from JSON, a table, a DataFrame or plain values. Parts of it may be missing."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from taktline.formats.draft import Document, Draft
from taktline.formats.instances import naming
from taktline.formats.plan_stations import names_beside_places, number_stations
from taktline.formats.registry import format_of
from taktline.formats.results import read_document
from taktline.formats.schema import Record, validate
from taktline.formats.stations import listed_names
from taktline.formats.tables.plans import plan_rows
from taktline.formats.tables.references import References
from taktline.formats.values import Id, Leg, Number, Side, Whole
from taktline.problems.base import Plan
from taktline.problems.errors import InputError
from taktline.problems.instance import Instance
from taktline.problems.line import Line
from taktline.problems.result import Result


class _Assignment(Record):
    task: Id
    station: Whole | None = None
    position: Whole | None = None
    worker: Whole | None = None
    side: Side | None = None
    leg: Leg | None = None
    start: Number | None = None


class _Assignments(Record):
    assignments: list[_Assignment]


def read_plan(instance: Instance, plan: Any) -> Draft:
    """Read a plan in any form. Each of its assignments then has valid values, a task and a place along the line."""
    source = plan if isinstance(plan, str | os.PathLike) else None
    with naming(source):
        draft = _draft(instance, plan)
    if "assignments" not in draft.document:
        return draft
    given = draft.document["assignments"]
    with naming(source, draft.places):
        if isinstance(instance, Line) and isinstance(given, list) and all(isinstance(row, dict) for row in given):
            given = [dict(row) for row in given]  # The next two steps change the rows, which may be the user's own.
            beside = names_beside_places(instance, given, draft.station_names)
            draft.station_names = number_stations(instance, given) or beside
        rows = validate(_Assignments, {"assignments": given}).assignments
        for i, row in enumerate(rows):
            if row.station is None and row.position is None:
                raise InputError(f"task '{row.task}' has no station; add it", i)
    draft.document["assignments"] = [{name: value for name, value in row if value is not None} for row in rows]
    return draft


def _draft(instance: Instance, plan: Any) -> Draft:
    if isinstance(plan, Result):
        plan = {"plan": plan.plan}
    if isinstance(plan, str | os.PathLike) and Path(plan).suffix.lower() == ".json":
        plan = read_document(plan)
    names = listed_names(plan.get("station_names")) if isinstance(plan, Mapping) and "plan" in plan else []
    if isinstance(plan, Mapping) and (plan := plan.get("plan", plan)) is None:
        raise InputError("the result holds no plan")
    if isinstance(plan, Plan):
        return Draft(format_of(instance.problem).from_plan(plan))
    if isinstance(plan, Mapping):
        by_task = isinstance(instance, Line) and bool(plan) and not plan.keys() & {"assignments", "deliveries"}
        rows = [{"task": task, "station": at} for task, at in plan.items()]
        return Draft({"assignments": rows} if by_task else dict(plan), station_names=tuple(names))
    if isinstance(plan, list | tuple):
        return _from_rows(list(plan), [], instance)
    if isinstance(plan, str | os.PathLike) or hasattr(plan, "columns"):
        return _from_rows(*plan_rows(plan, _ids_of(instance)), instance)
    raise InputError(f"a plan is a dict, a list of rows, a table or a file, not a {type(plan).__name__}")


def _ids_of(instance: Instance) -> References:
    items = getattr(instance, "all_tasks", None) or getattr(instance, "parts", ())
    return References(item.id for item in items)


def _from_rows(rows: list[Any], places: list[str], instance: Instance) -> Draft:
    if not all(isinstance(row, Mapping) for row in rows):
        example = {"task": "a", "station": 1} if isinstance(instance, Line) else {"tour": 1, "part": "a", "bins": 2}
        raise InputError(f"each row of a plan is a dict, such as {example}")
    if not rows and isinstance(instance, Line):
        raise InputError("the plan has no rows; give each task a station")
    if not rows or any("tour" in row for row in rows):
        return Draft({"deliveries": rows}, places)
    rows = [dict(row) for row in rows]
    document: Document = {"assignments": rows}
    for row in rows:
        if sequence := row.pop("sequence", None):
            document["sequence"] = [
                model.strip() for model in str(sequence).split("," if "," in str(sequence) else None) if model.strip()
            ]
        part = row.pop("subassembly", None)
        alternative = row.pop("alternative", None)
        if part is not None or alternative is not None:
            document.setdefault("alternatives", {})[part] = alternative
    return Draft(document, places)
