"""This module defines the sheet of cells into which every kind of table is read, and the limits on its size."""

import re
import zipfile
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any, NamedTuple

from taktline.problems.errors import InputError

MOST_UNPACKED = 200 * 2**20
MOST_ROWS = 500_000
MOST_CELLS = 5_000_000

UNCOMPUTED = "a formula without a saved value"
"""This text stands in the cell of a formula that was never computed."""
SPACES = " "
"""This is the separator of a text whose cells have any run of spaces between them."""

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff\u2060"))


class Merge(NamedTuple):
    """A merge is a cell that spans several rows or columns. Its value stands in its first row and first column."""

    first_row: int
    last_row: int
    first_column: int
    last_column: int


class Annotation(NamedTuple):
    """An annotation is a comment on a cell, or a text box, which may have no cell."""

    text: str
    row: int | None = None
    column: int | None = None


@dataclass(frozen=True)
class Sheet:
    """A sheet holds the cells of one worksheet, text file or DataFrame. Only a worksheet has a name."""

    name: str | None
    rows: list[list[Any]]
    """Text in these cells is trimmed, and an empty cell is the empty string."""
    separator: str | None = None
    """This sign stands between the cells, if the sheet is a text file."""
    merges: tuple[Merge, ...] = ()
    hidden: bool = False
    file: str | None = None
    """This is the name of the sheet's file, if that is the second file, which `--arcs` gives."""
    annotations: tuple[Annotation, ...] = ()
    has_blank_formulas: bool = False
    """This is true if an .xls file may have formulas that show nothing, perhaps because they were never computed."""
    is_turned: bool = False
    """This is true if the rows are the file's columns, since the tasks run across. Messages follow the file."""

    @property
    def label(self) -> str:
        parts = [f"sheet '{self.name}'" if self.name else None, self.file]
        return " of ".join(filter(None, parts))

    def row_name(self, row: int) -> tuple[str, str]:
        """Return what the file calls a row of this sheet, such as ("row", "3")."""
        return ("column", letter(row)) if self.is_turned else ("row", str(row + 1))

    def column_name(self, column: int) -> tuple[str, str]:
        """Return what the file calls a column of this sheet, such as ("column", "C")."""
        return ("row", str(column + 1)) if self.is_turned else ("column", letter(column))

    def place(self, row: int, column: int | None = None) -> str:
        """Say where a row or a cell is, as in "sheet 'Tasks', row 3, cell B3"."""
        if column is None:
            where = " ".join(self.row_name(row))
        else:
            row, column = (column, row) if self.is_turned else (row, column)
            where = f"row {row + 1}, cell {letter(column)}{row + 1}"
        return f"{self.label}, {where}" if self.label else where

    def turned(self) -> "Sheet":
        """Return the same sheet with its columns as rows."""
        refuse_if_large(0, len(self.rows) * max(map(len, self.rows), default=0))
        return replace(
            self,
            rows=[list(cells) for cells in zip_longest(*self.rows, fillvalue="")],
            merges=tuple(Merge(left, right, top, bottom) for top, bottom, left, right in self.merges),
            annotations=tuple(Annotation(text, column, row) for text, row, column in self.annotations),
            is_turned=not self.is_turned,
        )

    def filled(self, row: int) -> list[Any]:
        """Return the cells of a row that are not blank."""
        return [cell for cell in self.rows[row] if not is_blank(cell)]


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and not cell


def letter(column: int) -> str:
    """Return a spreadsheet's name for a column: 0 is A, and 26 is AA."""
    return (letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def clean(cell: Any) -> Any:
    """Strip a cell of outer spaces, invisible characters, and the signs that force a spreadsheet to keep text."""
    if not isinstance(cell, str):
        return "" if cell is None else cell
    text = (cell if cell.isascii() else cell.translate(_INVISIBLE)).strip()
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return as_typed(text)


def as_typed(cell: str) -> str:
    """Remove the apostrophe that keeps a spreadsheet from running a text as a formula."""
    return cell[1:] if re.match(r"'+[=+\-@]", cell) else cell


def refuse_if_large(rows: int, cells: int) -> None:
    if rows > MOST_ROWS or cells > MOST_CELLS:
        raise InputError(
            f"the table is over the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} cells; keep only the instance in it"
        )


def refuse_if_unpacks_far(archive: zipfile.ZipFile) -> None:
    if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED:
        raise InputError(f"the workbook unpacks to over {MOST_UNPACKED >> 20} MB; copy the table into a new one")


def from_frame(frame: Any) -> Sheet:
    """Return a DataFrame as a sheet. A named index becomes its first columns."""
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    return Sheet(None, [[clean(cell) for cell in row] for row in [list(frame.columns), *cells]])
