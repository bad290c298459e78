"""This module tells a table's rows of data from its totals, section titles and notes."""

import re
from collections.abc import Container, Sequence
from dataclasses import dataclass
from math import isclose

from taktline.formats.tables.blocks import Block
from taktline.formats.tables.cells import looks_numeric, to_id
from taktline.formats.tables.references import is_none
from taktline.formats.tables.sheets import is_blank
from taktline.formats.tables.vocabulary import (
    LISTS,
    STATISTICS,
    TOTALS,
    UNITS,
    field_of,
    key_of,
    without_brackets,
    words_of,
)


def data_rows(block: Block, ids: int | None, figures: Sequence[int], known: Container[str] = ()) -> list[int]:
    """Return the rows that hold a task or a part. A doubtful row is kept, and so is any with a `known` id."""
    with_figures = [row for row in block.rows if any(not is_blank(block.cell(row, column)) for column in figures)]
    shapes = {_shape(block.cell(row, ids)) for row in with_figures if not is_labelled_total(block, row)}
    sorter = _Sorter(block, ids, figures, shapes, [])
    has_figures = set(with_figures)
    lists = block.columns(*LISTS)
    for row in block.rows:
        is_related = any(not is_none(to_id(block.cell(row, column))) for column in lists)
        is_other = sorter.is_not_a_task if row in has_figures else sorter.is_note
        if is_related or to_id(block.cell(row, ids)) in known or not is_other(row):
            sorter.kept.append(row)
    return sorter.kept


@dataclass
class _Sorter:
    block: Block
    ids: int | None
    figures: Sequence[int]
    shapes: set[str]
    """These are the shapes (see `_shape`) of the ids in the rows that have figures."""
    kept: list[int]

    def is_not_a_task(self, row: int) -> bool:
        """Tell whether a row with figures is a total, a spare row, a row of units or a summary."""
        is_unlabelled = is_blank(self.block.cell(row, self.ids))
        return (
            is_labelled_total(self.block, row)
            or (is_unlabelled and self._sums_up(row))
            or self._is_leftover(row)
            or self._is_units(row)
            or self._is_summary(row)
        )

    def is_note(self, row: int) -> bool:
        """Tell whether a row without figures is a note, and not a task whose time is missing."""
        if self.ids is None:
            return len(self.block.sheet.filled(row)) < 2
        label = self.block.cell(row, self.ids)
        is_unlike_the_ids = _shape(label) not in self.shapes
        is_prose = len(str(label).split()) > 2 or str(label).endswith(":")
        return is_blank(label) or (is_unlike_the_ids and (self.shapes <= {"0"} or is_prose))

    def _is_leftover(self, row: int) -> bool:
        """Tell whether this is a template's spare row, full of zeros. A first task 0 is kept as a dummy start."""
        names = [self.block.cell(row, column) for column in self.block.columns("name")]
        labels = names if self.ids is None else [self.block.cell(row, self.ids)]
        if not labels:
            return False  # Then the row's place is its id, and those after it must keep theirs.
        has_no_label = all(is_blank(label) or (bool(self.kept) and _is_zero(label)) for label in labels)
        is_dummy = self.ids is not None and not is_blank(labels[0]) and not all(map(_is_zero, names))
        return has_no_label and not is_dummy and all(_is_zero(self.block.cell(row, i)) for i in self.figures)

    def _is_units(self, row: int) -> bool:
        """Tell whether this is a second row of headings, such as "s" or "(sec)" under "Time"."""
        if row != self.block.top + 1 or any(map(looks_numeric, self.block.sheet.filled(row))):
            return False
        texts = [str(self.block.cell(row, column)) for column in self.figures]
        return all(text.startswith(("(", "[")) or key_of(text) in UNITS for text in texts) or not any(
            map(key_of, self.block.sheet.filled(row))
        )

    def _is_summary(self, row: int) -> bool:
        """Tell whether a row is like "Station 1 total". A task may have such a name, so the word is not enough."""
        label = self.block.sheet.filled(row)[0]
        if not self.kept or not isinstance(label, str) or not (TOTALS | STATISTICS) & {*words_of(label)}:
            return False
        others_are_codes = all(is_code(self.block.cell(other, self.ids)) for other in self.kept)
        stands_out = others_are_codes and not is_code(self.block.cell(row, self.ids))
        return (stands_out and label[0].isalpha()) or self._sums_up(row)

    def _sums_up(self, row: int) -> bool:
        """Tell whether this is the last row, and its first figure is the sum of those above it."""
        if row != self.block.rows[-1] or len(self.kept) < 3:
            return False
        cells = (self.block.cell(one, self.figures[0]) for one in (row, *self.kept))
        try:
            total, *parts = (float(str(cell or 0).replace(",", ".")) for cell in cells)
        except ValueError:
            return False
        return isclose(total, sum(parts), rel_tol=1e-3)


def is_labelled_total(block: Block, row: int) -> bool:
    """Tell whether a row's first cell calls it a total or the cycle time."""
    first = block.sheet.filled(row)[0]
    if first in ("Σ", "∑"):
        return True
    if not isinstance(first, str) or first[0].isdigit() or first[0] in "=+-@":
        return False
    key = key_of(without_brackets(first))
    return key in TOTALS or (len(key) > 4 and field_of(first) == "cycle_time")


def is_code(cell: object) -> bool:
    """Tell whether a cell is a code such as "7", "B" or "OP 10", and not a description."""
    return bool(re.fullmatch(r"\w\w?|\D{0,6}\d[\w.-]*", to_id(cell)))


def _is_zero(cell: object) -> bool:
    return not to_id(cell).strip("0.,:-– ")


def _shape(cell: object) -> str:
    """Write each run of digits as 0 and each run of words as a, so that OP10 and OP20 have the same shape."""
    return re.sub(r"[^\W\d]+( [^\W\d]+)*", "a", re.sub(r"\d+", "0", to_id(cell)))
