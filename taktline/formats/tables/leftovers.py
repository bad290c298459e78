"""This module accounts for every column, row and sheet that did not go into the instance.

What looks as if it names tasks, stations or sides stops the read, since a plan made without it could be called optimal
for a line that is not the user's. The rest is stated as left out.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Literal

from taktline.formats.account import Account
from taktline.formats.cures import Undecided, ignoring
from taktline.formats.draft import Misread
from taktline.formats.fields import STATION_FIELDS
from taktline.formats.tables.blocks import IGNORED, Block
from taktline.formats.tables.cells import looks_numeric, to_id
from taktline.formats.tables.limits import rows_of
from taktline.formats.tables.options import Options
from taktline.formats.tables.references import References, is_none
from taktline.formats.tables.sheets import UNCOMPUTED, Sheet
from taktline.formats.tables.subjects import subject_of
from taktline.formats.tables.vocabulary import LISTS, SIDES, TASK_WORDS, key_of, words_of

Named = Literal["tasks", "stations", "sides", "alternatives", "a rule"]

MOST_OF = 0.6
"""A column is taken for tasks, sides or stations if more than this share of its cells look so."""
_SAMPLED_CELLS = 500

_MEANINGS = {
    "current_station": "if they are today's, which bind no task",
    "allowed_stations": "if the tasks must be there",
    "excluded_stations": "if they must not",
}
_STATION_LABEL = re.compile(r"(?i)\b(work ?station|station|stn|st|ws|arbeitsplatz|poste)s?[ .#-]*\d")
_STATION_RULE = re.compile(r"(?i)\b(at|in|on|to|only|fixed|not)( the)? (work ?station|station|stn|ws)s?[ .#-]*\d")
_SIDE_RULE = re.compile(r"(?i)\b(only|must)\b.*\b(left|right)\b|\b(left|right)( side| hand)? only\b")
_RELATION_WORDS = re.compile(
    r"(?i)\b(after|before|follows?|precedes?|requires?|needs?|depends on|with|from|station as|nach|vor)\s+(.{1,60})"
)
_PAIR_RULE = re.compile(
    r"(?i)\b(together|apart|same station|share a station|different stations?|incompatible)\b|"
    r"\b(done|finished|completed?|come|go) (first|before|after)\b|\b(after|once|until) \S+ (is|are) |^\w+ ?-?> ?\w+$"
)


def share_of_tasks(cells: Sequence[Any], references: References) -> float:
    """Return the share of the words in some cells that are ids of tasks."""
    named = [task for cell in cells[:_SAMPLED_CELLS] for task in references.glance(cell)]
    return sum(task in references.position for task in named) / max(1, len(named))


def block_waiver(block: Block, main: Block) -> str:
    """Return the name by which `--ignore` leaves a table out: its sheet, or else the row of its headings."""
    if block.sheet.name and (block.sheet.file or block.sheet.name != main.sheet.name):
        return block.sheet.name
    return f"row {block.top + 1}"


def leave_out_the_rest(block: Block, rows: list[int], account: Account) -> None:
    """State what is not used of a table of parts or a plan. These have no rule that a further column could hold."""
    for column in range(len(block.fields)):
        if column not in block.used and block.filled(column):
            block.leave_out(column, account)
    for row in sorted({*block.preamble, *block.rows} - {*rows}):
        account.leave_out(*block.sheet.row_name(row))
    if block.sheet.annotations:
        account.leave_out("comments on sheet", f"'{block.sheet.name}'")


@dataclass
class Audit:
    """An audit goes through what was not read, and either notes it as left out or stops because it may be a rule."""

    references: References
    options: Options
    account: Account
    has_relations: bool
    sheet_names: Sequence[str]

    def main_table(self, block: Block, rows: list[int], used_rows: Iterable[int] = ()) -> list[str]:
        """Account for the unused columns and rows of the table of tasks. Return the names of the columns left out."""
        left_out = []
        for column in range(len(block.fields)):
            # Where the tasks run across, a note on a row of its own is a heading with nothing under it.
            if block.sheet.is_turned and not block.filled(column) and block.fields[column] in (None, IGNORED):
                self._leave_out_note(block.headings[column], *block.sheet.column_name(column), block.place(column))
            if column in block.used or not block.filled(column):
                continue
            cells = [block.cell(row, column) for row in rows]
            if block.fields[column] != IGNORED and (named := self._named_beside_tasks(block, column, cells)):
                raise self._unused_column(block, column, named)
            left_out.append(block.named(column))
            block.leave_out(column, self.account)
        self.skipped_rows(block, rows, used_rows)
        return left_out

    def skipped_rows(self, block: Block, rows: list[int], used_rows: Iterable[int] = ()) -> None:
        """Account for the rows that gave neither a task or a part (`rows`) nor anything else (`used_rows`)."""
        arc_columns = block.used & {*block.columns("from", "to")}
        for row in sorted({*block.preamble, *block.rows} - {*rows, *used_rows}):
            cells = [cell for i, cell in enumerate(block.sheet.rows[row]) if cell != "" and i not in arc_columns]
            self._leave_out_note(" ".join(map(str, cells)), *block.sheet.row_name(row), block.sheet.place(row))

    def _leave_out_note(self, text: str, kind: str, name: str, place: str) -> None:
        if not self.account.waives(kind, name) and self._states_rule(text):
            cause = f"the note '{text[:60]}' seems to state a rule, and is not used"
            raise Undecided(place, cause, [ignoring(f"{kind} {name}")], "remove it")
        if text:
            self.account.leave_out(kind, name)

    def annotations(self, sheet: Sheet) -> None:
        """Account for a sheet's comments and text boxes."""
        if not sheet.annotations:
            return
        is_waived = self.account.waives("annotation", "comments")
        for text, row, column in sheet.annotations:
            if not is_waived and self._states_rule(text):
                cause = f"the comment '{text[:60]}' seems to state a rule, and is not used"
                place = sheet.label if row is None else sheet.place(row, column)
                raise Undecided(place, cause, [ignoring("comments")], "remove it")
        self.account.leave_out("comments on sheet", f"'{sheet.name}'")

    def relations_table(self, block: Block) -> None:
        """Account for the unused columns of a table whose relations or rules were read."""
        for column, name in enumerate(block.fields):
            cells = [block.cell(row, column) for row in block.rows]
            if column in block.used or not block.filled(column):
                continue
            is_label = name in (IGNORED, "number", "name") or _counts_rows(cells)
            for row, cell in zip(block.rows, cells, strict=True):
                if name != IGNORED and isinstance(cell, str) and subject_of(cell) in ("apart", "together"):
                    cause = f"'{cell[:40]}' makes this pair a rule of another kind than precedence"
                    raise Misread(block.sheet.place(row, column), f"{cause}; move such pairs to a table of their own")
            if not is_label and (named := self._named_by(block.headings[column], name, cells)):
                cures = [ignoring(self._column_waiver(block, column))] if block.headings[column] else []
                cause = f"'{block.named(column)}' names {named}, and is not used"
                raise Undecided(block.place(column), cause, cures, "move it beside the tasks' times, or remove it")
            self.account.leave_out("column", f"'{block.named(column)}' on {block.sheet.label or 'the list of arcs'}")

    def columns_among_figures(self, block: Block, columns: list[int]) -> None:
        """Account for the unused columns of a sheet that gave counts or limits."""
        for column in columns:
            if block.fields[column] != IGNORED and subject_of(block.headings[column]) in ("stations", "rule"):
                cause = f"'{block.named(column)}' seems to state a rule, and is not used"
                by_hand = "give the stations to the tasks that need this equipment, or remove the column"
                raise Undecided(block.place(column), f"{cause} ({by_hand})", [ignoring(block.handle(column))], by_hand)
            self.account.leave_out("column", f"'{block.named(column)}' on {block.sheet.label}")

    def rows_among_figures(self, sheet: Sheet, rows: list[int]) -> None:
        """Account for the unused rows of a sheet of counts or limits. One with a figure may have a misspelt name."""
        for row in rows:
            cells = sheet.filled(row)
            text = _text_of(sheet, row)
            if self._states_rule(text) or (cells and share_of_tasks(cells, self.references) == 1):
                cause = f"'{text[:60]}' seems to state a rule, and is not used"
                raise Misread(sheet.place(row), f"{cause}; move it to a sheet of its own, or remove it")
            if any(map(looks_numeric, cells)):
                self.account.warn(
                    f"{sheet.place(row)}: '{text[:60]}' limits nothing that a task needs, and was left out"
                )

    def other_table(self, block: Block, waiver: str) -> None:
        """Stop if a table of which nothing was read seems to name tasks, stations, sides or a rule."""
        if named := self._named_on_sheet(block):
            is_two_columns = named == "tasks" and len([*filter(None, block.headings)]) == 2 and not any(block.fields)
            by_hand = (
                "if they are relations, head them from and to; if rules, call the sheet Together or Apart"
                if is_two_columns
                else "to use it, put its columns beside the tasks' times"
            )
            what = "hidden sheet" if block.sheet.hidden else "table"
            cause = f"this {what} names {named}, and is not used ({by_hand})"
            raise Undecided(block.place(), cause, [ignoring(waiver)], "remove it")

    def _unused_column(self, block: Block, column: int, named: Named) -> Undecided:
        """Return the error for an unused column that may matter, with the options that would use or ignore it."""
        heading = block.named(column)
        is_rule = subject_of(heading) in ("apart", "together", "stations") or named == "a rule"
        cause = f"'{heading}' names {named}, and is not used"
        choices: list[str] = []
        if named == "tasks" and not is_rule and not any(map(block.filled, block.columns(*LISTS))):
            cause = f"no column is known as the predecessors, but '{heading}' names tasks"
            choices = list(LISTS)
        elif named == "tasks" and not is_rule:
            cause += " (if they are more predecessors, head it 'predecessors' too)"
        elif named == "sides" and not block.used & {*block.columns("side")}:
            choices = [] if block.fields[column] == "side" else ["side"]
        elif named == "stations" and not block.columns("current_station"):
            choices = ["current_station"]
        elif subject_of(heading) in ("apart", "together"):
            choices = [str(subject_of(heading))]
        if named == "stations":
            choices += ["allowed_stations", "excluded_stations"]
        cures = [replace(block.choice(name, column), meaning=_MEANINGS.get(name, "")) for name in choices]
        cures.append(ignoring(self._column_waiver(block, column)))
        return Undecided(block.place(column), cause, cures, "remove the column")

    def _column_waiver(self, block: Block, column: int) -> str:
        name = block.handle(column)
        return f"column {name}" if name.casefold() in map(str.casefold, self.sheet_names) else name

    def _named_beside_tasks(self, block: Block, column: int, cells: list[Any]) -> Named | None:
        name = block.fields[column]
        ids = [to_id(cell) for cell in cells]
        if name in ("number", "name", "time", "subassembly") or ids == self.references.ids or _counts_rows(cells):
            return None
        if name == "alternative":
            return "alternatives" if len(set(ids)) > 1 else None
        named = self._named_by(block.headings[column], name, cells)
        if named == "tasks" and self.options.has_none("predecessors") and subject_of(block.named(column)) is None:
            return None
        return named

    def _named_by(self, heading: str, name: str | None, cells: list[Any]) -> Named | None:
        """Say what a column names, by its heading or its cells. `cells` has one for each row, blank or not."""
        texts = [text for text in map(to_id, cells) if not is_none(text) or self.references.find(text)]
        sample = texts[:_SAMPLED_CELLS]
        subject = subject_of(heading)
        if not texts or (subject == "quantity" and all(map(looks_numeric, sample))):
            return None
        if subject == "stations" or name in (*STATION_FIELDS, "stations", "is_fixed"):
            return "stations"
        if subject == "sides" or name == "side":
            return "sides"
        if subject in ("apart", "together") or (subject == "precedence" and UNCOMPUTED in cells):
            return "a rule"
        if self._are_tasks(texts, len(cells), is_suspect=subject in ("precedence", "rule") or name in ("from", "to")):
            return "tasks"
        if _are_sides(sample) and subject != "quantity":
            return "sides"
        if _are_stations(texts, len(cells)):
            return "stations"
        is_rule = subject in ("precedence", "rule") and not all(map(_says_little, sample))
        return "a rule" if is_rule or any(map(self._states_rule, dict.fromkeys(texts))) else None

    def _are_tasks(self, texts: list[str], rows: int, is_suspect: bool) -> bool:
        if share_of_tasks(texts, self.references) <= MOST_OF:
            return False
        if is_suspect or not self.has_relations:
            return True
        # Whole numbers are ids by chance in any column of counts or grades. Such a column has one figure in every
        # row, while relations leave out the first task, and rules most tasks.
        if all(re.fullmatch(r"\d+(\.\d+|,\d)?|[A-Z]", text) for text in texts):
            is_flag = set(texts) == {"1"} and len(texts) > 1
            return len(texts) < rows and not is_flag
        return True

    def _states_rule(self, text: str) -> bool:
        """Tell whether a remark is like "after task 3", "not with OP20", "only at station 2" or "left side only"."""
        if _STATION_RULE.search(text) or _SIDE_RULE.search(text):
            return True
        words = self.references.glance(text.replace(">", " ")) if _PAIR_RULE.search(text) else []
        if any(task in self.references.position for task in words):
            return True
        return any(self._begins_with_task(found[2]) for found in _RELATION_WORDS.finditer(text))

    def _begins_with_task(self, text: str) -> bool:
        """Tell whether a text begins with a task. A bare number with a word after it, as in "3 turns", is none."""
        first, *rest = re.findall(r"[\w-]+|[^\w\s]", text) or [""]
        if key_of(first) in TASK_WORDS and rest and self.references.find(rest[0]):
            return True
        if not self.references.find(first):
            return False
        is_distinctive = len(first) > 1 and not first.isdecimal() and any(map(str.isdigit, first))
        return is_distinctive or not rest or rest[0] in (",", ";", ")", "and", "&") or rest == ["."]

    def _named_on_sheet(self, block: Block) -> Named | None:
        """Say what an unread table seems to name. For tasks it takes one strong sign or two weak ones."""
        sheet = block.sheet
        rows = rows_of(block)
        if subject_of(sheet.name or "") in ("precedence", "apart", "together") and block.rows:
            return "tasks"
        of_tasks = 0
        for column, heading in enumerate(block.headings):
            name = block.fields[column]
            cells = [cell for cell in block.filled(column)[:_SAMPLED_CELLS] if not is_none(to_id(cell))]
            subject = subject_of(heading)
            if not cells or name == IGNORED or subject == "quantity":
                continue
            if subject in ("stations", "sides") and len(words_of(heading)) < 4 and len(cells) > 1:
                return "stations" if subject == "stations" else "sides"
            if share_of_tasks(cells, self.references) > MOST_OF:
                is_headed = name in ("task", *LISTS, "from", "to") or subject is not None
                is_distinctive = any(not looks_numeric(cell) and len(str(cell)) > 1 for cell in cells)
                of_tasks += 2 if is_headed or is_distinctive or _has_lists(cells, self.references) else 1
            elif _are_sides([*map(to_id, cells)]) and len(cells) > 1:
                return "sides"
        of_tasks += subject_of(sheet.name or "") in ("rule", "stations", "sides") or _has_marks_under_ids(block, self)
        if of_tasks > 1:
            return "tasks"
        return "a rule" if any(self._states_rule(_text_of(sheet, row)) for row in rows[:_SAMPLED_CELLS]) else None


def _says_little(text: str) -> bool:
    """Tell whether a cell is a mere tick or figure."""
    return key_of(text) in ("yes", "ok", "x") or looks_numeric(text)


def _has_marks_under_ids(block: Block, audit: Audit) -> bool:
    return sum(bool(audit.references.find(heading)) for heading in block.headings) > 2


def _has_lists(cells: list[Any], references: References) -> bool:
    return any(isinstance(cell, str) and len(references.glance(cell)) > 1 for cell in cells)


def _text_of(sheet: Sheet, row: int) -> str:
    return " ".join(map(str, sheet.filled(row)))


def _counts_rows(cells: list[Any]) -> bool:
    """Tell whether a column is 1, 2, 3 and so on, or the same from 0."""
    texts = [to_id(cell) for cell in cells]
    return any(texts == [str(number) for number in range(first, first + len(texts))] for first in (0, 1))


def _are_sides(texts: list[str]) -> bool:
    keys = [key for key in map(key_of, texts) if not key.isdecimal()]
    sided = sum(key in SIDES["L"] | SIDES["R"] for key in keys)
    either = sum(key in SIDES["E"] for key in keys)
    is_grade = "m" in keys or "h" in keys  # L stands for low beside these.
    return sided > 0 and not is_grade and sided + either > MOST_OF * len(texts)


def _are_stations(texts: list[str], rows: int) -> bool:
    """Tell whether cells are labels such as "WS 3", or numbers that rise from 1 in steps of 0 or 1."""
    if sum(bool(_STATION_LABEL.match(text)) for text in texts) > MOST_OF * len(texts):
        return True
    if len(texts) < max(rows, 5) or not all(text.isdecimal() and len(text) < 9 for text in texts):
        return False
    numbers = [int(text) for text in texts]
    return numbers[0] == 1 and numbers[-1] > 1 and all(after - before in (0, 1) for before, after in pairwise(numbers))
