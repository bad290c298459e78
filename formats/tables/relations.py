"""Precedence relations: in a task's own row, in lists of arcs, and in matrices."""

import re
from collections.abc import Iterator
from functools import partial

from ..draft import Document, Misread
from .blocks import Block
from .cells import is_blank, to_id
from .options import Options
from .references import References
from .vocabulary import field_of, key_of

Arc = tuple[str, str, str]
"""A predecessor, its successor, and where that is written."""

_MARKED, _UNMARKED = ("1", "x", "X", "✓", "True", "TRUE"), ("", "0", "-", ".", "False", "FALSE")


def matrix_columns(block: Block, references: References) -> dict[int, tuple[str, str | None]]:
    """If the block is a matrix: each column's task, and which way its heading says that the marks point."""
    columns: dict[int, tuple[str, str | None]] = {}
    for column, heading in enumerate(block.headings):
        prefix, _, last = heading.rpartition(" ")
        way = "successors" if key_of(prefix) == "before" else field_of(prefix)
        if heading and (task := references.find(heading)):
            columns[column] = (task, None)
        elif (task := references.find(last)) and way in ("predecessors", "successors"):
            columns[column] = (task, way)
    rows = [
        row
        for row in block.rows
        if any(references.find(to_id(cell)) for cell in block.sheet.rows[row][: min(columns, default=0)])
    ]
    marks = (to_id(block.cell(row, column)) in _MARKED + _UNMARKED for row in rows for column in columns)
    return columns if len(columns) >= max(2, len(references.ids) - 1) and all(marks) else {}


def matrix_arcs(block: Block, id_column: int, references: References, options: Options) -> list[Arc]:
    """Where neither headings nor options say which way it reads, the marks must all be on one side of the diagonal."""
    columns, marks = matrix_columns(block, references), []
    for row in block.rows:
        task = references.find(to_id(block.cell(row, id_column)))
        for column, (other, way) in columns.items():
            if task and task != other and to_id(block.cell(row, column)) in _MARKED:
                marks.append(
                    (
                        task,
                        other,
                        {"before": "successors", "after": "predecessors"}.get(options.matrix or "", way),
                        row,
                        column,
                    )
                )
    above = [references.position[task] < references.position[other] for task, other, *_ in marks]
    arcs = []
    for (task, other, way, row, column), is_above in zip(marks, above, strict=True):
        if way is None and is_above != above[0]:
            message = (
                "the matrix has marks on both sides of its diagonal; give --matrix before if a row's task comes "
                "before a marked column's, else --matrix after"
            )
            raise Misread(block.sheet.place(row, column), message)
        forward = is_above if way is None else way == "successors"
        arcs.append((task if forward else other, other if forward else task, block.sheet.place(row, column)))
    return arcs


def arc_columns(block: Block) -> tuple[int, int] | None:
    """The columns of predecessors and of successors, if the block lists arcs."""
    ids = block.columns("number", "task")
    befores, afters = (
        block.columns("from") or block.columns("predecessors"),
        block.columns("to") or block.columns("successors"),
    )
    if (befores and afters) or (ids and (befores or afters)):
        return (befores or ids)[0], (afters or ids)[0]
    plain = [*map(key_of, block.headings)] in ([""], ["", ""], ["i", "j"])
    return (0, 1) if plain and not any(block.fields) else None


def listed_arcs(block: Block, columns: tuple[int, int], references: References) -> Iterator[Arc]:
    for row in block.rows:
        cells = [block.cell(row, column) for column in columns]
        if (
            is_blank(cells[1])
            and len(pair := re.split(r"\s*(?:->|→|[;,>\s])\s*", str(cells[0]))) == 2
            and not references.find(str(cells[0]))
        ):
            cells = pair
        befores, afters = (
            references.read(cell, partial(block.sheet.place, row, column))
            for cell, column in zip(cells, columns, strict=True)
        )
        yield from ((before, after, block.sheet.place(row)) for before in befores for after in afters)


def arcs_in(block: Block, references: References, options: Options) -> list[Arc] | None:
    """The relations in a table that has no times; None if it is not a table of relations."""
    if matrix_columns(block, references):
        return matrix_arcs(block, (block.columns("number", "task") or [0])[0], references, options)
    if not (columns := arc_columns(block)):
        if len(block.fields) == 2 and not any(block.fields) and all(_names_tasks(block, i, references) for i in (0, 1)):
            raise Misread(block.sheet.place(block.top), "these two columns name tasks; head them from and to")
        return None
    arcs = list(listed_arcs(block, columns, references))
    return (
        arcs if any(block.headings) or all(references.find(a) and references.find(b) for a, b, _ in arcs[:3]) else None
    )


def add_relations(
    block: Block,
    others: list[Block],
    rows: list[int],
    tasks: list[Document],
    ids: int | None,
    references: References,
    options: Options,
) -> str:
    """Returns where they were found, in words."""
    arcs, sources, matrix = list[Arc](), list[str](), matrix_columns(block, references)
    if matrix and ids is not None:
        arcs, sources = matrix_arcs(block, ids, references, options), ["a precedence matrix"]
        block.fields = ["matrix" if column in matrix else field for column, field in enumerate(block.fields)]
    _spread_headings(block, references)
    for column in block.columns("predecessors", "successors"):
        sources += [f"{block.fields[column]} in '{block.named(column)}'"] if block.filled(column) or not sources else []
        for row, task in zip(rows, tasks, strict=True):
            found = references.read(block.cell(row, column), partial(block.sheet.place, row, column))
            if block.fields[column] == "predecessors":
                task.setdefault("predecessors", []).extend(found)
            else:
                task |= {"follows": True} if len(found) == 1 else {}
                arcs += [(task.get("id", ""), after, block.sheet.place(row, column)) for after in found]
    if block.columns("from") and block.columns("to"):
        arcs += listed_arcs(block, (block.columns("from")[0], block.columns("to")[0]), references)
        sources.append("arcs in two columns")
    none_yet = not arcs and not any(task.get("predecessors") for task in tasks)
    for other in others if none_yet or options.arcs else ():
        if (listed := arcs_in(other, references, options)) is not None:
            arcs += listed
            sources.append(f"arcs on '{other.sheet.name}'" if other.sheet.name else "a list of arcs")
    if not sources and "predecessors" not in options.columns:
        _refuse_unknown_relations(block, references)
    first = {task.get("id"): task for task in reversed(tasks)}
    for before, after, place in arcs:
        for unknown in (task for task in (before, after) if task not in first):
            raise Misread(place, f"there is no task '{unknown}'; correct the id or add that task")
        first[after].setdefault("predecessors", []).append(before)
    for task in tasks:
        task["predecessors"] = list(dict.fromkeys(task.get("predecessors", ())))
    return ", ".join(sources)


def _spread_headings(block: Block, references: References) -> None:
    """One heading may stand over several columns of relations."""
    lacking = min(50, max((len(block.sheet.rows[row]) for row in block.rows), default=0) - len(block.fields))
    block.headings, block.fields = block.headings + [""] * lacking, block.fields + [None] * lacking
    for column in range(1, len(block.fields)):
        continues = block.fields[column - 1] in ("predecessors", "successors") and not block.fields[column]
        if continues and not block.headings[column] and _names_tasks(block, column, references):
            block.fields[column] = block.fields[column - 1]


def _names_tasks(block: Block, column: int, references: References) -> bool:
    pieces = (piece for cell in block.filled(column)[:200] for piece in re.split(r"[\s,;]+", to_id(cell)))
    named = [piece for piece in pieces if key_of(piece) not in ("", "0")]
    return sum(bool(references.find(task)) for task in named) > 0.6 * len(named)


def _refuse_unknown_relations(block: Block, references: References) -> None:
    """To drop a column of relations under an unknown heading would give a plan that looks right and is not."""
    for column in (column for column, field in enumerate(block.fields) if field in (None, "from", "to")):
        if _names_tasks(block, column, references):
            heading = block.named(column)
            cure = f"give --column 'predecessors={heading}', or successors, or --column predecessors=none"
            raise Misread(
                block.sheet.place(block.top, column),
                f"no column is known as the predecessors, but '{heading}' names tasks; {cure}",
            )
