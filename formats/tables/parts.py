"""A table of parts."""

import re

from ..draft import Document, Draft, Misread
from .blocks import Block
from .cells import numbers, to_id
from .options import Options
from .rows import data_rows
from .vocabulary import key_of, without_brackets


def has_parts(block: Block) -> bool:
    return bool(
        block.columns("capacity")
        and (block.columns("demand") or _periods(block))
        and not block.columns("time", "predecessors")
    )


def _periods(block: Block) -> list[tuple[int, int]]:
    """The number and column of each heading such as "3", "P3" or "Period 3"."""
    found = (
        re.fullmatch(r"[^\W\d]*?(\d{1,4})[^\W\d]*", key_of(without_brackets(heading))) for heading in block.headings
    )
    return sorted(
        (int(match[1]), column)
        for column, match in enumerate(found)
        if match and block.fields[column] in (None, "demand", "time")
    )


def read_parts(block: Block, options: Options) -> Draft:
    block.refuse_extra_cells()
    periods, total = _periods(block), block.one("demand")
    periods = periods if len(periods) > 1 or total is None else []
    for expected, (number, column) in enumerate(periods, min(1, periods[0][0]) if periods else 1):
        if number != expected:
            raise Misread(
                block.sheet.place(block.top, column),
                f"period {number} stands where period {expected} should; number them 1, 2, 3 and so on",
            )
    labels = [] if block.columns("part") else block.columns("number", "name", "task")
    ids = labels[0] if labels else block.need("part")
    columns = [block.need("capacity"), block.one("initial_stock"), total, *(column for _, column in periods)]
    rows, skipped = data_rows(block, ids, [column for column in columns if column is not None])
    cells = [block.cell(row, column) for row in rows for column in columns]
    figures, _ = numbers(
        cells,
        lambda i: block.sheet.place(rows[i // len(columns)], columns[i % len(columns)]),
        options,
        block.sheet.separator,
    )
    parts: list[Document] = []
    for i, row in enumerate(rows):
        capacity, stock, demand, *by_period = figures[i * len(columns) : (i + 1) * len(columns)]
        if by_period and (demand is None or any(figure is not None for figure in by_period)):
            demand = [0 if figure in (None, "-", "–") else figure for figure in by_period]
        parts.append(
            {"id": to_id(block.cell(row, ids)) or None, "demand": demand, "capacity": capacity, "initial_stock": stock}
        )
    demands = f"{len(periods)} columns of demand" if periods else f"total demand in '{block.named(total or 0)}'"
    columns_used = f"ids in '{block.named(ids)}', {demands}, racks in '{block.named(columns[0] or 0)}'"
    summary = f"{columns_used}; {len(parts)} parts, {skipped} rows skipped"
    return Draft({"parts": parts}, [block.sheet.place(row) for row in rows], [], block.settings(), summary)
