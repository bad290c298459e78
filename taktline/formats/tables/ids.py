"""This module decides which column of a table of tasks holds the ids."""

from collections.abc import Sequence
from typing import Any

from taktline.formats.cures import Cure, Undecided
from taktline.formats.tables.blocks import Block
from taktline.formats.tables.cells import looks_numeric, to_id
from taktline.formats.tables.options import Options
from taktline.formats.tables.references import References
from taktline.formats.tables.rows import is_code, is_labelled_total

_PREFERENCE = ("number", "task", "name")


def id_column(block: Block, mentions: Sequence[Any], options: Options) -> int | None:
    """Use the column of ids to which the relations refer, or return None if tasks are numbered by their row.

    Another column of text gives the names. `mentions` are cells that name tasks, from this table and from those of
    relations.
    """
    labels = [column for name in _PREFERENCE for column in block.columns(name) if block.filled(column)]
    if not labels and block.fields[0] is None and block.filled(0):
        labels = [0]
    if "task" in options.columns:
        chosen = next(iter(block.columns("task")), None)
    else:
        chosen = _Candidates(block, labels, mentions).best()
    for column in labels:
        if column != chosen and block.fields[column] != "name":
            is_text = not _are_numbers(block.filled(column))
            block.fields[column] = "name" if is_text and not block.columns("name") else "number"
    if chosen is not None:
        block.fields[chosen] = "task"
        block.used.add(chosen)
    return chosen


class _Candidates:
    """Relations may refer to a column that is headed as a label, to a column of codes, or to the row numbers.

    Each is judged by its hits, which are the mentions that name one of its ids.
    """

    def __init__(self, block: Block, labels: list[int], mentions: Sequence[Any]) -> None:
        self.block = block
        self.labels = labels
        self.mentions = mentions
        self.rows = [row for row in block.rows if not is_labelled_total(block, row)]
        others = [column for column, name in enumerate(block.fields) if name in (None, "current_station", "part")]
        self.ids = {column: self._ids_in(column) for column in (*labels, *others)}
        self.codes = [column for column in others if column not in labels and self._has_a_code_a_task(column)]

    def best(self) -> int | None:
        """Return the column that the relations fit best, or None for the row numbers."""
        if len(self.labels) == 1 and not self.codes and _are_numbers(self.ids[self.labels[0]]):
            return self.labels[0]
        hits = {column: self._hits(self.ids[column]) for column in (*self.labels, *self.codes)}
        row_hits = self._hits(_row_numbers(len(self.rows)))
        label = self._best_label(hits)
        label_hits = 0 if label is None else hits[label]
        code = max(self.codes, key=hits.__getitem__, default=None)
        if code is not None and hits[code] > max(label_hits, row_hits):
            return code
        if label is None or _are_numbers(self.ids[label]):
            return label
        if row_hits > 2 * label_hits:
            self._refuse_if_as_good_as_the_rows(code, hits, row_hits)
            return None
        return label if label_hits else self._unmentioned(label)

    def _ids_in(self, column: int) -> list[str]:
        return [to_id(cell) for row in self.rows if (cell := self.block.cell(row, column)) != ""]

    def _has_a_code_a_task(self, column: int) -> bool:
        """Tell whether most tasks have a code of their own in a column, which may then hold the ids."""
        ids = self.ids[column]
        tasks = len(self.ids[self.labels[0]]) if self.labels else len(self.rows)
        return 2 * len(ids) > tasks and len(set(ids)) == len(ids) and all(map(is_code, ids))

    def _hits(self, ids: list[str]) -> int:
        if not self.mentions:
            return 0
        references = References(ids)
        return sum(task in references.position for cell in self.mentions for task in references.glance(cell))

    def _best_label(self, hits: dict[int, int]) -> int | None:
        """Return the label with the most hits. Two that differ, and that the relations fit alike, stop the reading."""
        if not self.labels:
            return None
        best = max(self.labels, key=hits.__getitem__)
        for rival in self.labels:
            if hits[rival] == hits[best] > 0 and self.ids[rival] != self.ids[best]:
                raise self.block.rivals("task", [best, rival])
        return best

    def _refuse_if_as_good_as_the_rows(self, code: int | None, hits: dict[int, int], row_hits: int) -> None:
        """Stop if the row numbers and a column of other whole numbers fit the relations equally well."""
        if code is not None and hits[code] == row_hits and self.ids[code] != _row_numbers(len(self.ids[code])):
            cause = f"the relations could refer to '{self.block.named(code)}' or to the order of the rows"
            cures = [self.block.choice("task", code), Cure("column", "task=none", "for the rows")]
            raise Undecided(self.block.place(code), cause, cures, "head the column of ids 'task'")

    def _unmentioned(self, label: int) -> int | None:
        """Choose the ids when no relation refers to the label. If descriptions repeat, take codes or the rows."""
        ids = self.ids[label]
        if len(set(ids)) == len(ids) or all(map(is_code, ids)):
            return label
        return next((column for column in self.codes if not any(map(looks_numeric, self.ids[column]))), None)


def _are_numbers(cells: Sequence[Any]) -> bool:
    return all(map(looks_numeric, cells[:5]))


def _row_numbers(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]
