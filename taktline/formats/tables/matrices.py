"""This module reads precedence relations from a matrix of marks, with a row and a column for each task."""

from typing import NamedTuple

from taktline.formats.cures import Cure, Undecided
from taktline.formats.draft import Misread
from taktline.formats.tables.blocks import Block
from taktline.formats.tables.cells import to_id
from taktline.formats.tables.options import Options
from taktline.formats.tables.references import References
from taktline.formats.tables.vocabulary import LISTS, field_of, key_of

_MARKED = ("1", "x", "X", "✓", "True", "TRUE")
_UNMARKED = ("", "0", "-", ".", "False", "FALSE")
_DIRECTION_OF_OPTION = {"before": "successors", "after": "predecessors"}
_OPPOSITE = {"before": "after", "after": "before"}


class Arc(NamedTuple):
    """An arc is a pair of tasks, with the place in the file where it was found."""

    before: str
    after: str
    place: str


class MatrixColumn(NamedTuple):
    task: str
    direction: str | None
    """The heading may say that this task is among the "predecessors" or the "successors" of a marked row's task."""


def matrix_columns(block: Block, references: References) -> dict[int, MatrixColumn]:
    """Return the columns of a matrix. There are none unless headings name the tasks and only marks stand under them."""
    columns = {}
    for column, heading in enumerate(block.headings):
        prefix, _, last = heading.rpartition(" ")
        direction = "successors" if key_of(prefix) == "before" else field_of(prefix)
        if column in block.used or not heading:
            continue
        if task := references.find(heading):
            columns[column] = MatrixColumn(task, None)
        elif (task := references.find(last)) and direction in LISTS:
            columns[column] = MatrixColumn(task, direction)
    if len(columns) < max(2, len(references.ids) - 1):
        return {}
    rows = [row for row in block.rows if _task_of(block, row, min(columns), references)]
    are_marks = all(_is_mark(block.cell(row, column)) for row in rows for column in columns)
    return columns if rows and are_marks else {}


def headed_matrix_arcs(
    block: Block, columns: dict[int, MatrixColumn], references: References, options: Options, ids: int | None = None
) -> list[Arc]:
    """Read a matrix whose headings name the tasks. The rows' tasks are in the column `ids`, or left of the marks."""
    tasks = {}
    for row in block.rows:
        if ids is None:
            task = _task_of(block, row, min(columns), references)
        else:
            task = references.find(to_id(block.cell(row, ids)))
        marks = [to_id(block.cell(row, column)) for column in columns]
        if task:
            tasks[row] = task
        elif ids is None and set(marks) & set(_MARKED) and all(map(_is_mark, marks)):
            raise Misread(block.sheet.place(row), "this row of the matrix names no known task; correct or remove it")
    block.used.update(columns, range(min(columns)) if ids is None else ())
    return _arcs(block, tasks, columns, references, options)


def bare_matrix_arcs(block: Block, references: References, options: Options) -> list[Arc] | None:
    """Read a matrix without ids, whose rows and columns are in the tasks' order. Return None if it is not one."""
    size = len(references.ids)
    columns = [column for column in range(len(block.fields)) if block.filled(column)]
    if block.has_headings or size < 3 or len(columns) != size or len(block.rows) != size:
        return None
    if not all(_is_mark(block.cell(row, column)) for row in block.rows for column in columns):
        return None
    block.used.update(columns)
    across = {column: MatrixColumn(task, None) for column, task in zip(columns, references.ids, strict=True)}
    return _arcs(block, dict(zip(block.rows, references.ids, strict=True)), across, references, options)


def _is_mark(cell: object) -> bool:
    return to_id(cell) in _MARKED + _UNMARKED


def _task_of(block: Block, row: int, first_mark: int, references: References) -> str | None:
    labels = (references.find(to_id(cell)) for cell in block.sheet.rows[row][:first_mark])
    return next(filter(None, labels), None)


def _arcs(
    block: Block, tasks: dict[int, str], columns: dict[int, MatrixColumn], references: References, options: Options
) -> list[Arc]:
    """Turn marks into arcs. If nothing gives their direction, all must be on one side of the diagonal."""
    # The option speaks of the file's rows, which on a turned sheet are the columns.
    given = _OPPOSITE.get(options.matrix or "") if block.sheet.is_turned else options.matrix
    arcs = []
    sides = set()
    for row, task in tasks.items():
        for column, (other, direction) in columns.items():
            if task == other or to_id(block.cell(row, column)) not in _MARKED:
                continue
            place = block.sheet.place(row, column)
            direction = _DIRECTION_OF_OPTION.get(given or "", direction)
            if direction is None:
                direction = "successors" if references.position[task] < references.position[other] else "predecessors"
                sides.add(direction)
            if len(sides) > 1:
                cures = [
                    Cure("matrix", "before", "if a row's task comes before a marked column's"),
                    Cure("matrix", "after", "if it comes after"),
                ]
                cause = "the matrix has marks on both sides of its diagonal"
                raise Undecided(place, cause, cures, "mark each relation once, and all in the same direction")
            arcs.append(Arc(task, other, place) if direction == "successors" else Arc(other, task, place))
    return arcs
