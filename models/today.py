"""The objective `transfers`, which any formulation of a line can add."""

from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo

from taktline.models.base import Checkpoint, Model, Row, add_families, family, set_values
from taktline.problems.line import TRANSFERS
from taktline.problems.tasks import Task
from taktline.problems.today import match_stations


@family("placed_today", "stations")
def stays_where_it_is(m: Model, i: str, s: int) -> Row:
    """A task stays only at the station where it is."""
    return m.stays[i, s] <= m.at_station[i, s]


@family("placed_today", "stations")
def stays_if_matched(m: Model, i: str, s: int) -> Row:
    """A task stays at a station only if that station is matched to the one where it is today."""
    return m.stays[i, s] <= m.matched[s, m.home[i]]


@family("stations", "todays_stations")
def crossed_by_earlier_station(m: Model, s: int, j: int) -> Row:
    """Two matches clash if they cross or share a station. A chain of clashing matches goes on to the next station."""
    return m.clashing[s, j] >= m.matched[s, j] + (m.clashing[s - 1, j] if s > 1 else 0)


@family("stations", "todays_stations")
def crossed_by_later_home(m: Model, s: int, j: int) -> Row:
    """A chain also goes on to an earlier one of today's. None may count two matches, so no two clash."""
    return m.clashing[s, j] >= m.matched[s, j] + (m.clashing[s, j + 1] if j + 1 in m.todays_stations else 0)


def add_transfers(tasks: Mapping[str, Task[Any]], m: Model, checkpoint: Checkpoint) -> None:
    """Add the objective `transfers` to a model. `tasks` gives the task behind each member of `m.tasks`."""
    today = {i: task.current_station for i, task in tasks.items() if task.current_station is not None}
    rank = {number: j for j, number in enumerate(sorted(set(today.values())), 1)}
    m.home = {i: rank[number] for i, number in today.items()}
    m.placed_today = pyo.Set(initialize=list(m.home))
    m.todays_stations = pyo.RangeSet(len(rank))
    m.matched = pyo.Var(m.stations, m.todays_stations, domain=pyo.Binary, doc="the station is this one of today's")
    m.stays = pyo.Var(m.placed_today, m.stations, bounds=(0, 1), doc="the task stays, at this station")
    m.clashing = pyo.Var(m.stations, m.todays_stations, bounds=(0, 1), doc="the most matches that clash, up to this")
    m.value[TRANSFERS] = sum(m.at_station[i, s] - m.stays[i, s] for i in m.placed_today for s in m.stations)
    families = (stays_where_it_is, stays_if_matched, crossed_by_earlier_station, crossed_by_later_home)
    add_families(m, families, checkpoint)


def load_transfers(m: Model, station_of: Mapping[str, int]) -> None:
    """Set the variables of `transfers` for a plan, from a matching that keeps the most tasks."""
    places = {i: (station_of[i], j) for i, j in m.home.items() if i in station_of}
    matched = match_stations(places.values())
    set_values(m.matched, dict.fromkeys(matched.items(), 1))
    set_values(m.stays, {(i, s): 1 for i, (s, j) in places.items() if matched.get(s) == j})
    latest = 0
    clashing = []
    for s in m.stations:
        latest = matched.get(s, latest)
        clashing += [(s, j) for j in range(1, latest + 1)]
    set_values(m.clashing, dict.fromkeys(clashing, 1))
