"""The places of the stations that a plan gives by name."""

import logging
import re
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

from taktline.formats.draft import Document
from taktline.formats.stations import Stations, in_brief, position_and_side, stations_of
from taktline.formats.tables.cells import looks_numeric, to_id
from taktline.problems.line import Line

log = logging.getLogger("taktline")

_PLACES = ("station", "position")


def number_stations(line: Line[Any], rows: list[Document]) -> tuple[str, ...]:
    """Replace each row's label by the station's place. What is neither a name nor a number stays, to be refused.

    Returns the plan's names in order, if they are not the line's names of the same places.
    """
    labelled = [(row, field) for row in rows for field in _PLACES if isinstance(row.get(field), str)]
    today = Stations(line.station_names)
    for row, field in labelled:
        if line.problem == "two-sided" and not today.place_of(row[field]):
            row[field], side = position_and_side(row[field])
            row.update({"side": side} if side and not row.get("side") else {})
    labels = [(to_id(row.get("task")), row[field]) for row, field in labelled]
    if len(labelled) < len(rows) or _has_places(line, today, {label for _, label in labels}):
        for row, field in labelled:
            row[field] = _place_among_numbers(row[field], today)
        return ()
    stations = _in_order(line, today, labels)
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
    return () if line.may_leave_empty and line.station_names else stations.names


def _has_places(line: Line[Any], today: Stations, labels: set[str]) -> bool:
    """Whether bare numbers in a plan are places along the line, and not names such as 10, 20, 30."""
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
    numbered = re.fullmatch(r"[^\W\d]+[ .#-]*(\d{1,9})", label)
    return today.place_of(label) or (int(numbered[1]) if numbered and today.are_counted else label)


def _in_order(line: Line[Any], today: Stations, labels: list[tuple[str, str]]) -> Stations:
    """Today's stations, with any that the plan adds. A plan that uses none of today's names has only its own."""
    known = [today.place_of(label) for _, label in labels]
    if all(known):
        return today
    # Each of today's stations gets a made-up task, and arcs between those keep today's order.
    markers = {f" {name}": name for name in today.names if any(known)}
    stations = stations_of([*markers.items(), *labels], lambda: _arcs(line, markers))
    if stations.guess and not stations.are_counted:
        log.warning("Warning: in the plan, %s.", stations.guess)
    return stations


def _arcs(line: Line[Any], markers: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    yield from pairwise(markers)
    yield from ((before, task.id) for task in line.all_tasks for before in task.predecessors)
