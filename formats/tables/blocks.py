"""Finds the tables on a sheet: a row of headings, and the rows under it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from ...problems.errors import InputError
from ..draft import Misread
from .cells import is_blank, looks_numeric, to_id
from .options import Options
from .sheets import Sheet, letter
from .vocabulary import SETTINGS, field_of, key_of, unit_of

SEARCHED = 200
"""The rows in which the first headings are looked for."""


@dataclass
class Block:
    sheet: Sheet
    top: int
    """The row of headings, or the one before the first if there are none."""
    headings: list[str]
    fields: list[str | None]
    rows: list[int] = field(default_factory=list)
    """Those that are not blank."""

    def cell(self, row: int, column: int | None) -> Any:
        cells = self.sheet.rows[row]
        return cells[column] if column is not None and column < len(cells) else ""

    def columns(self, *names: str) -> list[int]:
        return [column for column, name in enumerate(self.fields) if name in names]

    def filled(self, column: int) -> list[Any]:
        return [cell for row in self.rows if not is_blank(cell := self.cell(row, column))]

    def named(self, column: int) -> str:
        return self.headings[column] or letter(column)

    def one(self, name: str) -> int | None:
        """The column of a field. Empty columns give way to filled ones, and two filled ones stop the reading."""
        found = self.columns(name)
        found = [column for column in found if self.filled(column)] or found[:1] if len(found) > 1 else found
        if len(found) > 1:
            first, second = (self.named(column) for column in found[:2])
            cure = f"--column '{name}={first if first != second else letter(found[0])}'"
            raise Misread(
                self.sheet.place(self.top, found[1]),
                f"'{first}' and '{second}' could both be the {name.replace('_', ' ')}; choose, as in {cure}",
            )
        return found[0] if found else None

    def need(self, name: str) -> int:
        if (column := self.one(name)) is None:
            headings = ", ".join(heading for heading in self.headings[:12] if heading)
            raise Misread(
                self.sheet.place(self.top),
                f"none of the columns ({headings}) is known as the {name}; name it with --column {name}=HEADING",
            )
        return column

    def fill_merged_cells(self) -> None:
        """A station or a list that spans several tasks holds for each. A time does not, and so stays missing."""
        shared, rows = self.columns("predecessors", "successors", "current_station", "side"), self.sheet.rows
        for column, first, last in self.sheet.merges:
            for row in range(first + 1, min(last + 1, len(rows))) if column in shared and first > self.top else ():
                rows[row] = rows[row] + [""] * (column + 1 - len(rows[row]))
                rows[row][column] = self.cell(first, column)

    def refuse_extra_cells(self) -> None:
        """In a text file they mean that a separator stood inside a cell, which shifts the cells after it."""
        width = max(column for column, heading in enumerate([*self.headings, ""]) if heading or not column) + 1
        for row in self.rows if self.sheet.separator and any(self.headings) else ():
            cells = self.sheet.rows[row]
            if self.sheet.separator == " " and self.fields[width - 1] in ("predecessors", "successors"):
                cells[width - 1 :] = [" ".join(cells[width - 1 :])]
            elif any(cells[width:]) and (len(cells) > len(self.headings) or any(map(looks_numeric, cells[width:]))):
                raise Misread(
                    self.sheet.place(row), 'there are more cells than headings; put quotes around a list, as in "1,2"'
                )

    def settings(self, unit: str | None = None) -> dict[str, Any]:
        """From columns that hold a single value, and from rows such as "Cycle time, 60" above the table."""
        found: dict[str, Any] = {}
        for cells in self.sheet.rows[: max(0, self.top)]:
            label, *values = [cell for cell in cells if not is_blank(cell)] or [""]
            if (
                isinstance(label, str)
                and field_of(label) == "cycle_time"
                and len(values) == 1
                and unit_of(label) in (None, unit)
            ):
                found |= {"cycle_time": values[0]} if looks_numeric(values[0]) else {}
        for column in self.columns(*SETTINGS.values()):
            values = self.filled(column)
            if len(set(map(str, values))) == 1 and (
                self.fields[column] != "cycle_time" or unit_of(self.headings[column]) in (None, unit)
            ):
                found[str(self.fields[column])] = values[0]
        return found


def _headings(cells: list[Any], options: Options) -> tuple[list[str], list[str | None]]:
    headings = ["" if is_blank(cell) else str(to_id(cell)) for cell in cells]
    fields = [field_of(heading) if heading else None for heading in headings]
    for name, wanted in options.columns.items():
        same = ("number", "task") if name == "task" else (name,)
        fields = [("name" if found == "task" else None) if found in same else found for found in fields]
        by_heading = [i for i, heading in enumerate(headings) if heading == wanted] or [
            i for i, heading in enumerate(headings) if heading and key_of(heading) == key_of(wanted)
        ]
        for column in (by_heading or [i for i in range(len(headings)) if letter(i) == wanted.upper()])[:1]:
            fields[column] = name
    return headings, fields


def _weight(cells: list[Any], options: Options) -> int:
    """How much a row looks like headings: the fields that it names."""
    texts = [cell for cell in cells[:300] if isinstance(cell, str) and cell and not looks_numeric(cell)]
    named = {key_of(wanted) for wanted in (*options.columns.values(), "tour", "bins", "position")} & {
        key_of(text) for text in texts
    }
    return len(
        {field_of(text) for text in texts if key_of(text) not in named} - {None, *SETTINGS.values()} | named
    ) + any(field_of(text) == "cycle_time" for text in texts)


def blocks_of(sheet: Sheet, options: Options) -> Iterator[Block]:
    """The main table, and under it any list of arcs with headings of its own."""
    rows = [number for number, cells in enumerate(sheet.rows) if not _is_filler(cells)]
    numbered = [number for number, cells in enumerate(sheet.rows) if cells and re.fullmatch(r"# \d+", str(cells[0]))]
    # If most rows begin as "# 3" does, those are ids and not comments.
    rows = sorted({*rows, *numbered}) if len(numbered) > len(rows) else rows
    if not rows:
        return
    weights = {
        number: _weight(sheet.rows[number], options) * (sum(not is_blank(c) for c in sheet.rows[number]) > 1)
        for number in rows[:SEARCHED]
    }
    top = next(
        (
            number
            for number in weights
            if weights[number] >= min(3, max(weights.values())) and not _is_arc_heading(sheet.rows[number])
        ),
        None,
    )
    top = next(
        (
            number
            for number in weights
            if weights[number] > 1 and (top is None or number <= top) and _data_follow(sheet, rows, number)
        ),
        top if top is not None else rows[0],
    )
    if (
        weights[top] < 2
        and any(
            isinstance(cell, Real) or looks_numeric(cell)
            for cell in sheet.rows[rows[0]][1:] or _first_sign(sheet.rows[rows[0]])
        )
        and not _is_matrix_heading(sheet, rows)
    ):
        width = max(len(sheet.rows[number]) for number in rows)
        yield Block(sheet, rows[0] - 1, *_headings([""] * width, options), rows)
        return
    top = rows[0] if weights[top] == 0 else top
    block = Block(sheet, top, *_headings(sheet.rows[top], options))
    block.fill_merged_cells()
    for number in (number for number in rows if number > top and sheet.rows[number] != sheet.rows[top]):
        if _is_arc_heading(sheet.rows[number]):
            yield block
            block = Block(sheet, number, *_headings(sheet.rows[number], Options()))
        else:
            block.rows.append(number)
    yield block


def check_columns(block: Block, options: Options) -> None:
    for name, wanted in options.columns.items():
        if wanted.lower() != "none" and name not in block.fields:
            raise InputError(
                f"--column {name}={wanted}: there is no such column; choose from "
                f"{', '.join(filter(None, block.headings[:20]))}"
            )


def _first_sign(cells: list[Any]) -> list[str]:
    """For a sheet of one column, such as arcs written "1;2"."""
    return [str(cells[0])[0]]


def _is_filler(cells: list[Any]) -> bool:
    """Blank, a comment, a Markdown fence, or a rule under the headings."""
    filled = [cell for cell in cells if not is_blank(cell)]
    if not filled or not isinstance(filled[0], str):
        return not filled
    return (filled[0].startswith(("# ", "//", "```")) and field_of(filled[0]) is None) or all(
        isinstance(cell, str) and len(cell) > 2 and not cell.strip("-=:+ ") for cell in filled
    )


def _is_arc_heading(cells: list[Any]) -> bool:
    filled = [cell for cell in cells[:20] if not is_blank(cell)]
    return (
        len(filled) == 2
        and all(isinstance(cell, str) and len(cell) > 1 and not cell[0].isdigit() for cell in filled)
        and {*map(field_of, filled)} in ({"from", "to"}, {"predecessors", "successors"})
    )


def _data_follow(sheet: Sheet, rows: list[int], number: int) -> bool:
    following = [row for row in rows[: SEARCHED + 2] if row > number][:1]
    return any(not isinstance(cell, str) or looks_numeric(cell) for row in following for cell in sheet.rows[row])


def _is_matrix_heading(sheet: Sheet, rows: list[int]) -> bool:
    """The first row lists the ids that the first column does."""
    across = [to_id(cell) for cell in sheet.rows[rows[0]][1:]]
    return len(across) > 1 and across == [to_id(sheet.rows[row][0]) for row in rows[1:]]
