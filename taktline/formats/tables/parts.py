"""This module reads a part-feeding instance from a table of parts."""

import re

from taktline.formats.account import Account
from taktline.formats.draft import Document, Draft, Misread
from taktline.formats.tables.blocks import Block
from taktline.formats.tables.cells import Notation, to_id
from taktline.formats.tables.leftovers import Audit, block_waiver, leave_out_the_rest
from taktline.formats.tables.options import Options
from taktline.formats.tables.references import References
from taktline.formats.tables.rows import data_rows
from taktline.formats.tables.settings import read_settings
from taktline.formats.tables.vocabulary import key_of, without_brackets

_PERIOD = re.compile(r"[^\W\d]*?(\d{1,4})[^\W\d]*")
_NO_DEMAND = (None, "-", "–")


def has_parts(block: Block, options: Options) -> bool:
    """Tell whether a table lists parts. It may give lead times too, while a table of tasks seldom gives racks."""
    has_demand = bool(block.columns("demand") or _periods(block))
    if options.problem == "part-feeding":
        return has_demand or bool(block.columns("capacity", "part"))
    could_be_tasks = block.columns("predecessors") or (block.columns("time") and not block.columns("part"))
    return bool(block.columns("capacity")) and has_demand and not could_be_tasks


def _periods(block: Block) -> list[tuple[int, int]]:
    """Return the number and column of each heading such as "3", "P3" or "Period 3"."""
    periods = []
    for column, heading in enumerate(block.headings):
        found = _PERIOD.fullmatch(key_of(without_brackets(heading)))
        if found and block.fields[column] in (None, "demand", "time"):
            periods.append((int(found[1]), column))
    return sorted(periods)


def _period_columns(block: Block) -> list[int]:
    periods = _periods(block)
    if len(periods) < 2 and block.columns("demand"):
        return []
    first = min(1, periods[0][0]) if periods else 1
    for expected, (number, column) in enumerate(periods, first):
        if number != expected:
            cause = f"period {number} stands where period {expected} should"
            raise Misread(block.place(column), f"{cause}; number them 1, 2, 3 and so on")
    return [column for _, column in periods]


def read_parts(block: Block, others: list[Block], options: Options, account: Account) -> Draft:
    """Read the parts and the settings of a table. The `others` of the input are noted as left out."""
    block.refuse_extra_cells()
    periods = _period_columns(block)
    total = block.one("demand") if periods else block.need("demand")
    labels = [] if block.columns("part") else block.columns("number", "name", "task")
    ids = labels[0] if labels else block.need("part")
    racks = block.need("capacity")
    columns = [racks, block.one("initial_stock"), total, *periods]
    block.used.update([ids, *periods])
    rows = data_rows(block, ids, [column for column in columns if column is not None])
    block.fields[ids] = "part"
    by_row, _ = block.figures(rows, columns, Notation(options, account=account))
    parts: list[Document] = []
    for row, (capacity, stock, demand, *by_period) in zip(rows, by_row, strict=True):
        if by_period and (demand is None or any(figure is not None for figure in by_period)):
            demand = [0 if figure in _NO_DEMAND else figure for figure in by_period]
        part = to_id(block.cell(row, ids)) or None
        parts.append({"id": part, "demand": demand, "capacity": capacity, "initial_stock": stock})

    draft = Draft({"parts": parts}, [block.sheet.place(row) for row in rows], account)
    read_settings(block, [], None, None, draft)
    if draft.settings.pop("cycle_time", None) is not None:  # A parts list may note the line's, which feeding lacks.
        block.used -= {*block.columns("cycle_time")}
        draft.origins.pop("cycle_time", None)
    _account_for(block, rows, others, Audit(References(part["id"] or "" for part in parts), options, account, True, []))
    demands = f"{len(periods)} columns of demand" if periods else f"total demand in '{block.named(total or 0)}'"
    skipped = len(block.preamble) + len(block.rows) - len(rows)
    draft.summary = (
        f"ids in '{block.named(ids)}', {demands}, racks in '{block.named(racks)}'; "
        f"{len(parts)} parts, {skipped} rows skipped"
    )
    return draft


def _account_for(block: Block, rows: list[int], others: list[Block], audit: Audit) -> None:
    leave_out_the_rest(block, rows, audit.account)
    audit.skipped_rows(block, rows)
    for other in others:
        audit.account.leave_out("sheet" if other.sheet.name else "table at", f"'{block_waiver(other, block)}'")
