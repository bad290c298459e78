"""This module reads what a table says of the whole instance, such as its cycle time."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from taktline.formats.draft import Draft, Origin
from taktline.formats.tables.blocks import Block
from taktline.formats.tables.cells import Notation, looks_numeric, numbers
from taktline.formats.tables.durations import clock_of, figures_named
from taktline.formats.tables.sheets import Sheet
from taktline.formats.tables.vocabulary import SETTINGS, field_of, unit_of
from taktline.problems.exact import simplest
from taktline.problems.line import SECONDS_IN

_STATED_IN_ROWS = ("cycle_time", "stations", "max_workers", "equipment_per_station", "tours", "train_capacity")


def read_settings(
    block: Block, unread: list[Block], unit: str | None, notation: Notation | None, draft: Draft
) -> list[int]:
    """Read settings from columns of one value, rows over the table and unread sheets. Return the table's rows used.

    `unit` and `notation` are those of the task times, if the table has any.
    """
    labels = {}

    def state(name: str, label: str, figure: Any, origin: Origin) -> None:
        labels[name] = label
        draft.settings[name] = figure
        draft.origins[name] = origin

    unwaived = [row for row in block.preamble if not draft.account.waives("row", str(row + 1))]
    above = setting_rows(block.sheet, unwaived, unit)
    for name, (row, figure) in above.items():
        state(name, block.sheet.filled(row)[0], figure, Origin(block.sheet.place(row), f"row {row + 1}"))
    for name, column in setting_columns(block, unit).items():
        if column not in block.used:
            block.used.add(column)
            origin = Origin(block.place(column), block.handle(column))
            state(name, block.headings[column], block.filled(column)[0], origin)
    for sheet in (other.sheet for other in unread if other.sheet.name != block.sheet.name and not other.sheet.hidden):
        for name, (row, figure) in setting_rows(sheet, range(len(sheet.rows)), unit).items():
            if name not in draft.settings:
                state(name, sheet.filled(row)[0], figure, Origin(sheet.place(row), str(sheet.name)))
    if notation and unit and clock_of(cycle := draft.settings.get("cycle_time")):
        # A cycle time of 1:30 is read as the tasks' times are, unless its own label says otherwise.
        heading = labels["cycle_time"] if figures_named(labels["cycle_time"]) else notation.heading
        place = draft.origins["cycle_time"].place
        (seconds,), _ = numbers([cycle], lambda _: place, replace(notation, heading=heading))
        draft.settings["cycle_time"] = simplest(seconds / SECONDS_IN[unit])
    return [row for row, _ in above.values()]


def setting_columns(block: Block, unit: str | None = None) -> dict[str, int]:
    """Return the column of each setting that has a single value. `unit` is that of the task times."""
    found = {}
    for column in block.columns(*SETTINGS.values()):
        name = str(block.fields[column])
        values = set(map(str, block.filled(column)))
        is_in_other_unit = name == "cycle_time" and unit_of(block.headings[column]) not in (None, unit)
        # One value further down is about that row's task, as a 2 under "Stations" would be.
        is_about_one_task = name == "stations" and values != {str(block.cell(row, column)) for row in block.rows[:1]}
        if len(values) == 1 and not is_in_other_unit and not is_about_one_task:
            found[name] = column
    return found


def setting_rows(sheet: Sheet, rows: Iterable[int], unit: str | None) -> dict[str, tuple[int, Any]]:
    """Return the row and figure of each setting such as "Cycle time, 60". Several that differ settle nothing."""
    found = defaultdict(list)
    for row in rows:
        cells = sheet.filled(row)
        if len(cells) != 2 or not isinstance(cells[0], str) or not looks_numeric(cells[1]):
            continue
        label, figure = cells
        name = field_of(label)
        if name in _STATED_IN_ROWS and (
            name != "cycle_time" or unit_of(label) in (None, unit) or (unit and clock_of(figure))
        ):
            found[name].append((row, figure))
    return {name: stated[0] for name, stated in found.items() if len({str(figure) for _, figure in stated}) == 1}
