"""This module defines `Block`, which is one table on a sheet."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from taktline.formats.account import Account
from taktline.formats.cures import Cure, Undecided
from taktline.formats.draft import Misread
from taktline.formats.fields import PAIR_FIELDS, STATION_FIELDS
from taktline.formats.tables.cells import Notation, looks_numeric, numbers, refuse_if_uncomputed
from taktline.formats.tables.options import Options
from taktline.formats.tables.references import References
from taktline.formats.tables.sheets import Sheet, is_blank
from taktline.formats.tables.vocabulary import LISTS, key_of
from taktline.problems.errors import InputError

IGNORED = "ignored"
"""A column that the user's options leave out gets this as its field."""
MOST_CHOICES = 4
"""An error offers at most this many columns for a field."""

_SHARED_BY_MERGING = (*LISTS, *STATION_FIELDS, *PAIR_FIELDS, "from", "to", "side", "equipment", "is_fixed")


@dataclass
class Block:
    """A block is a row of headings with the rows under it. `fields` says what each column holds, if that is known."""

    sheet: Sheet
    top: int
    """This is the index of the row of headings or, if there are none, of the row before the first."""
    headings: list[str]
    fields: list[str | None]
    rows: list[int] = field(default_factory=list)
    """These are the indices of the rows under the headings, without the blank ones."""
    preamble: list[int] = field(default_factory=list)
    """These are the indices of the rows of titles and notes over the headings."""
    used: set[int] = field(default_factory=set)
    """These columns have gone into the instance. Every other one has to be accounted for."""

    def cell(self, row: int, column: int | None) -> Any:
        """Return a cell, which is blank if the column is None or lies beyond the row's end."""
        cells = self.sheet.rows[row]
        return cells[column] if column is not None and column < len(cells) else ""

    def computed(self, row: int, column: int | None) -> Any:
        """Return a cell, but refuse a formula without a saved value."""
        refuse_if_uncomputed(cell := self.cell(row, column), partial(self.sheet.place, row, column))
        return cell

    def listed(self, row: int, column: int | None, references: References) -> list[str]:
        """Return the ids that a cell lists."""
        return references.read(self.cell(row, column), partial(self.sheet.place, row, column))

    def columns(self, *names: str) -> list[int]:
        """Return the columns that hold any of the named fields."""
        return [column for column, name in enumerate(self.fields) if name in names]

    def filled(self, column: int) -> list[Any]:
        """Return the cells of a column that are not blank."""
        return [cell for row in self.rows if not is_blank(cell := self.cell(row, column))]

    def named(self, column: int) -> str:
        """Return a column's name for a message: its heading, or else its letter."""
        return self.headings[column] or self.sheet.column_name(column)[1]

    def handle(self, column: int) -> str:
        """Return a column's name for an option: its heading if no other has the same, or else its letter."""
        heading = self.headings[column]
        return heading if heading and self.headings.count(heading) == 1 else self.sheet.column_name(column)[1]

    def leave_out(self, column: int, account: Account) -> None:
        """Note in the account that a column was not used."""
        kind, name = self.sheet.column_name(column)
        account.leave_out(kind, f"'{self.headings[column]}'" if self.headings[column] else name)

    def place(self, column: int | None = None) -> str:
        """Say where the row of headings is, or one column's heading, for a message."""
        return self.sheet.place(max(self.top, 0), column)

    @property
    def has_headings(self) -> bool:
        return any(self.headings)

    def numeric_columns(self) -> list[int]:
        """Return the columns that hold mostly numbers under a heading that is not known."""
        return [column for column in self.columns_without_field() if _mostly_numeric(self.filled(column))]

    def choice(self, name: str, column: int) -> Cure:
        """Return the `--column` option that would give a field to this column."""
        return Cure("column", f"{name}={self.handle(column)}")

    def one(self, name: str) -> int | None:
        """Use the column of a field. Empty columns give way to filled ones, and two filled ones stop the reading."""
        found = self.columns(name)
        if len(found) > 1:
            found = [column for column in found if self.filled(column)] or found[:1]
        if len(found) > 1:
            raise self.rivals(name, found)
        self.used.update(found)
        return found[0] if found else None

    def rivals(self, name: str, columns: list[int], *other_cures: Cure) -> Undecided:
        """Return the error for several columns that could each hold a field."""
        first, second = map(self.named, columns[:2])
        what = "ids" if name == "task" else name.replace("_", " ")
        cures = [*(self.choice(name, column) for column in columns[:MOST_CHOICES]), *other_cures]
        cause = f"'{first}' and '{second}' could both be the {what}"
        return Undecided(self.place(columns[1]), cause, cures, "remove or rename one of them", "choose, as in")

    def need(self, name: str) -> int:
        """Use the column of a field, and stop the reading if there is none."""
        if (column := self.one(name)) is None:
            raise self.lacks(name)
        return column

    def lacks(self, name: str, *other_cures: Cure) -> Undecided:
        """Return the error for a field that no column is known to hold. It offers the likely columns."""
        unknown = self.numeric_columns() if name != "part" else self.columns_without_field()
        cures = [*other_cures, *(self.choice(name, column) for column in unknown[:MOST_CHOICES])]
        headings = ", ".join(heading for heading in self.headings[:12] if heading)
        cause = f"none of the columns ({headings}) is known as the {name}"
        return Undecided(self.place(), cause, cures, f"add a column headed '{name}'")

    def columns_without_field(self) -> list[int]:
        return [column for column, name in enumerate(self.fields) if name is None and self.filled(column)]

    def find_column(self, wanted: str, by_letter: bool) -> int | None:
        """Find the column that an option names: by its exact heading, else by a like one, else by its letter."""
        for column, heading in enumerate(self.headings):
            if heading == wanted:
                return column
        for column, heading in enumerate(self.headings):
            if key_of(heading) and key_of(heading) == key_of(wanted):
                return column
        letters = [self.sheet.column_name(column)[1] for column in range(len(self.headings))] if by_letter else []
        return letters.index(wanted.upper()) if wanted.upper() in letters else None

    def with_options(self, options: Options, account: Account, is_main: bool) -> "Block":
        """Return a copy with the fields that `--column` and `--ignore` set. Letters count only in the main table."""
        fields = list(self.fields)
        for name, wanted in options.columns.items():
            # The user's column displaces the one that the headings suggest. Displaced ids may still be names.
            displaced = {"number": IGNORED, "task": "name"} if name == "task" else {name: IGNORED}
            chosen = [self.find_column(heading, is_main) for heading in options.columns.values()]
            fields = [old if i in chosen else displaced.get(str(old), old) for i, old in enumerate(fields)]
            if options.has_none(name):
                continue
            if (column := self.find_column(wanted, is_main)) is not None:
                fields[column] = name
            elif is_main:
                known = ", ".join(self.named(column) for column in range(min(20, len(fields))))
                raise InputError(f"--column {name}={wanted}: there is no such column; choose from {known}")
        return replace(self, fields=fields, used=set()).without_ignored(account, is_main)

    def without_ignored(self, account: Account, is_main: bool) -> "Block":
        """Return a copy in which the columns that `--ignore` names are marked as ignored."""
        fields = list(self.fields)
        for column, heading in enumerate(self.headings):
            kind, name = self.sheet.column_name(column)
            by_letter = is_main and self.find_column(name, True) == column
            if (heading and account.waives("column", heading)) or (by_letter and account.waives(kind, name)):
                fields[column] = IGNORED
        return replace(self, fields=fields)

    def with_merged_cells_filled(self, shared: Iterable[int] | None = None) -> "Block":
        """Return a copy in which a cell that is merged over several rows stands in each of them.

        This is done in the columns `shared`, which by default are those of stations, rules and relations.
        """
        columns = set(self.columns(*_SHARED_BY_MERGING) if shared is None else shared)
        merges = [merge for merge in self.sheet.merges if merge.first_column in columns and merge.first_row > self.top]
        rows = list(self.sheet.rows) if merges else self.sheet.rows
        for first, last, column, _ in merges:
            for row in range(first + 1, min(last + 1, len(rows))):
                rows[row] = rows[row] + [""] * (column + 1 - len(rows[row]))
                rows[row][column] = self.cell(first, column)
        others = tuple(merge for merge in self.sheet.merges if merge.first_column not in columns)
        return replace(self, sheet=replace(self.sheet, rows=rows, merges=others))

    def figures(
        self, rows: Sequence[int], columns: Sequence[int | None], notation: Notation, of_models: Collection[int] = ()
    ) -> tuple[list[list[Any]], str | None]:
        """Return each row's numbers in some columns, as `numbers` reads them, and their unit.

        A figure that is merged across the columns `of_models` holds for each of them.
        """
        origins = self.merged_figures(rows, [column for column in columns if column is not None], of_models)
        places = [origins.get((row, column), (row, column)) for row in rows for column in columns]
        notation = replace(notation, separator=self.sheet.separator)
        amounts, unit = numbers([self.cell(*at) for at in places], lambda i: self.sheet.place(*places[i]), notation)
        return [amounts[start : start + len(columns)] for start in range(0, len(amounts), len(columns))], unit

    def merged_figures(
        self, rows: Sequence[int], columns: Sequence[int], of_models: Collection[int] = ()
    ) -> dict[tuple[int, int | None], tuple[int, int | None]]:
        """Map each cell that a merged figure covers to the cell that holds the figure.

        Over several rows or periods a figure may be each one's or their sum, so there it stops the read.
        """
        origins: dict[tuple[int, int | None], tuple[int, int | None]] = {}
        in_order = sorted(set(rows)) if self.sheet.merges else []
        for top, bottom, left, right in self.sheet.merges:
            covered_rows = in_order[bisect_left(in_order, top) : bisect_right(in_order, bottom)]
            if left not in columns or top not in covered_rows[:1] or not key_of(self.cell(top, left)).strip("0"):
                continue
            covered = [column for column in columns if left <= column <= right]
            is_ambiguous = len(covered) > 1 and not all(column in of_models for column in covered)
            if is_ambiguous or not all(self._goes_on(row, top) for row in covered_rows[1:]):
                cause = "this figure is merged over several cells, and could be each one's or their sum"
                raise Misread(self.sheet.place(top, left), f"{cause}; unmerge it, and give each cell its own")
            origins |= {(top, column): (top, left) for column in covered}
        return origins

    def _goes_on(self, row: int, first: int) -> bool:
        """Tell whether a row has no label, and so only continues the lists of the task in the row `first`."""
        labels = [column for column in self.columns("task", "name", "part") if not is_blank(self.cell(first, column))]
        return bool(labels) and all(is_blank(self.cell(row, column)) for column in labels)

    def refuse_extra_cells(self) -> None:
        """Refuse a text file's row with more cells than headings: a separator inside a cell has shifted the rest."""
        if not self.sheet.separator or not self.has_headings:
            return
        headed = max(column for column, heading in enumerate(self.headings) if heading) + 1
        for row in self.rows:
            cells = self.sheet.rows[row]
            is_longer = len(cells) > len(self.sheet.rows[self.top])
            if any(cells[headed:]) and (is_longer or any(map(looks_numeric, cells[headed:]))):
                cure = 'put quotes around a list, as in "1,2"'
                raise Misread(self.sheet.place(row), f"there are more cells than headings; {cure}")


def _mostly_numeric(cells: list[Any]) -> bool:
    sample = cells[:200]
    return 2 * sum(map(looks_numeric, sample)) > len(sample)
