"""This module splits a text file into cells, whichever separator stands between them."""

import csv
import io
import re
from collections.abc import Iterable
from functools import partial
from typing import Any

from taktline.formats.draft import Misread
from taktline.formats.tables.sheets import SPACES, Sheet, clean, refuse_if_large
from taktline.formats.tables.spaced import split_at_spaces
from taktline.formats.tables.vocabulary import field_of

_SEPARATORS = "\t;|,"
_SAMPLED_LINES = 100


def headings_known(text: str) -> int:
    """Count the known headings that depend on letters beyond ASCII. They make sense only in the right code page."""
    lines = text[:5000].split("\n")[:30]
    cells = {cell.strip(' "\r') for line in lines for cell in re.split(f"[{_SEPARATORS}]", line)[:40]}
    # Words are compared without accents and signs, so "Time °" is known in any code page and settles nothing.
    return sum(bool(field_of(cell)) and not field_of(re.sub(r"[^\0-\x7f]", " ", cell)) for cell in cells)


def from_text(text: str) -> Sheet:
    """Return a text as a sheet. Its separator is guessed, unless a first line such as "sep=;" declares it."""
    if declared := re.match(r'"?sep=(.)"?\n', text):
        separator = declared[1]
        text = text[declared.end() - 1 :]  # The line break stays, so that rows keep their numbers.
    else:
        separator = _separator_of(text)
    refuse_if_large(text.count("\n"), 0 if separator == SPACES else text.count(separator))
    rows = split_at_spaces(text.split("\n")) if separator == SPACES else _split_at(separator, text)
    return Sheet(None, rows, separator)


def _separator_of(text: str) -> str:
    lines = [line[:5000] for line in text[:200_000].split("\n")[:_SAMPLED_LINES] if line.strip()]
    best = max(_SEPARATORS, key=partial(_fitness, lines))
    known, split = _fitness(lines, best)
    known_at_spaces, split_at_spaces = _fitness(lines, SPACES)
    # Commas may stand in the lists of most rows, but then they do not split the headings or the first task.
    only_in_lists = split < len(lines) / 2 + 1 or best not in lines[0]
    if not known and only_in_lists and (known_at_spaces, split_at_spaces) > (known, split):
        return SPACES
    return best


def _fitness(lines: list[str], separator: str) -> tuple[int, int]:
    """Count the known headings that a separator brings out, if there are several, and the lines that it splits."""
    rows = [line.split(None if separator == SPACES else separator) for line in lines]
    rows = [row for row in rows if len(row) > 1]
    known = max((_fields_named(row[:100]) for row in rows), default=0)
    if separator != SPACES:
        # Where the tasks run across the columns, the headings stand in the first one.
        known = max(known, _fields_named(row[0] for row in rows if len(row) > 2))
    return (known if known > 1 else 0), len(rows)


def _fields_named(cells: Iterable[str]) -> int:
    return len({field_of(cell.strip(' "')) for cell in cells} - {None})


def _split_at(separator: str, text: str) -> list[list[Any]]:
    mark = re.escape(separator)
    # People type a space after a closing quote, which the csv module refuses.
    text = re.sub(rf'(?<=[^"\n{mark}]") +(?={mark}|\n)', "", text + "\n")
    rows: list[list[Any]] = []
    try:
        for row in csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True):
            rows.append([clean(cell) for cell in row])
    except (csv.Error, ValueError) as error:
        place = f"row {len(rows) + 1}"
        raise Misread(place, f"the quotes are broken, or a cell is huge ({error}); correct it") from None
    return rows
