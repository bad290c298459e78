"""This module turns instances and plans into rows, and rows into CSV or a workbook."""

import csv
import io
import json
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from taktline.formats.draft import Document
from taktline.formats.fields import PAIR_FIELDS, SETTING_COLUMNS, STATION_FIELDS
from taktline.formats.tables.vocabulary import USES

Rows = Sequence[Sequence[Any]]
"""The first row holds the headings, and the others the data."""
NAMES_HEADING = "station_name"
"""In a saved plan, this heads the column of names beside the stations' numbers."""


def _listed(ids: Sequence[str]) -> str:
    """Join ids with semicolons, or write them as JSON if one holds such a separator."""
    return json.dumps(list(ids), ensure_ascii=False) if any(re.search("[;|；]", one) for one in ids) else "; ".join(ids)


def _as_rows(records: list[Document]) -> list[list[Any]]:
    headings = list(dict.fromkeys(name for record in records for name in record))
    return [headings, *([record.get(name) for name in headings] for record in records)]


def instance_rows(document: Document) -> Rows:
    """Return one row for each task or part. The instance's settings stand in further columns of the first."""
    names = document.get("station_names", [])
    records = [_part_record(part) for part in document.get("parts", ())]
    records += [_task_record(task, names) for task in document.get("tasks", ())]
    for part in document.get("subassemblies", ()):
        records += _subassembly_records(part, names)
    for name in PAIR_FIELDS:
        for record in records if document.get(name) else ():
            record[name] = _listed([other for one, other in document[name] if one == record["task"]])
    headings, first, *others = _as_rows(records)
    settings = _settings(document)
    return [[*headings, *settings], [*first, *settings.values()], *(row + [None] * len(settings) for row in others)]


def _settings(document: Document) -> Document:
    """Return the instance's settings by heading. A value of several parts is written as its option takes it."""
    settings = {}
    for heading, (name, *keys) in SETTING_COLUMNS.items():
        value = None if keys else document.get(name)  # An entry is written with the rest of its field.
        if isinstance(value, dict):
            settings[heading] = ",".join(f"{key}={item}" for key, item in value.items())
        elif isinstance(value, list):
            has_commas = any("," in str(item) for item in value)
            settings[heading] = json.dumps(value, ensure_ascii=False) if has_commas else ",".join(map(str, value))
        elif value is not None:
            settings[heading] = value
    return settings


def _subassembly_records(part: Document, names: Sequence[str]) -> list[Document]:
    records = [
        {"subassembly": part["id"], "alternative": alternative["id"], **_task_record(task, names)}
        for alternative in part["alternatives"]
        for task in alternative["tasks"]
    ]
    records[0]["subassembly_predecessors"] = _listed(part["predecessors"])
    return records


def _named(stations: Any, names: Sequence[str]) -> Any:
    """Replace the number of a station, or of each in a list, by its name where it has one."""
    if isinstance(stations, list):
        return [_named(station, names) for station in stations]
    return names[stations - 1] if 1 <= stations <= len(names) else stations


def _task_record(task: Document, names: Sequence[str]) -> Document:
    task = task | {field: _named(task[field], names) for field in STATION_FIELDS if field in task}
    times = task["time"] if isinstance(task["time"], dict) else {"time": task["time"]}
    rest = {name: value for name, value in task.items() if name not in ("id", "time", "predecessors", "uses")}
    lists = {name: _listed([*map(str, value)]) for name, value in rest.items() if isinstance(value, list)}
    if any(re.search("[,+&/×，、]| and | or |\\d", kind) for kind in task.get("equipment", ())):
        lists["equipment"] = json.dumps(task["equipment"], ensure_ascii=False)
    uses = {f"{USES} {measure}": amount for measure, amount in task.get("uses", {}).items()}
    return {"task": task["id"], **times, "predecessors": _listed(task["predecessors"]), **rest, **lists, **uses}


def _part_record(part: Document) -> Document:
    demand = part["demand"]
    demands = (
        {f"period {t}": figure for t, figure in enumerate(demand, 1)}
        if isinstance(demand, list)
        else {"demand": demand}
    )
    return {"part": part["id"], "capacity": part["capacity"], "initial_stock": part.get("initial_stock", 0), **demands}


def plan_as_rows(plan: Document, names: Mapping[int, str]) -> Rows:
    """Return a plan as rows that `check` reads back.

    The sequence stands in the first row, and the k-th chosen alternative in the k-th. The stations' `names`, if they
    have any, stand beside their numbers.
    """
    records = [dict(record) for record in plan.get("assignments") or plan.get("deliveries", ())]
    for record in records if names else ():
        record[NAMES_HEADING] = names[record.get("station") or record["position"]]
    if "sequence" in plan:
        records[0]["sequence"] = ", ".join(plan["sequence"]) + "," * (len(plan["sequence"]) == 1)
    for record, (part, alternative) in zip(records, plan.get("alternatives", {}).items(), strict=False):
        record |= {"chosen_for": part, "choice": alternative}
    return _as_rows(records) if records else [["tour", "part", "bins"]]


def inert(cell: object) -> object:
    """Put an apostrophe in front of a text that a spreadsheet would run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and re.match(r"'*[=+\-@]", cell) else cell


def to_csv(rows: Rows) -> bytes:
    """Return rows as CSV. Text beyond ASCII gets a byte-order mark, which Excel needs to see UTF-8."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(inert, row) for row in rows)
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig", errors="backslashreplace")


def to_workbook(sheets: Mapping[str, Rows], finish: Callable[[Any], None] = lambda workbook: None) -> bytes:
    """Return an .xlsx file of the named sheets. `finish` is given openpyxl's workbook before it is saved."""
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Alignment, Font

    workbook = openpyxl.Workbook()
    data = io.BytesIO()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(re.sub(r"[\[\]:*?/\\']", "", name)[:31])
        widths = dict[str, int]()
        for number, row in enumerate(rows, 1):
            for column, value in ((column, value) for column, value in enumerate(row, 1) if value not in (None, "")):
                cell = sheet.cell(number, column)
                if not isinstance(value, str):
                    cell.value = value
                else:
                    text = ILLEGAL_CHARACTERS_RE.sub(" ", value)
                    # The reader drops one apostrophe before a formula, so a name that begins so needs a second.
                    cell.value = inert(text) if text.startswith("'") else text
                    # As text it never runs, and a list such as 1,2 that is typed over it stays a list.
                    cell.data_type = "s"
                    cell.number_format = "@"
                    if "\n" in text:
                        cell.alignment = Alignment(wrap_text=True)
                if number == 1:
                    cell.font = Font(bold=True)
                longest = max(map(len, str(value).split("\n")))
                widths[cell.column_letter] = max(widths.get(cell.column_letter, 8), min(80, longest + 2))
        for column_letter, width in widths.items():
            sheet.column_dimensions[column_letter].width = width
        sheet.freeze_panes = "A2"
    finish(workbook)
    workbook.save(data)
    return data.getvalue()
