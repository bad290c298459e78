"""This module reads a plan from a table."""

import logging
from functools import partial
from pathlib import Path
from typing import Any

from taktline.formats.account import Account
from taktline.formats.draft import Document
from taktline.formats.files import read_bytes
from taktline.formats.stations import PLACE_FIELDS, number_of
from taktline.formats.tables.blocks import Block
from taktline.formats.tables.cells import Notation, refuse_if_uncomputed, to_id, to_side
from taktline.formats.tables.finding import blocks_of
from taktline.formats.tables.leftovers import leave_out_the_rest
from taktline.formats.tables.options import Options
from taktline.formats.tables.reading import sheets_of
from taktline.formats.tables.references import References
from taktline.formats.tables.rows import data_rows
from taktline.formats.tables.sheets import from_frame, is_blank
from taktline.formats.tables.vocabulary import UNITS, without_brackets, words_of
from taktline.formats.tables.writing import NAMES_HEADING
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
"""These headings win over those of the instance's vocabulary, and an earlier one wins over a later one."""
_FIGURES = ("start", "bins")
_SHARED_BY_MERGING = (*PLACE_FIELDS, "worker", "side", "leg", "tour")


def plan_rows(source: Any, ids: References) -> tuple[list[Document], list[str]]:
    """Return the known fields and the place of each row of a plan's file or DataFrame. `ids` are the instance's."""
    is_file = not hasattr(source, "columns")
    account = Account()
    sheets = sheets_of(read_bytes(Path(source)), Options(), account) if is_file else [from_frame(source)]
    for sheet in sorted(sheets, key=lambda sheet: sheet.hidden):
        for block in blocks_of(sheet, Options()):
            if not (columns := _plan_columns(block)):
                continue
            label, figure, *_ = columns.values()
            block = block.with_merged_cells_filled(columns[name] for name in _SHARED_BY_MERGING if name in columns)
            block.used = {*columns.values(), *(i for i, one in enumerate(block.headings) if one == NAMES_HEADING)}
            rows = data_rows(block, label, [figure], ids)
            records = _records(block, rows, columns, ids, account)
            if is_file:
                _say_how_it_was_read(source, block, rows, columns, account)
            return records, [block.sheet.place(row) for row in rows]
    raise InputError("no table has the columns task and station, or tour, part and bins; head them so")


def _say_how_it_was_read(source: Any, block: Block, rows: list[int], columns: dict[str, int], account: Account) -> None:
    leave_out_the_rest(block, rows, account)
    used = ", ".join(f"{name} in '{block.named(column)}'" for name, column in columns.items())
    log.info("Read %s: %s", source, " ".join([f"{used}.", *account.omissions]))
    for warning in account.warnings:
        log.warning("Warning: %s: %s", source, warning)


def _plan_columns(block: Block) -> dict[str, int]:
    """Return a plan's columns by field, or none if it is no plan. The first labels a row; the second is its figure."""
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


def _records(
    block: Block, rows: list[int], columns: dict[str, int], ids: References, account: Account
) -> list[Document]:
    records: list[Document] = [{} for _ in rows]
    has_places = NAMES_HEADING in block.headings
    for name, column in columns.items():
        cells = [block.cell(row, column) for row in rows]
        if name in _FIGURES:
            by_row, _ = block.figures(rows, [column], Notation(heading=block.headings[column], account=account))
            cells = ["" if figure is None else figure for (figure,) in by_row]
        for row, record, cell in zip(rows, records, cells, strict=True):
            refuse_if_uncomputed(cell, partial(block.sheet.place, row, column))
            if not is_blank(cell):
                record[name] = _entry(name, cell, ids, has_places)
    if has_places:
        column = block.headings.index(NAMES_HEADING)
        for row, record in zip(rows, records, strict=True):
            record[NAMES_HEADING] = to_id(block.cell(row, column))
    return records


def _entry(name: str, cell: Any, ids: References, has_places: bool) -> Any:
    """Convert a cell of a plan. A station stays a label, unless the table `has_places`: numbers beside the names."""
    if name in ("task", "part"):
        return ids.id_of(cell)
    if name == "side":
        return to_side(cell)
    if name in _FIGURES:
        return cell
    label = to_id(cell)
    is_counted = name in ("worker", "tour") or (has_places and name in PLACE_FIELDS and label.isdecimal())
    number = number_of(label) if is_counted else None
    return label if number is None else number
