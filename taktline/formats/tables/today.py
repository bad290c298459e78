"""This module reads the column of today's stations."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise

from taktline.formats.account import Account
from taktline.formats.draft import Document, Misread
from taktline.formats.stations import Stations, in_brief, listed_names, position_and_side, stations_of
from taktline.formats.tables.blocks import Block
from taktline.formats.tables.cells import refuse_if_date, to_id
from taktline.formats.tables.options import Options
from taktline.formats.tables.settings import setting_columns
from taktline.formats.tables.vocabulary import NONE, key_of, terms, words_of
from taktline.problems.errors import unknown_name

_NO_STATION = NONE - {"start"} | terms("new|tbd|unassigned|not assigned")


def read_today(block: Block, rows: list[int], tasks: list[Document], options: Options, account: Account) -> Stations:
    """Give each task its `current_station`. The tasks must have their predecessors, which may settle the order."""
    column = block.one("current_station")
    stations = _stated(block, options)
    if column is None:
        return stations
    labels = {row: label for row in rows if (label := _label(block, row, column, stations))}
    if not stations.are_stated:
        placed = [(task.get("id", ""), labels[row]) for row, task in zip(rows, tasks, strict=True) if row in labels]
        stations = stations_of(placed, partial(_arcs, tasks, options.in_order), len(rows) - len(placed))
        if stations.names and _are_saved_numbers(block, stations.names):
            stations = Stations(guess=f"the numbers {in_brief(stations.names)} were taken as the stations' places")
        account.warn(stations.guess and f"{stations.guess} (to name the stations in order, give --station-names)")
        _warn_of_twins(stations, account)
    for row, task in zip(rows, tasks, strict=True):
        if row in labels:
            task["current_station"] = _place(labels[row], stations, block.sheet.place(row, column))
    return stations


def _stated(block: Block, options: Options) -> Stations:
    """Return the stations that `--station-names` lists, or else the column of that setting."""
    column = setting_columns(block).get("station_names")
    names = listed_names(options.station_names or (None if column is None else block.filled(column)[0]))
    return Stations(names, are_stated=bool(names))


def _label(block: Block, row: int, column: int, stated: Stations) -> str | None:
    cell = block.computed(row, column)
    refuse_if_date(cell, partial(block.sheet.place, row, column), "this station")
    label = to_id(cell)
    if stated.place_of(label):
        return label
    if not key_of(label) or key_of(label) in _NO_STATION or label == "#N/A":
        return None
    is_two_sided = block.used & {*block.columns("side")}
    return position_and_side(label)[0] if is_two_sided else label


def _are_saved_numbers(block: Block, labels: Sequence[str]) -> bool:
    """Tell whether taktline wrote these numbers, which are then places on the line, unless all go in tens."""
    is_saved = block.columns("instance_name") and all(re.fullmatch(r"-?\d{1,9}", label) for label in labels)
    return bool(is_saved) and not all(label.endswith("0") for label in labels)


def _arcs(tasks: list[Document], in_order: bool) -> Iterator[tuple[str, str]]:
    yield from ((before, task.get("id", "")) for task in tasks for before in task["predecessors"])
    yield from pairwise(task.get("id", "") for task in tasks if in_order)


def _warn_of_twins(stations: Stations, account: Account) -> None:
    """Warn that labels such as "WS-3" and "WS 03" are two stations, which their writer may not have meant."""
    alike: dict[tuple[str, ...], str] = {}
    for name in stations.names:
        twin = alike.setdefault(tuple(word.lstrip("0") for word in words_of(name)), name)
        if twin != name:
            account.warn(f"'{twin}' and '{name}' were read as two stations; if they are one, spell them alike")


def _place(label: str, stations: Stations, where: str) -> int:
    if place := stations.place_of(label):
        return place
    if re.fullmatch(r"-?\d{1,9}", label):
        return stations.place_of_number(int(label)) or int(label)
    raise Misread(where, str(unknown_name("station", label, stations.names)))
