"""What a plan's stations are called, on a line whose stations have names today."""

from collections.abc import Mapping
from itertools import count
from typing import Any

from taktline.problems.line import Line
from taktline.problems.tasks import Task


def names_in_plan(line: Line[Any], at: Mapping[str, int], matching: Mapping[int, int] | None) -> tuple[str, ...]:
    """Name the stations, in order, of a plan that has each task `at` a station.

    A station that is matched to one of today's keeps that name, and one that opens is "new 1". Without a matching the
    names go by place. They also do if the matched names would seem to break a rule, or to keep a broken one, since a
    rule binds a place and not a name.
    """
    in_use = set(at.values())
    stations = range(1, max(in_use) + 1)
    done = [task for task in line.all_tasks if task.id in at]
    if matching is None or any(_admits(one, at[one.id]) != _admits(one, matching.get(at[one.id])) for one in done):
        matching = {station: station for station in stations}
    todays = {*range(1, len(line.station_names) + 1), *(task.current_station for task in line.all_tasks)} - {None}
    closing = todays - {*matching.values()}
    opening = count(1)
    names = []
    for station in stations:
        if matching.get(station) in todays:
            names.append(line.station_name(matching[station]))
        elif station in in_use:
            names.append(f"new {next(opening)}")
        else:
            names.append(line.station_name(station) if station in closing else f"empty {station}")
    return tuple(names)


def _admits(task: Task[Any], station: int | None) -> bool:
    return station not in task.excluded_stations and (not task.allowed_stations or station in task.allowed_stations)
