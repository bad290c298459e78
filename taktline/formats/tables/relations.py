"""This module gathers a line's relations: from the tasks' own rows, and from the other tables of the input."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from taktline.formats.account import Account
from taktline.formats.cures import Cure, Undecided, ignoring
from taktline.formats.draft import Document, Misread, Origin
from taktline.formats.fields import PAIR_FIELDS
from taktline.formats.tables.blocks import Block
from taktline.formats.tables.cells import to_id
from taktline.formats.tables.leftovers import block_waiver, share_of_tasks
from taktline.formats.tables.matrices import Arc, headed_matrix_arcs, matrix_columns
from taktline.formats.tables.options import Options
from taktline.formats.tables.pairs import column_arcs, pairs_in, unordered_pairs_in
from taktline.formats.tables.references import References
from taktline.formats.tables.subjects import Subject, is_neutral, subject_of
from taktline.formats.tables.vocabulary import LISTS

_SAMPLED_CELLS = 50


def mentions(main: Block, others: list[Block]) -> list[Any]:
    """Return a sample of the cells that name tasks, by which to tell the column of ids."""
    cells = []
    for block in (main, *others):
        columns = block.columns(*LISTS, "from", "to")
        if block is not main and not columns and (block.sheet.file or _subject(block) == "precedence"):
            columns = list(range(min(2, len(block.fields))))
        cells += [cell for column in columns for cell in block.filled(column)[:_SAMPLED_CELLS]]
    return cells


@dataclass
class Relations:
    """This collects the precedence arcs, and the pairs to be kept together or apart, which are called `zoning`."""

    references: References
    options: Options
    account: Account
    arcs: list[Arc] = field(default_factory=list)
    zoning: dict[str, list[list[str]]] = field(default_factory=dict)
    origins: dict[str, Origin] = field(default_factory=dict)
    sources: list[str] = field(default_factory=list)
    """These phrases say where the arcs were found."""
    listed: int = 0
    """The tasks' own rows list this many predecessors."""

    def read_own(self, block: Block, rows: list[int], tasks: list[Document], ids: int | None) -> None:
        """Read the relations in the table of tasks.

        Predecessors go straight into the tasks, since those of an alternative hold for its own row only.
        """
        if ids is not None and (matrix := matrix_columns(block, self.references)):
            self.arcs += headed_matrix_arcs(block, matrix, self.references, self.options, ids)
            self.sources.append("a precedence matrix")
        self._spread_headings(block)
        for column in block.columns(*LISTS):
            if column not in block.used:
                self._read_lists(block, column, rows, tasks)
        if block.columns("from") and block.columns("to"):
            before = block.columns("from")[0]
            title = " ".join(str(block.cell(row, before)) for row in block.preamble[-1:]) if before else ""
            arcs = list(column_arcs(block, before, block.columns("to")[0], self.references))
            self._add(arcs, subject_of(title), "arcs in two columns", Origin(block.place(before), block.handle(before)))
        for name in PAIR_FIELDS:
            if (zoning_column := block.one(name)) is not None:
                pairs = [
                    Arc(task.get("id", ""), other, block.sheet.place(row, zoning_column))
                    for row, task in zip(rows, tasks, strict=True)
                    for other in block.listed(row, zoning_column, self.references)
                ]
                if name == "together":
                    _refuse_groups(pairs, block, zoning_column)
                self._add(pairs, name, "", Origin(block.place(zoning_column), block.handle(zoning_column)))

    def _spread_headings(self, block: Block) -> None:
        """Let a heading of relations cover the unheaded columns after it, if they hold only tasks."""
        for column in range(1, len(block.fields)):
            continues = block.fields[column - 1] in LISTS and not block.fields[column] and not block.headings[column]
            if continues and share_of_tasks(block.filled(column), self.references) == 1:
                block.fields[column] = block.fields[column - 1]

    def _read_lists(self, block: Block, column: int, rows: list[int], tasks: list[Document]) -> None:
        cells = block.filled(column)
        is_guessed = not block.has_headings and "predecessors" not in self.options.columns
        if is_guessed and cells and share_of_tasks(cells, self.references) == 0 and self._has_words(cells):
            cause = f"without headings, column {block.named(column)} is taken for predecessors, but it names no tasks"
            cures = [Cure("column", "predecessors=none"), ignoring(block.handle(column))]
            raise Undecided(block.place(column), cause, cures, "add a row of headings")
        block.used.add(column)
        if cells or not self.sources:
            self.sources.append(f"{block.fields[column]} in '{block.named(column)}'")
        for row, task in zip(rows, tasks, strict=True):
            found = block.listed(row, column, self.references)
            if block.fields[column] == "predecessors":
                task["predecessors"] += found
                self.listed += len(found)
            else:
                self.arcs += [Arc(task.get("id", ""), after, block.sheet.place(row, column)) for after in found]

    def _has_words(self, cells: list[Any]) -> bool:
        return any(self.references.glance(cell) for cell in cells[:_SAMPLED_CELLS])

    def read_others(self, blocks: list[Block], tasks: list[Document], main: Block) -> Iterator[Block]:
        """Use the tables that hold relations, and yield those that do not."""
        # A table that is called precedence comes before one that only looks like it.
        for block in sorted(blocks, key=lambda block: (block.sheet.hidden, _subject(block) != "precedence")):
            subject = _subject(block)
            is_announced = subject in ("precedence", *PAIR_FIELDS) or (bool(block.sheet.file) and not block.sheet.name)
            waiver = block_waiver(block, main)
            try:
                if subject in PAIR_FIELDS:
                    arcs = unordered_pairs_in(block, self.references, self.options, str(subject))
                else:
                    arcs = pairs_in(block, self.references, self.options, is_announced or bool(block.sheet.file))
            except Undecided:
                raise
            except Misread:
                if block.sheet.file and block.sheet.name and not is_announced and not any(block.fields):
                    yield block
                    continue
                raise
            if arcs is None:
                yield block
                continue
            if subject in ("rule", "stations", "sides") or (subject is None and self._may_be_other_pairs(block, main)):
                cause = "these pairs of tasks may be a rule of another kind than precedence"
                by_hand = "if they are precedence relations, call the table so; if rules, call it Together or Apart"
                raise Undecided(block.place(), f"{cause} ({by_hand})", [ignoring(waiver)], by_hand)
            if subject not in PAIR_FIELDS:
                self._refuse_rival(block, arcs, tasks, is_announced, waiver)
            if block.sheet.hidden:
                self.account.warn(f"the hidden {block.sheet.label} was read")
            source = f"arcs on '{block.sheet.name or block.sheet.file}'" if block.sheet.label else "a list of arcs"
            self._add(arcs, subject, source, Origin(block.place(), waiver))

    def _may_be_other_pairs(self, block: Block, main: Block) -> bool:
        """Tell whether pairs that nothing calls precedence may be another rule, to judge by their sheet's name."""
        name = block.sheet.name
        if not name or block.sheet.file or name == main.sheet.name or is_neutral(name) or block.columns(*LISTS):
            return False
        is_matrix = len(block.used) > 2
        is_directed = is_matrix or bool(block.columns("from") and block.columns("to"))
        if is_directed and subject_of(name) is None:
            self.account.warn(f"{block.sheet.label} was taken for precedence relations")
            return False
        return True

    def _refuse_rival(
        self, block: Block, arcs: list[Arc], tasks: list[Document], is_announced: bool, waiver: str
    ) -> None:
        """Refuse a second table with further arcs, which may be an old one or hold pairs that mean something else."""
        is_the_users_choice = block.sheet.file and not any(source.startswith("arcs on") for source in self.sources)
        if not (self.arcs or self.listed) or is_the_users_choice or (is_announced and not block.sheet.hidden):
            return
        known = {arc[:2] for arc in self.arcs}
        known |= {(before, task.get("id", "")) for task in tasks for before in task["predecessors"]}
        if new := [arc for arc in arcs if arc[:2] not in known]:
            cause = (
                f"the line has its relations ({self.sources[0]}), and this {'hidden ' * block.sheet.hidden}table has "
                f"others, such as {new[0].before},{new[0].after} (to use both, show it as a sheet named 'precedence')"
            )
            raise Undecided(new[0].place, cause, [ignoring(waiver)], "remove one of the two")

    def _add(self, arcs: list[Arc], subject: Subject | str | None, source: str, origin: Origin) -> None:
        arcs = self._without_dummies(arcs)
        if subject not in PAIR_FIELDS:
            self.arcs += arcs
            self.sources.append(source)
        elif arcs:
            self._refuse_unknown(arcs)
            self.zoning.setdefault(str(subject), []).extend([arc.before, arc.after] for arc in arcs)
            self.origins.setdefault(str(subject), origin)

    def _without_dummies(self, arcs: list[Arc]) -> list[Arc]:
        """Drop arcs with a 0 that is no task but the start of the line. Stop if tasks seem to be counted from 0."""
        with_zero = [arc for arc in arcs if "0" in arc[:2]] if "0" not in self.references.position else []
        last = self.references.ids[-1] if self.references.ids else ""
        if with_zero and not any(last in arc[:2] for arc in arcs):
            cure = "give the tasks a column of ids that the relations use"
            raise Misread(with_zero[0].place, f"the relations seem to count the tasks from 0, but none is 0; {cure}")
        return [arc for arc in arcs if "0" not in arc[:2]] if with_zero else arcs

    def _refuse_unknown(self, arcs: list[Arc]) -> None:
        for arc in arcs:
            for task in arc[:2]:
                if task not in self.references.position:
                    raise Misread(arc.place, f"there is no task '{task}'; correct the id or add that task")

    def add_to(self, tasks: list[Document]) -> None:
        """Add the collected arcs to the tasks' predecessors, without repeats."""
        self._refuse_unknown(self.arcs)
        first = {task.get("id"): task for task in reversed(tasks)}
        for arc in self.arcs:
            first[arc.after]["predecessors"].append(arc.before)
        for task in tasks:
            task["predecessors"] = list(dict.fromkeys(task["predecessors"]))


def _refuse_groups(pairs: list[Arc], block: Block, column: int) -> None:
    """Refuse a `together` column that numbers or ticks groups, since its figures would be misread as ids."""
    own = [pair for pair in pairs if pair.before == pair.after]
    is_ticked = {to_id(cell) for cell in block.filled(column)} == {"0", "1"} and len(pairs) > 1
    if own or is_ticked:
        cause = f"'{block.named(column)}' seems to number or tick groups of tasks"
        raise Misread((own or pairs)[0].place, f"{cause}; in each task's row, list the other tasks of its group")


def refuse_counting_from_zero(block: Block, rows: list[int]) -> None:
    """Refuse a predecessor 0 beside blank cells, where tasks have no ids: it may well mean the first task."""
    for column in block.columns("predecessors"):
        cells = [to_id(block.cell(row, column)) for row in rows]
        if cells[0] != "0" and "0" in cells and "" in cells:
            cause = "the tasks have no ids, so 0 could be the first row or no task"
            raise Misread(block.sheet.place(rows[cells.index("0")], column), f"{cause}; add a column of ids")


def _subject(block: Block) -> Subject | None:
    """Return what its title, headings, sheet or file call a table. A word for together or apart wins."""
    titles = [str(cell) for row in block.preamble[-2:] for cell in block.sheet.filled(row)[:1]]
    comments = [cells for cells in block.sheet.rows[: max(0, block.top + 1)] if cells and str(cells[0])[:1] == "#"]
    titles += [" ".join(map(str, cells)) for cells in comments[-2:]]
    subjects = [subject_of(name) for name in (*titles, block.sheet.name or "")]
    if not any(subjects):  # A file's name speaks for all its sheets, so it counts only where they are silent.
        subjects = [subject_of(Path(block.sheet.file or "").stem)]
    said = [*subjects, *(subject_of(heading) for heading in block.headings[:5])]
    if zoning := next((subject for subject in said if subject in PAIR_FIELDS), None):
        return zoning
    if "precedence" in subjects:
        return "precedence"
    # Headings such as "Predecessor" settle it, under a name as vague as "Constraints".
    return None if block.columns(*LISTS) else next((one for one in subjects if one not in (None, "quantity")), None)
