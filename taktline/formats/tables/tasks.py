"""This module reads a line from a table of tasks."""

from collections import Counter
from typing import Any

from taktline.formats.account import Account
from taktline.formats.draft import Document, Draft, Misread
from taktline.formats.stations import in_brief
from taktline.formats.tables.blocks import Block
from taktline.formats.tables.cells import Notation, to_id, to_side
from taktline.formats.tables.columns import guess_columns, time_columns
from taktline.formats.tables.ids import id_column
from taktline.formats.tables.leftovers import Audit, block_waiver
from taktline.formats.tables.limits import other_columns, refuse_unread_figures, rows_of
from taktline.formats.tables.options import Options
from taktline.formats.tables.references import References
from taktline.formats.tables.relations import Relations, mentions, refuse_counting_from_zero
from taktline.formats.tables.rows import data_rows
from taktline.formats.tables.rules import RuleReader
from taktline.formats.tables.settings import read_settings, setting_rows
from taktline.formats.tables.sheets import is_blank
from taktline.formats.tables.subassemblies import group_into_subassemblies
from taktline.formats.tables.times import add_times, heading_with_unit
from taktline.formats.tables.today import read_today
from taktline.formats.tables.vocabulary import SIDES
from taktline.problems.exact import to_exact
from taktline.problems.rules.listing import counted

MOST_NAMED = 6
"""The summary names at most this many of the columns left out. The notes name them all."""


def read_tasks(block: Block, others: list[Block], options: Options, account: Account) -> Draft:
    """Read a line. Each of the `others` tables is used for relations, rules or settings, or is accounted for."""
    if not block.has_headings:
        guess_columns(block, options)
    block.refuse_extra_cells()
    times = time_columns(block, options)
    mentioned = mentions(block, others)
    ids = id_column(block, mentioned, options)
    rows = data_rows(block, ids, list(times.values()), known={to_id(cell) for cell in mentioned} - {"0", "-"})
    if ids is None and rows:
        refuse_counting_from_zero(block, rows)
    tasks = _listed_tasks(block, rows, ids, times, options)
    notation = Notation(options, heading=heading_with_unit(block, rows, list(times.values())), account=account)
    unit = add_times(block, rows, tasks, times, notation)

    references = References((task["id"] for task in tasks if "id" in task), options.hyphen, account)
    relations = Relations(references, options, account)
    relations.read_own(block, rows, tasks, ids)
    rules = RuleReader(references, options)
    unread = list(relations.read_others(rules.read(block, rows, tasks, others), tasks, block))
    relations.add_to(tasks)
    today = read_today(block, rows, tasks, options, account)
    rules.read_stations(block, rows, tasks, today)

    draft = Draft(relations.zoning | rules.fields, account=account, origins=relations.origins)
    if block.columns("alternative") and block.columns("subassembly"):
        draft.document["subassemblies"], kept = group_into_subassemblies(block, rows, tasks)
    else:
        tasks, kept = _merge_repeats(tasks, rows, has_successors=bool(block.columns("successors")))
        draft.document["tasks"] = tasks
    if unit:
        draft.document["time_unit"] = unit
    if today.names:
        draft.document["station_names"] = list(today.names)
    draft.places = [block.sheet.place(row) for row in kept]
    of_figures = [other for other in others if rules.holds_figures(other, block)]
    settings_rows = read_settings(block, [*unread, *of_figures], unit, notation, draft)

    arcs = sum(len(task["predecessors"]) for task in tasks)
    sheet_names = [other.sheet.name for other in (block, *others) if other.sheet.name]
    audit = Audit(references, options, account, bool(arcs) or options.in_order, sheet_names)
    ignored = audit.main_table(block, rows, [*settings_rows, *rules.figure_rows.get(block.sheet.label, ())])
    _account_for(others, unread, block, audit, rules, unit)
    for sheet in {other.sheet.label: other.sheet for other in (block, *others)}.values():
        audit.annotations(sheet)
        if sheet.has_blank_formulas:
            account.warn(f"{sheet.label} has formulas that show nothing; if they were never computed, open and save it")
    skipped = len(block.preamble) + len(block.rows) - len(rows)
    counts = f"{len(kept)} tasks, {arcs} {'more arcs' if options.in_order else 'arcs'}, {skipped} rows skipped"
    draft.summary = f"{_columns_used(block, ids, times, unit, relations.sources, options)}; {counts}"
    found = [f"today's stations {in_brief(today.names)}"] * bool(today.names) + rules.sources
    found += [f"{counted(len(pairs), 'pair')} {name}" for name, pairs in relations.zoning.items()]
    if found:
        draft.summary += f"; {', '.join(found)}"
    if ignored:
        draft.summary += f"; ignored {', '.join(ignored[:MOST_NAMED])}{' and more' * (len(ignored) > MOST_NAMED)}"
    return draft


def _account_for(
    others: list[Block], unread: list[Block], main: Block, audit: Audit, rules: RuleReader, unit: str | None
) -> None:
    unread_ones = set(map(id, unread))
    for other in others:
        waiver = block_waiver(other, main)
        if rules.holds_figures(other, main):
            settings = [row for row, _ in setting_rows(other.sheet, rows_of(other), unit).values()]
            used = [*rules.figure_rows[other.sheet.label], *settings]
            audit.columns_among_figures(other, other_columns(other))
            audit.rows_among_figures(other.sheet, [row for row in rows_of(other) if row not in used])
            continue
        if id(other) not in unread_ones:
            audit.relations_table(other)
            continue
        refuse_unread_figures(other, waiver, rules.kinds | rules.measures)
        audit.other_table(other, waiver)
        if waiver != other.sheet.name:
            audit.account.leave_out("table", f"at {waiver}")
        elif setting_rows(other.sheet, range(len(other.sheet.rows)), unit) and not other.sheet.hidden:
            audit.account.leave_out("sheet", f"'{waiver}' but for its settings")
        else:
            audit.account.leave_out("sheet", f"'{waiver}'")
    second_file = [other for other in others if other.sheet.file]
    if second_file and all(id(other) in unread_ones for other in second_file):
        cure = "write each relation as 1,2 on a row, with the ids of the tasks"
        raise Misread(str(second_file[0].sheet.file), f"no relations were found in this file of arcs; {cure}")


def _columns_used(
    block: Block, ids: int | None, times: dict[str, int], unit: str | None, sources: list[str], options: Options
) -> str:
    """Say which columns gave the ids, the times and the relations, for the summary."""
    parts = ["tasks across the columns"] * block.sheet.is_turned
    parts += ["ids by row" if ids is None else f"ids in '{block.named(ids)}'"]
    parts += [f"times in '{block.named(column)}'" for column in times.values()]
    parts[-1] += f" ({unit})" if unit else ""
    relations = sources + (["the rows in order"] if options.in_order else [])
    return ", ".join(parts + (relations or ["no precedence relations"]))


def _listed_tasks(
    block: Block, rows: list[int], ids: int | None, times: dict[str, int], options: Options
) -> list[Document]:
    """Start a task for each row, with its id, name and side."""
    names = next(iter(block.columns("name")), None)
    block.used.update(block.columns("name")[:1])
    sides = _side_column(block, options)
    tasks: list[Document] = []
    number = 0
    for row in rows:
        label = block.cell(row, names) if ids is None else block.computed(row, ids)
        # A row with neither an id nor a time goes on with the relations of the task above.
        continues = bool(tasks) and is_blank(label) and all(is_blank(block.cell(row, i)) for i in times.values())
        number += not continues
        own_id = str(number) if ids is None else to_id(label)
        task: Document = {
            "id": tasks[-1].get("id") if continues else own_id or None,
            "name": str(block.cell(row, names)) or None,
            "side": None if sides is None else to_side(block.computed(row, sides)),
            "predecessors": [],
        }
        tasks.append({name: value for name, value in task.items() if value is not None})
    return tasks


def _side_column(block: Block, options: Options) -> int | None:
    """Use the column of sides. One headed "Direction" that holds only "up" and "down", say, is left unused."""
    column = block.one("side")
    if column is None or "side" in options.columns or any(to_side(cell) in SIDES for cell in block.filled(column)):
        return column
    block.used.discard(column)
    return None


def _merge_repeats(tasks: list[Document], rows: list[int], has_successors: bool) -> tuple[list[Document], list[int]]:
    """Merge the rows of a table with one row an arc, where a task comes again with the same time or none."""
    repeated = {name for name, count in Counter(task.get("id") for task in tasks).items() if count > 1}
    first: dict[str, Document] = {}
    kept = []
    for task, row in zip(tasks, rows, strict=True):
        known = first.setdefault(task["id"], task) if task.get("id") in repeated and "id" in task else task
        if known is not task and _is_another_arc(task, known, has_successors):
            known["predecessors"] = list(dict.fromkeys(known["predecessors"] + task["predecessors"]))
            _merge_rules(task, known)
        else:
            kept.append((task, row))
    return [task for task, _ in kept], [row for _, row in kept]


def _merge_rules(task: Document, known: Document) -> None:
    """Add the rules in a task's further row to those of its first."""
    for name in ("allowed_stations", "excluded_stations", "equipment"):
        if name in task:
            known[name] = known.get(name, []) + task[name]
    if "uses" in task:
        known["uses"] = task["uses"] | known.get("uses", {})


def _is_another_arc(task: Document, known: Document, has_successors: bool) -> bool:
    if "time" in task and not _same(task["time"], known.get("time")):
        return False
    # Two rows with different names are two tasks, one of which has the wrong id.
    if "name" in task and task["name"] != known.get("name"):
        return False
    if has_successors:
        return True
    return len(task["predecessors"]) <= 1 and known["predecessors"][:1] not in ([], task["predecessors"])


def _same(one: Any, other: Any) -> bool:
    try:
        return bool(one == other or to_exact(one) == to_exact(other))
    except ValueError:
        return False
