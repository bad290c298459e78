"""This module reads the times in a table of tasks."""

import re
from collections.abc import Sequence
from functools import cache
from statistics import median
from typing import Any

from taktline.formats.account import Account
from taktline.formats.draft import Document, Misread
from taktline.formats.tables.blocks import Block
from taktline.formats.tables.cells import Notation, to_id
from taktline.formats.tables.columns import ONE_TIME
from taktline.formats.tables.durations import figures_named
from taktline.formats.tables.vocabulary import key_of, unit_of
from taktline.problems.exact import exact_or_none

FAR_LONGER = 20
"""A whole number that is this many times the median of decimal times has more likely lost its point than not."""


def add_times(
    block: Block, rows: list[int], tasks: list[Document], times: dict[str, int], notation: Notation
) -> str | None:
    """Give each task its time, or its time for each model. Return their unit, if the table names one."""
    columns = list(times.values())
    by_row, unit = block.figures(rows, columns, notation, of_models=columns)
    _warn_of_lost_points(block, rows, columns, by_row, notation.account)
    if unit == "s" and unit_of(notation.heading) in ("min", "h"):
        turned = f"the durations under '{notation.heading}' became seconds"
        notation.account.warn(f"{turned}, so a cycle time that is a plain number counts in seconds too")
    for task, amounts in zip(tasks, by_row, strict=True):
        if all(amount is None for amount in amounts):
            continue
        if ONE_TIME in times:
            task["time"] = amounts[0]
        else:  # A blank or a dash says that a model does not need the task.
            own = zip(times, amounts, strict=True)
            task["time"] = {model: 0 if amount is None or not key_of(amount) else amount for model, amount in own}
    return unit


def heading_with_unit(block: Block, rows: list[int], columns: list[int]) -> str:
    """Return the heading of the times that names their unit, or the cell that does so in a row of units under it."""
    under = block.top + 1
    has_row_of_units = under in block.rows[:1] and under not in rows[:1]
    headings = {}
    for column in columns:
        texts = [block.headings[column], str(block.cell(under, column)) if has_row_of_units else ""]
        if text := next((text for text in texts if unit_of(text) or figures_named(text)), None):
            headings[unit_of(text) or figures_named(text)] = column, text
    if len(headings) > 1:
        cause = "the models' times are in different units"
        raise Misread(block.place(max(headings.values())[0]), f"{cause}; give them all in one")
    return next((text for _, text in headings.values()), "")


def _warn_of_lost_points(
    block: Block, rows: list[int], columns: list[int], by_row: Sequence[Sequence[Any]], account: Account
) -> None:
    """Warn of a time that may lack its decimal mark: among 0.52 and 0.38, a typed 045 or 45 likely means 0.45."""
    # The schema reads each time again, and a long table has few different ones, so here each text is read only once.
    of_text = cache(exact_or_none)
    times = {
        (row, column): time
        for row, amounts in zip(rows, by_row, strict=True)
        for column, amount in zip(columns, amounts, strict=True)
        if (time := of_text(amount) if isinstance(amount, str) else exact_or_none(amount))
    }
    decimals = [time for time in times.values() if time.denominator > 1]
    if not decimals:
        return
    far_longer = max(10, FAR_LONGER * median(map(float, decimals))) if 2 * len(decimals) >= len(times) else None
    for place, time in times.items():
        text = to_id(block.cell(*place)) if time.denominator == 1 else ""
        if re.fullmatch(r"0\d+", text) or (text.isdecimal() and far_longer and time >= far_longer):
            doubt = "but other times have decimals, so it may have lost its decimal mark"
            account.warn(f"{block.sheet.place(*place)}: the time {text} was read as {time}, {doubt}")
