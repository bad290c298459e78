"""This module finds the tables on a sheet."""

import re
from collections.abc import Iterator
from typing import Any

from taktline.formats.draft import Misread
from taktline.formats.tables.blocks import Block
from taktline.formats.tables.cells import looks_numeric, to_id
from taktline.formats.tables.options import Options
from taktline.formats.tables.sheets import Sheet, is_blank
from taktline.formats.tables.vocabulary import LISTS, SETTINGS, field_of, is_plain_time, key_of

SEARCHED = 200
"""The first headings are looked for in this many rows."""
SURE_WEIGHT = 3
"""A row that names this many fields is the headings, whatever stands under it."""

_LABELS = {"task", "number", "name"}
_PLAN_HEADINGS = ("tour", "bins", "position")


def blocks_of(sheet: Sheet, options: Options) -> Iterator[Block]:
    """Yield a sheet's main table, and then any list of pairs under it that has headings of its own."""
    if _runs_across(sheet, options):
        _refuse_second_band(sheet)
        sheet = sheet.turned()
    rows = content_rows(sheet)
    if not rows:
        return
    top = _row_of_headings(sheet, rows, options)
    if top is None:
        width = max(len(sheet.rows[row]) for row in rows)
        yield Block(sheet, rows[0] - 1, [""] * width, [None] * width, rows)
        return
    block = _headed_block(sheet, top, [row for row in range(top) if sheet.filled(row)])
    for row in rows:
        if row <= top or (sheet.rows[row] == sheet.rows[top] and not _is_arc_heading(sheet.rows[row])):
            continue
        if _is_arc_heading(sheet.rows[row]):
            # A lone cell over the new headings is their title, such as "Incompatible tasks".
            title = [block.rows.pop()] if block.rows and _is_title(sheet, block.rows[-1]) else []
            yield _widened(block)
            block = _headed_block(sheet, row, title)
        else:
            block.rows.append(row)
    yield _widened(block)


def block_under(sheet: Sheet, top: int) -> Block:
    """Return a sheet's one table, given its row of headings. Repeats of that row, as on printed pages, are skipped."""
    block = _headed_block(sheet, top, [row for row in range(top) if sheet.filled(row)])
    block.rows = [row for row in content_rows(sheet) if row > top and sheet.rows[row] != sheet.rows[top]]
    return _widened(block)


def content_rows(sheet: Sheet) -> list[int]:
    """Return the rows that are not blank, comments or ruled lines."""
    rows = [row for row, cells in enumerate(sheet.rows) if not _is_filler(cells)]
    numbered = [row for row, cells in enumerate(sheet.rows) if cells and re.fullmatch(r"# \d+", str(cells[0]))]
    # If most rows begin as "# 3" does, those are ids and not comments.
    return sorted({*rows, *numbered}) if len(numbered) > len(rows) else rows


def _headed_block(sheet: Sheet, top: int, preamble: list[int]) -> Block:
    headings = ["" if is_blank(cell) else to_id(cell) for cell in sheet.rows[top]]
    fields = [field_of(heading) if heading else None for heading in headings]
    return Block(sheet, top, headings, fields, preamble=preamble)


def _widened(block: Block) -> Block:
    """Give the block a column for every cell, so that none beyond the last heading goes unseen."""
    lacking = max((len(block.sheet.rows[row]) for row in block.rows), default=0) - len(block.fields)
    block.headings += [""] * lacking
    block.fields += [None] * lacking
    return block


def _runs_across(sheet: Sheet, options: Options) -> bool:
    """Tell whether each task has a column: the headings stand in the first column, and no row could be them."""
    rows = [row for row in range(min(SEARCHED, len(sheet.rows))) if len(sheet.filled(row)) > 1]
    labels = {row: str(sheet.filled(row)[0]) for row in rows if len(sheet.filled(row)) > 2}
    fields = {row: field_of(label) for row, label in labels.items()}
    # A task may be called "Cure time", so only a plain word for the times, or one for relations, is evidence.
    has_evidence = any(name in LISTS or (name == "time" and is_plain_time(labels[row])) for row, name in fields.items())
    if not has_evidence or not (_LABELS & {*fields.values()} or _has_empty_corner(sheet, rows, fields)):
        return False
    return not any(
        _weight(sheet, row, options) > 1 and {"time", *LISTS} & {field_of(str(cell)) for cell in sheet.filled(row)[1:]}
        for row in rows
    )


def _has_empty_corner(sheet: Sheet, rows: list[int], fields: dict[int, str | None]) -> bool:
    """Tell whether a row of ids, with no heading of its own, stands right over the first known heading."""
    first = next(row for row, name in fields.items() if name)
    return first - 1 in rows and _indent(sheet, first - 1) == _indent(sheet, first) + 1


def _indent(sheet: Sheet, row: int) -> int:
    return next(column for column, cell in enumerate(sheet.rows[row]) if not is_blank(cell))


def _refuse_second_band(sheet: Sheet) -> None:
    """Refuse tasks that run across the columns and then go on further down, under the same headings."""
    first: dict[str, set[str]] = {}
    for row in range(len(sheet.rows)):
        label, *cells = [to_id(cell) for cell in sheet.filled(row)] or [""]
        if field_of(label) in (*_LABELS, "time") and not first.setdefault(label, {*cells}).issuperset(cells):
            cause = f"'{label}' comes a second time, so the tasks seem to go on here"
            raise Misread(
                sheet.place(row), f"{cause}; move them up beside the others, so that each heading has one row"
            )


def _row_of_headings(sheet: Sheet, rows: list[int], options: Options) -> int | None:
    """Find the row that looks most like headings. Return None if the table begins with data."""
    weights = {row: _weight(sheet, row, options) for row in rows[:SEARCHED]}
    enough = min(SURE_WEIGHT, max(weights.values()))
    heaviest = next((row for row in weights if weights[row] >= enough and not _is_arc_heading(sheet.rows[row])), None)
    # A lighter row further up comes first if figures stand right under it.
    earlier = (row for row in weights if weights[row] > 1 and (heaviest is None or row <= heaviest))
    top = next((row for row in earlier if _figures_follow(sheet, rows, row)), rows[0] if heaviest is None else heaviest)
    if weights[top] < 2 and _holds_figures(sheet.rows[rows[0]]) and not _is_matrix_heading(sheet, rows):
        return None
    if weights[top] == 0:
        # Titles may stand over a table of one column, or one whose headings are all unknown.
        lone_heading = next((row for row in weights if _is_lone_time_heading(sheet, row)), rows[0])
        return next((row for row in weights if len(sheet.filled(row)) > 1 and row <= rows[0] + 3), lone_heading)
    return top


def _weight(sheet: Sheet, row: int, options: Options) -> int:
    """Score how much a row looks like headings, by counting the fields that it names."""
    cells = sheet.filled(row)[:300]
    if len(cells) < 2:
        return 0
    texts = [cell for cell in cells if not looks_numeric(cell)]
    wanted = {key_of(heading) for heading in (*options.columns.values(), *_PLAN_HEADINGS)} - {"none"}
    named = wanted & set(map(key_of, texts))
    fields = {field_of(text) for text in texts if key_of(text) not in named}
    return len(named) + len(fields - {None, *SETTINGS.values()}) + ("cycle_time" in fields)


def _is_lone_time_heading(sheet: Sheet, row: int) -> bool:
    cells = sheet.filled(row)
    return len(cells) == 1 and field_of(str(cells[0])) == "time"


def _holds_figures(cells: list[Any]) -> bool:
    """Tell whether a first row is data. A lone cell is data only if it begins with a digit, as "1;2" does."""
    if any(map(looks_numeric, cells[1:])):
        return True
    return all(map(is_blank, cells[1:])) and str(cells[0])[0].isdigit()


def _is_filler(cells: list[Any]) -> bool:
    """Tell whether a row is blank, a comment, a Markdown fence, or a ruled line such as "-----"."""
    filled = [cell for cell in cells if not is_blank(cell)]
    if not filled or not isinstance(filled[0], str):
        return not filled
    is_comment = filled[0].startswith(("# ", "//", "```")) and field_of(filled[0]) is None
    return is_comment or all(isinstance(cell, str) and len(cell) > 2 and not cell.strip("-=:+ ") for cell in filled)


def _is_title(sheet: Sheet, row: int) -> bool:
    cells = sheet.filled(row)
    return len(cells) == 1 and not looks_numeric(cells[0])


def _is_arc_heading(cells: list[Any]) -> bool:
    filled = [cell for cell in cells[:20] if not is_blank(cell)]
    if len(filled) != 2 or not all(
        isinstance(cell, str) and len(cell) > 1 and not cell[0].isdigit() for cell in filled
    ):
        return False
    return set(map(field_of, filled)) in ({"from", "to"}, {"predecessors", "successors"})


def _figures_follow(sheet: Sheet, rows: list[int], row: int) -> bool:
    following = [other for other in rows[: SEARCHED + 2] if other > row][:1]
    return any(looks_numeric(cell) for other in following for cell in sheet.rows[other])


def _is_matrix_heading(sheet: Sheet, rows: list[int]) -> bool:
    """Tell whether the first row lists the same ids as the first column."""
    across = [to_id(cell) for cell in sheet.rows[rows[0]][1:]]
    return (
        len(set(across)) > 1
        and across == [to_id(sheet.rows[row][0]) for row in rows[1:]]
        and len(set(across)) == len(across)
    )
