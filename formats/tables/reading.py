"""Reads the instance, or the plan, that a table holds."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ...problems.errors import InputError, unknown_name
from ..draft import Document, Draft
from ..files import decode, read_bytes
from .blocks import Block, blocks_of, check_columns
from .cells import is_blank, numbers, to_id
from .columns import has_times
from .options import Options
from .parts import has_parts, read_parts
from .rows import data_rows
from .sheets import Sheet, from_frame, from_text, from_workbook
from .tasks import read_tasks
from .vocabulary import field_of, key_of

_PLAN_COLUMNS = ("position", "worker", "leg", "start", "sequence", "tour", "bins")


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls file, or a locked workbook; save it as .xlsx or CSV, without a password")
    return data.startswith(b"PK\x03\x04")


def headings_known(text: str) -> int:
    """Tells the right code page from the others: only in it do the headings make sense."""
    cells = {
        cell.strip(' "')
        for line in text[:5000].split("\n")[:30]
        for cell in line.replace(";", ",").replace("\t", ",").split(",")[:40]
    }
    return sum(bool(field_of(cell)) for cell in cells if not cell.isascii())


def sheets_of(data: bytes, options: Options) -> list[Sheet]:
    return from_workbook(data) if is_workbook(data) else [from_text(decode(data, options.encoding, headings_known))]


def read_sheets(sheets: list[Sheet], options: Options) -> Draft:
    blocks = [block for sheet in sheets for block in blocks_of(sheet, options)]
    main = _choose(blocks, sheets, options)
    check_columns(main, options)
    others = [block for block in blocks if block is not main and not has_times(block, options)]
    if options.arcs:
        try:
            more = sheets_of(read_bytes(Path(options.arcs)), options)
        except InputError as error:
            raise InputError(f"--arcs {options.arcs}: {error}") from None
        others = [_as_arcs(block, Path(options.arcs).name) for sheet in more for block in blocks_of(sheet, Options())]
    draft = read_parts(main, options) if has_parts(main) else read_tasks(main, others, options)
    return replace(draft, summary=f"sheet '{main.sheet.name}', " * bool(main.sheet.name) + draft.summary)


def _as_arcs(block: Block, name: str) -> Block:
    """A file given as arcs needs no known headings: its first two columns are from and to."""
    sheet = replace(block.sheet, name=block.sheet.name or name)
    if any(block.fields) or len(block.headings) > 2:
        return replace(block, sheet=sheet)
    has_headings = (
        any(block.headings)
        and not any(character.isdigit() for heading in block.headings for character in heading)
        and min(map(len, block.headings)) > 1
    )
    return Block(
        sheet,
        block.top,
        ["from", "to"],
        ["from", "to"],
        block.rows if has_headings or not any(block.headings) else [block.top, *block.rows],
    )


def _choose(blocks: list[Block], sheets: list[Sheet], options: Options) -> Block:
    if options.sheet is not None:
        names = [sheet.name for sheet in sheets if sheet.name]
        wanted = [name for name in names if name.casefold() == str(options.sheet).casefold()]
        wanted = wanted or [name for number, name in enumerate(names, 1) if str(number) == str(options.sheet)]
        if not wanted:
            raise unknown_name("sheet", options.sheet, names)
        blocks = [block for block in blocks if block.sheet.name == wanted[0]]
    if not blocks:
        raise InputError("the table is empty; give it the columns task, time and predecessors")
    fitting = [block for block in blocks if block.rows and (has_times(block, options) or has_parts(block))]
    if len(fitting) > 1:
        listed = ", ".join(f"'{block.sheet.name}'" for block in fitting)
        raise InputError(f"the sheets {listed} each hold an instance; choose, as in --sheet '{fitting[0].sheet.name}'")
    return fitting[0] if fitting else max(blocks, key=lambda block: (sum(map(bool, block.fields)), len(block.rows)))


def plan_rows(source: Any) -> tuple[list[Document], list[str]]:
    """From a file or a DataFrame: each row's known fields, and its place."""
    options = Options()
    for sheet in [from_frame(source)] if hasattr(source, "columns") else sheets_of(read_bytes(Path(source)), options):
        for block in blocks_of(sheet, options):
            keys = [key_of(heading) for heading in block.headings]
            columns = {name: keys.index(name) for name in (*_PLAN_COLUMNS, "station") if name in keys}
            known = {
                "task": ("number", "task"),
                "station": ("current_station",),
                **{name: (name,) for name in ("side", "part", "subassembly", "alternative")},
            }
            columns = {
                name: block.columns(*fields)[0] for name, fields in known.items() if block.columns(*fields)
            } | columns
            columns |= {
                name: keys.index(key)
                for name, key in (("subassembly", "chosenfor"), ("alternative", "choice"))
                if key in keys
            }
            if {"tour", "part", "bins"} <= columns.keys():
                return _rows(block, {name: columns[name] for name in ("tour", "part", "bins")}, "part", "bins")
            if "task" in columns and (
                place := next((name for name in ("position", "station") if name in columns), None)
            ):
                return _rows(
                    block,
                    {
                        name: column
                        for name, column in columns.items()
                        if name not in {"part", "position", "station"} - {place}
                    },
                    "task",
                    place,
                )
    raise InputError("no table has the columns task and station, or tour, part and bins; head them so")


def _rows(block: Block, columns: dict[str, int], label: str, figure: str) -> tuple[list[Document], list[str]]:
    rows, _ = data_rows(block, columns[label], [columns[figure]])
    records = [
        {name: to_id(cell) for name, column in columns.items() if not is_blank(cell := block.cell(row, column))}
        for row in rows
    ]
    if "start" in columns:
        cells = [block.cell(row, columns["start"]) for row in rows]
        starts, _ = numbers(
            cells, lambda i: block.sheet.place(rows[i], columns["start"]), Options(), block.sheet.separator
        )
        records = [
            record | ({} if start is None else {"start": start}) for record, start in zip(records, starts, strict=True)
        ]
    return records, [block.sheet.place(row) for row in rows]
