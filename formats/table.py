"""A table of tasks, from delimited text or a DataFrame."""

import csv
import io
import re
from collections.abc import Sequence
from typing import Any

from ..problems.errors import InputError
from .draft import Document, Draft, Misread

Row = tuple[str, Sequence[Any]]
"""A row's place, such as "row 3", and its cells."""

_HEADINGS = {
    "id": ("task", "id", "taskid"),
    "time": ("time", "tasktime", "duration"),
    "predecessors": ("predecessors", "predecessor", "immediatepredecessors"),
    "name": ("name", "taskname", "description"),
    "side": ("side",),
    "current_station": ("currentstation",),
    "part": ("part", "partid", "reference"),
    "demand": ("demand", "totaldemand"),
    "capacity": ("capacity", "rackcapacity"),
    "initial_stock": ("initialstock", "stock"),
}
_NONE = ("-", "–", "—", "none")


def read_delimited(text: str) -> Draft:
    def rows_by(separator: str) -> list[Row]:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
        rows: list[Row] = []
        try:
            rows.extend((f"row {number}", cells) for number, cells in enumerate(reader, 1))
        except csv.Error as error:
            raise Misread(f"row {len(rows) + 1}", f"the quotes are broken ({error}); correct them") from None
        return rows

    def headings_by(separator: str) -> int:
        return max(len(_fields(line.split(separator))) for line in text.split("\n", 30)[:30])

    separator = max(",;\t|", key=headings_by)
    return read_rows(rows_by(separator), decimal_comma=separator != ",")


def read_frame(frame: Any) -> Draft:
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows = [(f"row {label}", row) for label, row in zip(frame.index, cells, strict=True)]
    return read_rows([("the columns", list(frame.columns)), *rows], decimal_comma=False)


def read_rows(rows: list[Row], decimal_comma: bool) -> Draft:
    rows = [row for row in rows if any(cell != "" for cell in map(_trim, row[1]))]
    if not rows:
        raise InputError("the table is empty; give it the columns task, time and predecessors")
    top = max(range(min(len(rows), 30)), key=lambda i: len(_fields(rows[i][1])))
    for place, cells in rows[top + 1 :]:
        if any(cell != "" for cell in map(_trim, cells[len(rows[top][1]) :])):
            raise Misread(place, 'there are more cells than headings; put quotes around a list, as in "1,2"')
    if "capacity" in _fields(rows[top][1]):
        return _read_parts(rows[top], rows[top + 1 :], decimal_comma)
    models = (
        {}
        if "time" in _fields(rows[top][1])
        else {str(h).strip(): i for i, h in enumerate(rows[top][1]) if not _field(h)}
    )
    columns, tasks = _columns(rows[top], ("id", "predecessors") if models else ("id", "time", "predecessors")), []
    for _, cells in rows[top + 1 :]:
        task = {field: _trim(cells[i]) for field, i in columns.items() if i < len(cells) and _trim(cells[i]) != ""}
        if decimal_comma and re.fullmatch(r"-?\d*,\d+", task.get("time", "")):
            task["time"] = task["time"].replace(",", ".")
        if models:
            task["time"] = {model: _trim(cells[i]) or 0 for model, i in models.items()}
        tasks.append(task)
    ids = {task["id"] for task in tasks if isinstance(task.get("id"), str)}
    for task in tasks:
        _split_predecessors(task, ids)
    return Draft({"tasks": tasks}, [place for place, _ in rows[top + 1 :]])


def _read_parts(header: Row, rows: list[Row], decimal_comma: bool) -> Draft:
    def figure(cells: Sequence[Any], i: int) -> Any:
        cell = _trim(cells[i]) if i < len(cells) else ""
        return cell.replace(",", ".") if decimal_comma and isinstance(cell, str) else cell

    numbered = [re.fullmatch(r"(?:period|tour|demand|t|p|d)?[ _]?(\d+)", str(h).strip().lower()) for h in header[1]]
    periods = sorted((int(found[1]), i) for i, found in enumerate(numbered) if found)
    if [number for number, _ in periods] != list(range(1, len(periods) + 1)):
        raise Misread(header[0], "the period columns are not numbered 1, 2, 3 and so on; add the missing one")
    columns = _columns(header, ("part", "capacity") if periods else ("part", "demand", "capacity"))
    parts = []
    for _, cells in rows:
        part: Document = {
            name: figure(cells, columns[name]) for name in ("demand", "capacity", "initial_stock") if name in columns
        }
        part["id"] = _trim(cells[columns["part"]]) if columns["part"] < len(cells) else ""
        if periods:
            part["demand"] = [figure(cells, i) or 0 for _, i in periods]
        parts.append({name: value for name, value in part.items() if value != ""})
    return Draft({"parts": parts}, [place for place, _ in rows])


def _trim(cell: Any) -> Any:
    return cell.strip() if isinstance(cell, str) else cell


def _field(heading: object) -> str | None:
    word = re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", str(heading)[:100].lower())
    return next((field for field, spellings in _HEADINGS.items() if word in spellings), None)


def _fields(headings: Sequence[Any]) -> set[str]:
    return {field for field in map(_field, headings[:200]) if field}


def _columns(header: Row, required: Sequence[str]) -> dict[str, int]:
    place, headings = header
    columns: dict[str, int] = {}
    for i, heading in enumerate(headings):
        if field := _field(heading):
            if field in columns:
                raise Misread(place, f"'{headings[columns[field]]}' and '{heading}' both give the {field}; rename one")
            columns[field] = i
    for field in required:
        if field not in columns:
            raise Misread(place, f"no column is headed '{_HEADINGS[field][0]}'; add or rename one")
    return columns


def _split_predecessors(task: Document, ids: set[str]) -> None:
    """An id may hold spaces or commas, so a piece that is an id is never split further."""
    cell = task.get("predecessors", [])
    if not isinstance(cell, str):
        task["predecessors"] = list(cell) if hasattr(cell, "__iter__") else [cell]
        return
    pieces = [cell]
    for separator in (";", ",", None):
        pieces = [part.strip() for piece in pieces for part in ([piece] if piece in ids else piece.split(separator))]
    task["predecessors"] = [piece for piece in pieces if piece in ids or (piece and piece.lower() not in _NONE)]


def plan_rows(source: Any) -> tuple[list[Document], list[str]]:
    import pandas as pd

    frame = source if hasattr(source, "columns") else pd.read_csv(source, dtype=str)
    rows = [{k: v for k, v in row.items() if v == v} for row in frame.to_dict("records")]
    return rows, [f"row {i + 2}" for i in range(len(rows))]
