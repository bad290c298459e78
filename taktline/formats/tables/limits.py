"""This module reads equipment counts and station limits, from rows such as "press, 2" and "Max space, 12"."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

from taktline.formats.cures import Undecided, ignoring
from taktline.formats.draft import Document, Misread
from taktline.formats.tables.blocks import Block
from taktline.formats.tables.cells import amounts_in, looks_numeric, refuse_if_uncomputed
from taktline.formats.tables.options import Options
from taktline.formats.tables.sheets import Sheet, is_blank
from taktline.formats.tables.vocabulary import COUNT_WORDS, LIMIT_WORDS, key_of, without_brackets, words_of

_SAYS_LIMIT = {"max", "maximum", "limit", "limits"}


class Figure(NamedTuple):
    """A figure is a labelled cell that may be a count or a limit."""

    sheet: Sheet
    row: int
    label: str
    cell: Any
    says_limit: bool
    """This is true if a heading or the sheet's name calls the figure a limit."""

    @property
    def is_a_limit(self) -> bool:
        """Tell whether anything calls the figure a limit. "Max space" is one, and "Total space" is not."""
        return self.says_limit or bool(_SAYS_LIMIT & {*words_of(self.label)})

    @property
    def measure(self) -> str:
        """Return the key of the measure that the figure would limit: "space" for "Max space per station"."""
        return "".join(word for word in words_of(without_brackets(self.label)) if word not in LIMIT_WORDS)


def figures_beside(main: Block, others: list[Block]) -> Iterator[Figure]:
    """Yield each labelled figure that stands over the tasks, or on another sheet that is not hidden."""
    over = [row for row in main.preamble if any(map(str.isdigit, str(main.sheet.filled(row)[-1:])))]
    yield from _in_rows(main.sheet, over, says_limit=False)
    for block in others:
        if block.sheet.label == main.sheet.label or block.sheet.hidden:
            continue
        names = [block.sheet.name or "", *block.headings]
        says_limit = any(_SAYS_LIMIT & {*words_of(name)} for name in names)
        if not _has_true_headings(block):
            yield from _in_rows(block.sheet, rows_of(block), says_limit)
        elif columns := _label_and_figure(block):
            yield from _in_rows(block.sheet, block.preamble, says_limit)
            for row in (row for row in block.rows if not is_blank(block.cell(row, columns[1]))):
                yield Figure(
                    block.sheet, row, str(block.cell(row, columns[0])), block.cell(row, columns[1]), says_limit
                )


def _has_true_headings(block: Block) -> bool:
    """Tell whether the top row is really headings. On a sheet of settings it may be a title, or the first figure."""
    headings = [heading for heading in block.headings if heading]
    return len(headings) > 1 and not any(map(looks_numeric, headings))


def _label_and_figure(block: Block) -> tuple[int, int] | None:
    """Return the columns of labels and of figures, if exactly one column is headed as a count or a limit."""
    counts = [
        column
        for column, heading in enumerate(block.headings)
        if COUNT_WORDS & {*words_of(heading)} and block.fields[column] != "current_station"
    ]
    labels = next(iter(block.columns("equipment") or [i for i, heading in enumerate(block.headings) if heading]))
    return (labels, counts[0]) if len(counts) == 1 and counts[0] != labels else None


def other_columns(block: Block) -> list[int]:
    """Return the filled columns of a table of figures, other than those of its labels and its figures."""
    if not _has_true_headings(block):
        return []
    used = _label_and_figure(block) or ()
    return [column for column in range(len(block.fields)) if column not in used and block.filled(column)]


def rows_of(block: Block) -> list[int]:
    """Return all the rows of a table: its titles, its headings and its data."""
    return [*block.preamble, *([block.top] if block.has_headings else []), *block.rows]


def _in_rows(sheet: Sheet, rows: list[int], says_limit: bool) -> Iterator[Figure]:
    for row in rows:
        cells = sheet.filled(row)
        if len(cells) == 2 and not looks_numeric(cells[0]):
            yield Figure(sheet, row, cells[0], cells[1], says_limit)


def read_figures(
    figures: list[Figure], kinds: Mapping[str, str], measures: Mapping[str, str], options: Options
) -> tuple[Document, dict[str, list[int]]]:
    """Return the line's equipment counts and station limits, and the rows that gave them, by their sheet's label.

    `kinds` and `measures` map the keys of the tasks' equipment and measures to their names.
    """
    fields: Document = {}
    used = defaultdict(list)
    for figure in figures:
        if key_of(figure.label) in kinds:
            entries = fields.setdefault("equipment", {})
            name = kinds[key_of(figure.label)]
        elif figure.is_a_limit and figure.measure in measures:
            entries = fields.setdefault("station_limits", {})
            name = measures[figure.measure]
        else:
            continue
        place = figure.sheet.place(figure.row)
        refuse_if_uncomputed(figure.cell, partial(str, place))
        (amount,) = amounts_in([figure.cell], [place], options, figure.sheet.separator)
        if name in entries:
            raise Misread(place, f"a second figure for {name}; give it one row, with its total")
        entries[name] = amount
        used[figure.sheet.label].append(figure.row)
    return fields, dict(used)


def refuse_unread_figures(block: Block, waiver: str, names: Mapping[str, str]) -> None:
    """Refuse an unread table that has figures beside the tasks' equipment or measures, since it may limit them."""
    for row in rows_of(block):
        cells = block.sheet.filled(row)
        named = [names[key] for cell in cells if (key := key_of(without_brackets(cell))) in names]
        if named and any(map(looks_numeric, cells)):
            by_hand = "to use it, give the table two columns, headed 'equipment' or 'measure' and 'limit'"
            cause = f"this row has figures for {named[0]}, and is not used ({by_hand})"
            raise Undecided(block.sheet.place(row), cause, [ignoring(waiver)], "remove it")
