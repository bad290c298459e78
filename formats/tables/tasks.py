"""A table of tasks."""

import re
from collections import Counter
from functools import partial
from typing import Any

from ...problems.exact import to_exact
from ..draft import Document, Draft, Misread
from .blocks import Block
from .cells import is_blank, numbers, to_id
from .columns import guess_columns, id_column, time_columns
from .options import Options
from .references import References
from .relations import add_relations
from .rows import data_rows
from .subassemblies import group_into_subassemblies
from .vocabulary import SIDES, key_of, unit_of


def read_tasks(block: Block, others: list[Block], options: Options) -> Draft:
    if not any(block.headings):
        guess_columns(block)
    block.refuse_extra_cells()
    times = time_columns(block, options)
    ids = id_column(block, list(times.values()))
    relations = block.columns("predecessors", "successors", "from", "to")
    rows, skipped = data_rows(block, ids, list(times.values()), relations)
    listed = _listed_tasks(block, rows, ids, times, options)
    references = References((task["id"] for task in listed if "id" in task), options.hyphen)
    document: Document = {"tasks": listed}
    cells = [block.cell(row, column) for row in rows for column in times.values()]
    unit = _unit(block, rows, list(times.values()))
    amounts, unit = numbers(
        cells,
        lambda i: block.sheet.place(rows[i // len(times)], [*times.values()][i % len(times)]),
        options,
        block.sheet.separator,
        unit,
    )
    for i, task in enumerate(listed):
        own = amounts[i * len(times) : (i + 1) * len(times)]
        if any(amount is not None for amount in own):
            task["time"] = (
                own[0]
                if "" in times
                else {
                    model: amount if key_of(amount) and amount is not None else 0
                    for model, amount in zip(times, own, strict=True)
                }
            )
    sources = add_relations(block, others, rows, listed, ids, references, options)
    for name in ("apart", "together"):
        if (column := block.one(name)) is not None:
            partners = (
                references.read(block.cell(row, column), partial(block.sheet.place, row, column)) for row in rows
            )
            document[name] = [
                [task.get("id"), other] for task, found in zip(listed, partners, strict=True) for other in found
            ]
    if block.one("alternative") is not None and block.one("subassembly") is not None:
        document, rows = group_into_subassemblies(block, rows, listed)
    else:
        document["tasks"], rows = _merge_repeats(listed, rows)
    for task in listed:
        task.pop("follows", None)
    used = [("ids", ids), *(("times", column) for column in times.values())]
    columns = ", ".join(
        f"{what} in '{block.named(column)}'" if column is not None else "ids by row" for what, column in used
    )
    arcs = sum(len(task.get("predecessors", ())) for task in listed if "merged" not in task)
    ignored = [
        block.named(i)
        for i, field in enumerate(block.fields)
        if field is None and block.headings[i] and i not in times.values()
    ]
    summary = f"{columns}{f' ({unit})' * bool(unit)}, {sources or 'no precedence relations'}; "
    summary += f"{len(rows)} tasks, {arcs} arcs, {skipped} rows skipped"
    summary += f"; ignored {', '.join(ignored[:6])}{' and more' * (len(ignored) > 6)}" * bool(ignored)
    return Draft(
        document, [block.sheet.place(row) for row in rows], references.warnings[:5], block.settings(unit), summary
    )


def _unit(block: Block, rows: list[int], columns: list[int]) -> str | None:
    """From the headings of the times, or from a row of units under them."""
    under = block.top + 1 if block.top + 1 in block.rows[:1] and block.top + 1 not in rows[:1] else block.top
    units = {
        unit: column
        for column in columns
        if (unit := unit_of(block.headings[column]) or unit_of(block.cell(under, column)))
    }
    if len(units) > 1:
        raise Misread(
            block.sheet.place(block.top, max(units.values())),
            "the models' times are in different units; give them all in one",
        )
    return next(iter(units), None)


def _listed_tasks(
    block: Block, rows: list[int], ids: int | None, times: dict[str, int], options: Options
) -> list[Document]:
    names, sides, today = next(iter(block.columns("name")), None), block.one("side"), _current_stations(block, rows)
    sided = sides is not None and any(_side(cell) in ("L", "R", "E") for cell in block.filled(sides))
    tasks: list[Document] = []
    for number, row in enumerate(rows, 1):
        cell = number if ids is None else block.cell(row, ids)
        continues = is_blank(cell) and tasks and all(is_blank(block.cell(row, column)) for column in times.values())
        task = {
            "id": tasks[-1].get("id") if continues else to_id(cell) or None,
            "name": str(block.cell(row, names)) or None,
        }
        task |= {"side": _side(block.cell(row, sides)) if sided else None, "current_station": today.get(row)}
        tasks.append({name: value for name, value in task.items() if value is not None})
    return tasks


def _side(cell: Any) -> Any:
    return next((side for side, words in SIDES.items() if key_of(to_id(cell)) in words), cell if key_of(cell) else "E")


def _current_stations(block: Block, rows: list[int]) -> dict[int, int]:
    """Labels such as "WS 3" give their number. Letters, or numbers that go in tens, are ranked."""
    column = block.one("current_station")
    labels = {row: to_id(cell) for row in rows if key_of(cell := block.cell(row, column))}
    digits = {label: re.findall(r"\d{1,9}", label) for label in labels.values()}
    if all(len(found) == 1 for found in digits.values()):
        number = {label: int(found[0]) for label, found in digits.items()}
        tens = sorted(set(number.values())) if not any(value % 10 for value in number.values()) else None
        return {row: tens.index(number[label]) + 1 if tens else number[label] for row, label in labels.items()}
    order = sorted(digits) if all(len(label) == 1 for label in digits) else list(digits)
    rank = {label: place for place, label in enumerate(order, 1)}
    return {row: rank[label] for row, label in labels.items()}


def _merge_repeats(tasks: list[Document], rows: list[int]) -> tuple[list[Document], list[int]]:
    """With one row an arc, a task comes again with another predecessor, and the same time or none."""
    first: dict[Any, Document] = {}
    repeated = {task for task, count in Counter(task.get("id") for task in tasks).items() if count > 1}
    for task in (task for task in tasks if task.get("id") in repeated and "id" in task):
        known = first.setdefault(task["id"], task)
        same_time = "time" not in task or _same(task["time"], known.get("time"))
        is_another_arc = len(task["predecessors"]) <= 1 and (
            task["predecessors"] != known["predecessors"][:1] or "follows" in task
        )
        if known is not task and same_time and is_another_arc and (known["predecessors"] or "follows" in task):
            known["predecessors"] = list(dict.fromkeys(known["predecessors"] + task["predecessors"]))
            task["merged"] = True
    kept = [(task, row) for task, row in zip(tasks, rows, strict=True) if "merged" not in task]
    return [task for task, _ in kept], [row for _, row in kept]


def _same(one: Any, other: Any) -> bool:
    try:
        return bool(one == other or to_exact(one) == to_exact(other))
    except ValueError:
        return False
