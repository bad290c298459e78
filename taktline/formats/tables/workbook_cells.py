"""This module builds sheets from the cells that the readers of .xlsx, .xls and .ods files hand over."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from typing import Any, NamedTuple

from taktline.formats.tables.durations import Duration, Shown
from taktline.formats.tables.sheets import Annotation, Merge, Sheet, clean, refuse_if_large

_DAY_BEFORE_THE_FIRST = datetime(1899, 12, 31)
"""Excel counts days from here, so a duration of 25 hours comes out as one o'clock on the first day."""
_NOT_A_CODE = re.compile(r'"[^"]*"|\\.|am/pm|a/p|\[(?![hms]+\])[^]]*\]')
"""This matches the parts of a number format that stand for no figure: texts, colours and locales."""


class Cell(NamedTuple):
    row: int
    column: int
    value: Any
    """The value is a number, text, a truth value, a date, a time of day or a duration."""
    number_format: str = ""
    """The format is in Excel's codes, such as h:mm. It is needed only for a time or a duration."""


@dataclass
class Workbook:
    """This gathers a file's sheets. It counts cells as they come, to refuse a huge file before memory is full."""

    sheets: list[Sheet] = field(default_factory=list)
    cells: int = 0

    def rows_of(self, cells: Iterable[Cell]) -> list[list[Any]]:
        """Arrange one sheet's cells in rows."""
        rows: list[list[Any]] = []
        for cell in cells:
            if (value := _value_of(cell)) == "":
                continue
            refuse_if_large(cell.row, self.cells + cell.column)
            rows += [[] for _ in range(cell.row + 1 - len(rows))]
            row = rows[cell.row]
            self.cells += max(0, cell.column + 1 - len(row))
            row += [""] * (cell.column + 1 - len(row))
            row[cell.column] = value
        return rows

    def add(
        self,
        name: str | None,
        rows: list[list[Any]],
        merges: Iterable[Merge],
        annotations: Iterable[Annotation],
        hidden: bool,
        has_blank_formulas: bool = False,
    ) -> None:
        """Add a sheet, without those of its annotations that are empty."""
        spaced = (one._replace(text=" ".join(one.text.split())) for one in annotations)
        self.sheets.append(
            Sheet(
                name,
                rows,
                merges=tuple(merges),
                hidden=hidden,
                annotations=tuple(one for one in spaced if one.text),
                has_blank_formulas=has_blank_formulas,
            )
        )


def _value_of(cell: Cell) -> Any:
    """Return a cell's value. A whole number is an int, and a duration remembers which figures the user saw."""
    value = cell.value
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if not isinstance(value, datetime | time | timedelta):
        return clean(value)
    codes = _NOT_A_CODE.sub("", cell.number_format.lower())
    if isinstance(value, time):
        value = datetime.combine(_DAY_BEFORE_THE_FIRST, value)
    elif isinstance(value, datetime) and (not re.search("[hs]", codes) or re.search("[dy]", codes)):
        return value
    length = value - _DAY_BEFORE_THE_FIRST if isinstance(value, datetime) else value
    shown: Shown = "m:s" if "h" not in codes else "h:m:s" if "s" in codes else "h:m"
    return Duration.of(length, None if re.search(r"\[[hms]+\]", codes) and ":" not in codes else shown)
