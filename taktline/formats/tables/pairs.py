"""This module reads a table of pairs of tasks: on a sheet of its own, under the tasks, or in a second file."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

from taktline.formats.draft import Misread
from taktline.formats.tables.blocks import IGNORED, Block
from taktline.formats.tables.cells import to_id
from taktline.formats.tables.finding import content_rows
from taktline.formats.tables.matrices import Arc, bare_matrix_arcs, headed_matrix_arcs, matrix_columns
from taktline.formats.tables.options import Options
from taktline.formats.tables.references import References, is_none
from taktline.formats.tables.sheets import SPACES
from taktline.formats.tables.subjects import subject_of
from taktline.formats.tables.vocabulary import LISTS, key_of, words_of

_ARROW = re.compile(r"\s*(?:-+>|=>|→|⇒|>)\s*")
_BRACKETED = re.compile(r"[(\[{<]([^()\[\]{}<>]*)[)\]}>]")
_ORDERED_HEADINGS = {
    ("i", "j"),
    ("u", "v"),
    ("before", "after"),
    ("first", "second"),
    ("first", "then"),
    ("start", "end"),
    ("parent", "child"),
    ("origin", "destination"),
}
_END_MARK = ["-1", "-1"]
_NO_DIRECTION = "these headings do not say which task comes first; head them from and to"


def pairs_in(block: Block, references: References, options: Options, is_announced: bool) -> list[Arc] | None:
    """Return the pairs of tasks in a table, or None if it is about something else.

    A table `is_announced` if its name or an option says that it holds pairs. A row that cannot be read is then an
    error.
    """
    if columns := matrix_columns(block, references):
        return headed_matrix_arcs(block, columns, references, options)
    if (arcs := bare_matrix_arcs(block, references, options)) is not None:
        return arcs
    headings_are_tasks = all(references.find(heading) for heading in block.headings if heading)
    if not headings_are_tasks and (ends := _end_columns(block, references, is_announced)):
        cells = [cell for pair in ends for column in pair for cell in block.filled(column)[:200]]
        if not is_announced and not any(names_tasks(cell, references) for cell in cells):
            return None
        return [arc for before, after in ends for arc in column_arcs(block, before, after, references)]
    try:
        return _written_pairs(block, references)
    except Misread:
        if is_announced:
            raise
        return None


def unordered_pairs_in(block: Block, references: References, options: Options, subject: str) -> list[Arc] | None:
    """Read a table of tasks to be kept together or apart. It may have further columns, such as a reason."""
    ends = [
        column
        for column, name in enumerate(block.fields)
        if name != "number" and any(names_tasks(cell, references) for cell in block.filled(column)[:200])
    ]
    if len(ends) != 2 or len([*filter(None, block.headings)]) < 3 or matrix_columns(block, references):
        return pairs_in(block, references, replace(options, matrix="before"), is_announced=True)
    for column in set(range(len(block.fields))) - {*ends}:
        said = {subject_of(str(cell)) for cell in block.filled(column)}
        if not said & {"together", "apart", "precedence"} - {subject}:
            block.fields[column] = IGNORED
    return list(column_arcs(block, ends[0], ends[1], references))


def names_tasks(cell: Any, references: References) -> bool:
    """Tell whether a cell names some tasks, and nothing else."""
    tasks = references.glance(cell)
    return bool(tasks) and all(task in references.position for task in tasks)


def _end_columns(block: Block, references: References, is_announced: bool) -> list[tuple[int, int]]:
    """Return each pair of columns whose first holds predecessors of the tasks in the second."""
    if block.columns("from") and block.columns("to"):
        return [(block.columns("from")[0], block.columns("to")[0])]
    headed = [column for column, heading in enumerate(block.headings) if heading]
    if len(headed) == 2 and _are_in_order(block.headings[headed[0]], block.headings[headed[1]], is_announced):
        return [(headed[0], headed[1])]
    befores = block.columns("predecessors", "from")
    afters = block.columns("successors", "to")
    labels = block.columns("task", "number", "name")
    if befores and afters:
        # Beside two full columns of ends, a "No." counts the arcs. A task's own row has a gap at an end of the line.
        is_full = not any(is_none(to_id(block.cell(row, i))) for row in block.rows for i in (befores[0], afters[0]))
        if not labels or (is_full and not block.columns("task")):
            return [(befores[0], afters[0])]
    if not labels:
        return []

    def fit(column: int) -> tuple[int, bool]:
        known = sum(names_tasks(cell, references) for cell in block.filled(column)[:200])
        return known, block.fields[column] == "task"

    ids = max(labels, key=fit)
    return [(before, ids) for before in befores] + [(ids, after) for after in afters]


def _are_in_order(first: str, second: str, is_announced: bool) -> bool:
    """Tell whether two headings say which task is first. "Task 1" and "Task 2" do so only in an announced table."""
    if (key_of(first), key_of(second)) in _ORDERED_HEADINGS:
        return True
    one = words_of(first)
    other = words_of(second)
    return is_announced and len(one) > 1 and one[:-1] == other[:-1] and one[-1] < other[-1] and len(one[-1]) == 1


def column_arcs(block: Block, before: int, after: int, references: References) -> Iterator[Arc]:
    """Yield the arcs from each row's tasks in the column `before` to its tasks in the column `after`."""
    block.used.update((before, after))
    is_pair = not {block.fields[before], block.fields[after]} & {"task", "number", "name"}
    for row in block.rows:
        place = block.sheet.place(row)
        cells = [block.cell(row, column) for column in (before, after)]
        befores, afters = (block.listed(row, column, references) for column in (before, after))
        if is_pair and cells[1] == "" and len(befores) == 2:  # Both were typed into the first cell.
            afters = [befores.pop()]
        if is_pair and "0" in map(to_id, cells) and bool(befores) != bool(afters):
            yield Arc(befores[0] if befores else "0", afters[0] if afters else "0", place)
        # A list without its task would be lost, as would an arc with one end.
        lists = [found for found, column in ((befores, before), (afters, after)) if block.fields[column] in LISTS]
        if "" in cells and (befores or afters) and not is_pair and any(lists):
            raise Misread(place, "this row has relations but no task; add its id")
        if "" in cells and is_pair and bool(befores) != bool(afters) and not lists:
            raise Misread(place, "this relation has only one end; add the other, or remove the row")
        yield from (Arc(one, other, place) for one in befores for other in afters)


def _written_pairs(block: Block, references: References) -> list[Arc] | None:
    """Read pairs without headings: one a row, one a cell, several in brackets, or chains with arrows."""
    arcs: list[Arc] = []
    first = min([block.top, *block.preamble])
    last = max([block.top, *block.rows])
    for number, row in enumerate(row for row in content_rows(block.sheet) if first <= row <= last):
        cells = block.sheet.filled(row)
        place = block.sheet.place(row)
        text = (block.sheet.separator or ";").join(cell if isinstance(cell, str) else to_id(cell) for cell in cells)
        if re.split(r"[\s,;]+", text) == _END_MARK or not key_of(text):
            continue
        if row == block.top and _are_numbered_headings(cells, references):
            raise Misread(place, _NO_DIRECTION)
        if pairs := _pairs_of_row(cells, text, references):
            arcs += [Arc(before, after, place) for before, after in pairs]
        elif arcs or (_mentions_task(text, references) and not (number == 0 and _is_count(text))):
            raise Misread(place, f"'{text[:40]}' is not a pair of known tasks; write each relation as 1,2 on a row")
        elif len(cells) > 1 and block.sheet.separator != SPACES and row == block.top and block.rows:
            raise Misread(place, _NO_DIRECTION)
    if not arcs:
        return None
    block.used.update(range(len(block.fields)))
    block.preamble = []
    return arcs


def _are_numbered_headings(cells: list[Any], references: References) -> bool:
    """Tell whether cells are headings such as "Task 1" and "Task 2", and no task is really called so."""
    is_numbered = [words_of(cell)[1:] for cell in cells] == [("1",), ("2",)]
    return is_numbered and not any(references.find(str(cell)) for cell in cells)


def _is_count(text: str) -> bool:
    """Tell whether a text is a lone number. Some files begin with the number of tasks or of arcs."""
    return text.isdecimal()


def _mentions_task(text: str, references: References) -> bool:
    tasks = references.glance(_ARROW.sub(",", text))
    return 2 * sum(task in references.position or task.isdecimal() for task in tasks) >= max(1, len(tasks))


def _pairs_of_row(cells: list[Any], text: str, references: References) -> list[tuple[str, str]]:
    """Return the pairs in a row. There are none unless one way of writing pairs explains the whole row."""
    texts = [to_id(cell) for cell in cells]
    if len(texts) == 2 and all(ends := [_end(text, references) for text in texts]):
        return [(str(ends[0]), str(ends[1]))]
    if _ARROW.search(text) and "<" not in text:
        chains = re.split(r"[,;|\t]", text)
        steps = [[_end(end, references) for end in _ARROW.split(chain.strip())] for chain in chains if chain.strip()]
        if all(len(chain) > 1 and all(chain) for chain in steps):
            return [(str(before), str(after)) for chain in steps for before, after in pairwise(chain)]
        return []
    groupings = [texts, re.split(r"\s*[;|]\s*", text), text.split(), text.split(","), [text]]
    if _BRACKETED.search(text) and not key_of(_BRACKETED.sub("", re.sub(r"^\w+\s*=", "", text))):
        groupings.insert(0, _BRACKETED.findall(text))
    for groups in groupings:
        pairs = [_two_ends(group, references) for group in groups if group.strip(" ,;")]
        if pairs and all(pairs):
            return [pair for pair in pairs if pair]
    return []


def _end(text: str, references: References) -> str | None:
    """Return the task at one end of a pair. A 0 is kept, since the relations may count the tasks from 0."""
    return references.find(text) or ("0" if text == "0" else None)


def _two_ends(text: str, references: References) -> tuple[str, str] | None:
    parts = [part.strip("'\" ") for part in re.split(r"\s*[,;.]\s*|\s+", text.strip(" ,;"))]
    if len(parts) == 2 and "0" in parts and all(ends := [_end(part, references) for part in parts]):
        return str(ends[0]), str(ends[1])
    tasks = references.glance(text)
    if len(tasks) == 2 and all(task in references.position for task in tasks):
        return tasks[0], tasks[1]
    return None
