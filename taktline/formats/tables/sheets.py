"""Rows of cells, as every kind of table becomes them, and the limits on their size."""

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
"""Stands in the cell of such a formula."""
SPACES = " "
"""The separator of a text whose cells have any run of spaces between them."""

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff\u2060"))


class Merge(NamedTuple):
    """A cell that is merged downwards or across. Its value stands in its first row and first column."""

    first_row: int
    last_row: int
    first_column: int
    last_column: int


class Annotation(NamedTuple):
    """A comment on a cell, or a text box, which has no cell."""

    text: str
    row: int | None = None
    column: int | None = None


@dataclass(frozen=True)
class Sheet:
    name: str | None
    rows: list[list[Any]]
    """Text is trimmed, and an empty cell is ""."""
    separator: str | None = None
    """Of a text file."""
    merges: tuple[Merge, ...] = ()
    hidden: bool = False
    file: str | None = None
    """The name of its file, if that is the second one, of relations."""
    annotations: tuple[Annotation, ...] = ()
    has_blank_formulas: bool = False
    """In an .xls file such a formula may also be one that was never computed."""
    is_turned: bool = False
    """Whether its rows are the file's columns, since the tasks run across. Places are still named as in the file."""

    @property
    def label(self) -> str:
        parts = [f"sheet '{self.name}'" if self.name else None, self.file]
        return " of ".join(filter(None, parts))

    def row_name(self, row: int) -> tuple[str, str]:
        """What the file calls a row of this sheet, as ("row", "3")."""
        return ("column", letter(row)) if self.is_turned else ("row", str(row + 1))

    def column_name(self, column: int) -> tuple[str, str]:
        """What the file calls a column of this sheet, as ("column", "C")."""
        return ("row", str(column + 1)) if self.is_turned else ("column", letter(column))

    def place(self, row: int, column: int | None = None) -> str:
        if column is None:
            where = " ".join(self.row_name(row))
        else:
            row, column = (column, row) if self.is_turned else (row, column)
            where = f"row {row + 1}, cell {letter(column)}{row + 1}"
        return f"{self.label}, {where}" if self.label else where

    def turned(self) -> "Sheet":
        """The same sheet with its columns as rows."""
        refuse_if_large(0, len(self.rows) * max(map(len, self.rows), default=0))
        return replace(
            self,
            rows=[list(cells) for cells in zip_longest(*self.rows, fillvalue="")],
            merges=tuple(Merge(left, right, top, bottom) for top, bottom, left, right in self.merges),
            annotations=tuple(Annotation(text, column, row) for text, row, column in self.annotations),
            is_turned=not self.is_turned,
        )

    def filled(self, row: int) -> list[Any]:
        return [cell for cell in self.rows[row] if not is_blank(cell)]


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and not cell


def letter(column: int) -> str:
    """As a spreadsheet names the column: 0 is A, and 26 is AA."""
    return (letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def clean(cell: Any) -> Any:
    if not isinstance(cell, str):
        return "" if cell is None else cell
    text = (cell if cell.isascii() else cell.translate(_INVISIBLE)).strip()
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return as_typed(text)


def as_typed(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it as a formula."""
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
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    return Sheet(None, [[clean(cell) for cell in row] for row in [list(frame.columns), *cells]])
