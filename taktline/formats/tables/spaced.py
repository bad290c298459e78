"""This module splits a table that has only spaces between its cells, as when it is pasted from a page."""

import re

from taktline.formats.draft import Misread
from taktline.formats.tables.cells import looks_numeric
from taktline.formats.tables.sheets import clean
from taktline.formats.tables.vocabulary import LISTS, field_of

_ALIGNED_CELL = re.compile(r"\S+(?: \S+)*")
_SEARCHED_LINES = 100
_CURE = "put tabs, semicolons or commas between the cells"


def split_at_spaces(lines: list[str]) -> list[list[str]]:
    """Split lines into cells. An empty cell leaves no trace, so the headings must say where each word belongs."""
    rows = [line.split() for line in lines]
    for top, line in enumerate(lines[:_SEARCHED_LINES]):
        if _are_headings(_ALIGNED_CELL.findall(line)):
            spans = [cell.span() for cell in _ALIGNED_CELL.finditer(line)]
            rows[top:] = [_under(spans, lines[number], number) for number in range(top, len(lines))]
            break
        if _are_headings(headings := _joined_headings(rows[top])) and not any(map(looks_numeric, rows[top])):
            fields = [field_of(heading) for heading in headings]
            rows[top] = headings
            rows[top + 1 :] = [_fitted(fields, rows[number], number) for number in range(top + 1, len(rows))]
            break
    return [[clean(cell) for cell in row] for row in rows]


def _are_headings(cells: list[str]) -> bool:
    return len({field_of(cell) for cell in cells} - {None}) > 1


def _under(headings: list[tuple[int, int]], line: str, number: int) -> list[str]:
    """Split a line at two or more spaces. Where some cells are empty, each other one goes to the heading over it."""
    cells = list(_ALIGNED_CELL.finditer(line))
    if len(cells) >= len(headings) or len(cells) < 2:
        return [cell[0] for cell in cells]
    row = [""] * len(headings)
    for cell in cells:
        overlaps = [min(end, cell.end()) - max(start, cell.start()) for start, end in headings]
        column = overlaps.index(max(overlaps))
        if row[column]:
            raise Misread(f"row {number + 1}", f"the cells do not stand under their headings; {_CURE}")
        row[column] = cell[0]
    return row


def _joined_headings(words: list[str]) -> list[str]:
    """Join words into headings, so that "Task No", "Standard Time" and "Time (min)" are one each."""
    headings: list[str] = []
    for word in words:
        if headings and _continues(headings, word, words):
            headings[-1] += f" {word}"
        else:
            headings.append(word)
    return headings


def _continues(headings: list[str], word: str, words: list[str]) -> bool:
    last = headings[-1]
    if word.startswith(("(", "[")) or last.count("(") > last.count(")"):
        return True
    if field_of(last) == "task":
        # "Task Time" is one heading only if the tasks have another.
        has_ids = any(field_of(heading) in ("task", "number") for heading in headings[:-1])
        return field_of(word) in ("number", "name") or (has_ids and field_of(word) == "time")
    if field_of(last) in LISTS:
        return field_of(word) == "task" and len(headings) > 1
    is_qualifier = field_of(last) is None and len(headings) > 1 and words.count(word) == 1
    return is_qualifier and field_of(word) in ("time", *LISTS)


def _fitted(fields: list[str | None], words: list[str], number: int) -> list[str]:
    """Fit a row's words to the fields. If one column holds lists, it takes the words that the others leave."""
    if len(words) < 2 or not any(map(looks_numeric, words)):
        return words
    lists = [column for column, name in enumerate(fields) if name in LISTS]
    if len(lists) == 1 and len(words) >= len(fields) - 1:
        first = lists[0]
        end = len(words) - (len(fields) - 1 - first)
        # After the list, a column that may be empty would take the list's last task.
        if all(name == "time" for name in fields[first + 1 :]):
            return [*words[:first], " ".join(words[first:end]), *words[end:]]
    cells = re.sub(r"(?<=[,;]) ", "", " ".join(words)).split()
    if lists and len(cells) != len(fields) and len(cells) > lists[0]:
        raise Misread(f"row {number + 1}", f"spaces alone do not show which cell is under which heading; {_CURE}")
    return cells
