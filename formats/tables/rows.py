"""Tells a table's rows of data from its totals, section titles and notes."""

import re
from collections.abc import Sequence
from math import isclose

from .blocks import Block
from .cells import is_blank, looks_numeric, to_id
from .vocabulary import STATISTICS, TOTALS, UNITS, field_of, key_of, without_brackets, words_of


def data_rows(
    block: Block, ids: int | None, figures: Sequence[int], relations: Sequence[int] = ()
) -> tuple[list[int], int]:
    """The rows that hold a task or a part, and how many others were skipped. In doubt a row is kept, to be refused."""
    with_figures = [row for row in block.rows if any(not is_blank(block.cell(row, column)) for column in figures)]
    shapes = {_shape(block.cell(row, ids)) for row in with_figures if not _is_labelled_total(block, row)}
    own = [column for column in relations if block.fields[column] not in ("from", "to")]
    figured, rows = set(with_figures), list[int]()
    for row in block.rows:
        label, related = block.cell(row, ids), any(key_of(block.cell(row, column)) not in ("", "0") for column in own)
        if not related and row in figured:
            skip = _is_labelled_total(block, row) or (
                rows and is_blank(label) and _sums_up(block, row, rows, figures[0])
            )
            skip = skip or _is_units(block, row, figures) or _is_summary(block, row, ids, rows, figures[0])
        else:
            skip = not related and (
                is_blank(label)
                or (
                    _shape(label) not in shapes
                    and (shapes <= {"0"} or len(str(label).split()) > 2 or str(label).endswith(":"))
                )
            )
            skip = skip and (ids is not None or sum(not is_blank(cell) for cell in block.sheet.rows[row]) < 2)
        rows += [] if skip else [row]
    return rows, len(block.rows) - len(rows) + sum(
        any(not is_blank(cell) for cell in cells) for cells in block.sheet.rows[: max(0, block.top)]
    )


def _shape(cell: object) -> str:
    return re.sub(r"[^\W\d]+( [^\W\d]+)*", "a", re.sub(r"\d+", "0", to_id(cell)))


def _is_labelled_total(block: Block, row: int) -> bool:
    first = next(cell for cell in block.sheet.rows[row] if not is_blank(cell))
    if not isinstance(first, str) or first[0].isdigit():
        return False
    key = key_of(without_brackets(first))
    return key in TOTALS or first in ("Σ", "∑") or (len(key) > 4 and field_of(first) == "cycle_time")


def _is_summary(block: Block, row: int, ids: int | None, above: list[int], column: int) -> bool:
    """As "Station 1 total" or "Average". A task may have such a name too, so the word alone is not enough."""
    label = next(cell for cell in block.sheet.rows[row] if not is_blank(cell))
    if not above or not isinstance(label, str) or not (TOTALS | STATISTICS) & {*words_of(label)}:
        return False
    stands_out = not _is_code(block.cell(row, ids)) and all(_is_code(block.cell(one, ids)) for one in above)
    return stands_out or _sums_up(block, row, above, column)


def _is_code(cell: object) -> bool:
    """As "7", "B" or "OP 10", and not a description."""
    return bool(re.fullmatch(r"\w\w?|\D{0,6}\d[\w.-]*", to_id(cell)))


def _is_units(block: Block, row: int, figures: Sequence[int]) -> bool:
    """A second row of headings, such as "s" or "(sec)" under "Time"."""
    cells = [cell for cell in block.sheet.rows[row] if not is_blank(cell)]
    texts = [str(block.cell(row, column)) for column in figures]
    return (
        row == block.top + 1
        and not any(map(looks_numeric, cells))
        and all(text.startswith(("(", "[")) or key_of(text) in UNITS for text in texts)
    )


def _sums_up(block: Block, row: int, above: list[int], column: int) -> bool:
    try:
        total, *parts = (float(str(block.cell(one, column) or 0).replace(",", ".")) for one in (row, *above))
    except ValueError:
        return False
    return row == block.rows[-1] and len(parts) > 2 and isclose(total, sum(parts), rel_tol=1e-3)
