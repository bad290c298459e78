"""A table that holds a plan."""

import logging
import re
from collections.abc import Container
from pathlib import Path
from typing import Any

from taktline.formats.account import Account
from taktline.formats.draft import Document
from taktline.formats.files import read_bytes
from taktline.formats.tables.blocks import Block
from taktline.formats.tables.cells import numbers, to_id
from taktline.formats.tables.finding import blocks_of
from taktline.formats.tables.options import Options
from taktline.formats.tables.reading import sheets_of
from taktline.formats.tables.rows import data_rows
from taktline.formats.tables.sheets import from_frame, is_blank
from taktline.formats.tables.vocabulary import UNITS, without_brackets, words_of
from taktline.problems.errors import InputError

log = logging.getLogger("taktline")

_FIELDS = {"task": ("number", "task"), "station": ("current_station",)}
_FIELDS |= {name: (name,) for name in ("side", "part", "subassembly", "alternative")}
_HEADINGS = {
    "station": ("new station", "proposed station", "station"),
    "worker": ("worker", "operator", "worker no", "operator no", "werker", "mitarbeiter"),
    "start": ("start", "start time", "starts", "starts at", "begin", "beginn", "startzeit"),
    "subassembly": ("chosen for",),
    "alternative": ("choice",),
    **{name: (name,) for name in ("position", "leg", "sequence", "tour", "bins")},
}
"""These come before the instance's vocabulary, and the earlier before the later."""


def plan_rows(source: Any, known: Container[str]) -> tuple[list[Document], list[str]]:
    """From a file or a DataFrame: each row's known fields, and its place. `known` are the instance's ids."""
    is_file = not hasattr(source, "columns")
    sheets = sheets_of(read_bytes(Path(source)), Options(), Account()) if is_file else [from_frame(source)]
    for sheet in sorted(sheets, key=lambda sheet: sheet.hidden):
        for block in blocks_of(sheet, Options()):
            if columns := _plan_columns(block):
                if is_file:
                    log.info("Read %s: %s.", source, _summary(block, columns))
                return _rows(block.with_merged_cells_filled(), columns, known)
    raise InputError("no table has the columns task and station, or tour, part and bins; head them so")


def _summary(block: Block, columns: dict[str, int]) -> str:
    used = ", ".join(f"{name} in '{block.named(column)}'" for name, column in columns.items())
    ignored = [heading for i, heading in enumerate(block.headings) if heading and i not in columns.values()]
    return f"{used}; ignored {', '.join(ignored[:6])}" if ignored else used


def _plan_columns(block: Block) -> dict[str, int]:
    """Empty if the block is no plan. The first column labels a row, and the second is its figure."""
    texts = [
        " ".join(word for word in words_of(without_brackets(heading)) if word not in UNITS)
        for heading in block.headings
    ]
    found = {name: block.columns(*fields)[0] for name, fields in _FIELDS.items() if block.columns(*fields)}
    found |= {name: texts.index(one) for name, some in _HEADINGS.items() for one in reversed(some) if one in texts}
    if {"tour", "part", "bins"} <= found.keys():
        return {name: found[name] for name in ("part", "bins", "tour")}
    place = "position" if "position" in found and ("side" in found or "station" not in found) else "station"
    if not {"task", place} <= found.keys():
        return {}
    rest = {name: column for name, column in found.items() if name not in ("part", "position", "station")}
    return {"task": found["task"], place: found[place]} | rest


def _rows(block: Block, columns: dict[str, int], known: Container[str]) -> tuple[list[Document], list[str]]:
    label, figure, *_ = columns.values()
    rows = data_rows(block, label, [figure], known)
    records: list[Document] = [
        {name: _entry(name, cell) for name, column in columns.items() if not is_blank(cell := block.cell(row, column))}
        for row in rows
    ]
    if "start" in columns:
        cells = [block.cell(row, columns["start"]) for row in rows]
        starts, _unit = numbers(
            cells, lambda i: block.sheet.place(rows[i], columns["start"]), Options(), block.sheet.separator
        )
        records = [
            record | ({} if start is None else {"start": start}) for record, start in zip(records, starts, strict=True)
        ]
    return records, [block.sheet.place(row) for row in rows]


def _entry(name: str, cell: Any) -> str:
    """A worker such as "Op 3" is 3."""
    labelled = name == "worker" and re.fullmatch(r"[^\W\d]+[ .#-]*(\d{1,9})", to_id(cell))
    return labelled[1] if labelled else to_id(cell)
