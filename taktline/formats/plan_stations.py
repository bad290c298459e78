"""The places of the stations that a plan gives by name."""

import logging
import re
from collections.abc import Sequence
from itertools import chain, pairwise
from typing import Any

from taktline.formats.draft import Document
from taktline.formats.stations import PLACE_FIELDS, Stations, in_brief, number_of, position_and_side, stations_of
from taktline.formats.tables.cells import looks_numeric, to_id
from taktline.formats.tables.writing import NAMES_HEADING
from taktline.problems.errors import InputError
from taktline.problems.line import Line
from taktline.problems.rules.validation import station_key

log = logging.getLogger("taktline")


def number_stations(line: Line[Any], rows: list[Document]) -> tuple[str, ...]:
    """Replace each row's label by the station's place. What is neither a name nor a number stays, to be refused.

    Returns the plan's names in order, if they are not the line's names of the same places.
    """
    labelled = [(row, field) for row in rows for field in PLACE_FIELDS if isinstance(row.get(field), str)]
    today = Stations(line.station_names)
    for row, field in labelled:
        if line.problem == "two-sided" and not today.place_of(row[field]):
            row[field], side = position_and_side(row[field])
            row.update({"side": side} if side and not row.get("side") else {})
    if _are_parts_of_names(today, [row[field] for row, field in labelled]):
        for row, field in labelled:
            row[field] = today.in_full(int(row[field]))
    labels = [(to_id(row.get("task")), row[field]) for row, field in labelled]
    if len(labelled) < len(rows) or _has_places(line, today, {label for _, label in labels}):
        for row, field in labelled:
            row[field] = _place_among_numbers(row[field], today)
        return ()
    stations = _in_order(line, today, labels)
    _refuse_if_rules_shift(line, today, stations)
    places = [stations.place_of(label) or int(label) for _, label in labels]
    # A plan closes a station by leaving its name out. Where rules or numbers tie stations to places, it stays empty.
    if not line.may_leave_empty and not stations.are_counted:
        stations = Stations([stations.names[place - 1] for place in sorted(set(places))])
        places = [stations.place_of(label) or 0 for _, label in labels]
    for (row, field), place in zip(labelled, places, strict=True):
        row[field] = place
    if stations.names == line.station_names[: len(stations.names)]:
        return ()
    if not stations.are_counted:
        log.info("The plan's stations are, in order, %s.", in_brief(stations.names))
    # Rules speak of today's names, so where there are rules on stations, the messages must do so too.
    lacks_todays = not all(map(stations.place_of, today.names))
    return () if line.may_leave_empty and lacks_todays else stations.names


def names_beside_places(line: Line[Any], rows: list[Document], listed: Sequence[str]) -> tuple[str, ...]:
    """Give the names that a saved plan has for its numbered stations: `listed` in its JSON, or taken out of its rows.

    They only label the verdict, so they are passed over if an edit has left them at odds with the numbers.
    """
    pairs = set(enumerate(listed, 1))
    for row in rows:
        place = row.get("station", row.get("position"))
        if (name := row.pop(NAMES_HEADING, None)) and isinstance(place, int):
            pairs.add((place, str(name)))
    names = dict(pairs)
    is_whole = len(pairs) == len(set(map(station_key, names.values()))) and names.keys() == {*range(1, len(pairs) + 1)}
    return tuple(names[place] for place in sorted(names)) if is_whole and not line.may_leave_empty else ()


def _are_parts_of_names(today: Stations, labels: list[str]) -> bool:
    """Say whether a plan writes 10 and 20 for OP10 and OP20."""
    if today.are_counted or not all(re.fullmatch(r"\d{1,9}", label) for label in labels):
        return False
    numbers = set(map(int, labels))
    return not numbers.isdisjoint(today.numbers) and min(numbers) > 1 and max(numbers) > len(today.names)


def _refuse_if_rules_shift(line: Line[Any], today: Stations, planned: Stations) -> None:
    """Refuse a plan that moves a station which a rule names. The rule holds a place, so it would pass to another."""
    ruled = {place for task in line.all_tasks for place in (*task.allowed_stations, *task.excluded_stations)}
    for place, name in enumerate(today.names, 1):
        if place in ruled and planned.place_of(name) not in (None, place):
            added = in_brief([one for one in planned.names if not today.place_of(one)])
            cause = f"the plan adds {added} to the line, and so moves {name}, which a rule names"
            raise InputError(f"{cause}; list all the stations in order in --station-names, or in `station_names`")


def _has_places(line: Line[Any], today: Stations, labels: set[str]) -> bool:
    """Say whether the bare numbers in a plan are places along the line, and not names such as 10, 20, 30."""
    numbers = [label for label in labels if looks_numeric(label)]
    if not numbers:
        return not labels
    if all(map(today.place_of, labels)):
        return bool(today.place_of("0")) and "0" not in labels
    are_operation_numbers = all(re.fullmatch(r"[1-9]\d{1,8}", label) for label in labels)
    return not are_operation_numbers or (line.may_leave_empty and not any(map(today.place_of, labels)))


def _place_among_numbers(label: str, today: Stations) -> int | str:
    if looks_numeric(label):
        return int(label) if label.isdecimal() and len(label) < 10 else label
    number = number_of(label) if today.are_counted else None
    return today.place_of(label) or (label if number is None else number)


def _in_order(line: Line[Any], today: Stations, labels: list[tuple[str, str]]) -> Stations:
    """Order today's stations with any that the plan adds. A plan that uses none of today's names has only its own."""
    known = [today.place_of(label) for _, label in labels]
    if all(known):
        return today
    # Each of today's stations gets a made-up task, and arcs between those keep today's order.
    markers = {f" {name}": name for name in today.names if any(known)}
    arcs = ((before, task.id) for task in line.all_tasks for before in task.predecessors)
    stations = stations_of([*markers.items(), *labels], lambda: chain(pairwise(markers), arcs))
    if stations.guess and not stations.are_counted:
        log.warning("Warning: in the plan, %s.", stations.guess)
    return stations
