"""The formulations that the literature compares. They differ only in how they state precedence and station limits.

All keep each task within the stations that the work before and after it leaves. On a U-line each rule holds for the
fronts as it stands, and for the backs with the two tasks of an arc changed round, as in Urban (1998), "Optimal
balancing of U-shaped assembly lines".
"""

from functools import partial

import numpy as np
import pyomo.environ as pyo

from taktline.models.base import SKIP, Checkpoint, Family, Formulation, Model, Row, add_families, family
from taktline.models.simple_line import assignment
from taktline.models.simple_line.assignment import SUPPORT, done_by, unless_done, way_number
from taktline.models.simple_line.loads import at_station
from taktline.problems.base import Values
from taktline.problems.scaled import MOST_TASKS_FOR_PAIRS, Ints
from taktline.problems.simple_line.instance import SimpleLine


def stations_to_go(m: Model, i: str, leg: str) -> Row:
    return sum((len(m.stations) - s + 1) * m.at[i, s, leg] for s in m.window[i])


@family("arcs", name="precedence")
def station_numbers(m: Model, h: str, i: str) -> Row:
    """Patterson and Albracht (1975): a task's station number, counted along the way, is at least its predecessor's."""
    return way_number(m, h) <= way_number(m, i) + 2 * len(m.stations) * unless_done(m, i, h)


@family("arcs", "stations", "legs", name="precedence")
def each_station(m: Model, h: str, i: str, s: int, leg: str) -> Row:
    """Bowman (1960) and White (1961): a task is at a station only if its predecessor is there or before."""
    outer, inner = (h, i) if leg == "front" else (i, h)
    if s not in m.window[inner]:
        return SKIP
    return m.at[inner, s, leg] <= done_by(m, outer, s, leg) + unless_done(m, outer, inner)


@family("arcs", "legs", name="precedence")
def weighted_stations(m: Model, h: str, i: str, leg: str) -> Row:
    """Thangavelu and Shetty (1971): a predecessor has at least as many stations to go as its task."""
    outer, inner = (h, i) if leg == "front" else (i, h)
    return stations_to_go(m, inner, leg) <= stations_to_go(m, outer, leg) + len(m.stations) * unless_done(
        m, outer, inner
    )


@family("arcs", "stations", "legs", name="precedence")
def up_to_each_station(m: Model, h: str, i: str, s: int, leg: str) -> Row:
    """Ritt and Costa (2018): the stations up to any one hold a task only if they hold its predecessor."""
    outer, inner = (h, i) if leg == "front" else (i, h)
    if s not in m.window[inner]:
        return SKIP
    return done_by(m, inner, s, leg) <= done_by(m, outer, s, leg) + unless_done(m, outer, inner)


@family("slots")
def station_limit(m: Model, i: str, s: int) -> Row:
    """Ritt and Costa (2018): a task at this station or later needs the line to be long enough for its successors."""
    return sum(at_station(m, i, r) for r in m.window[i] if r >= s) <= m.open[s + m.to_end[i] - 1]


@family("instant", "stations")
def task_opens_station(m: Model, i: str, s: int) -> Row:
    """A task that takes no time is also at an open station. The papers have no such task."""
    return m.at_station[i, s] <= m.open[s]


@family("slots", "legs")
def steps_rise(m: Model, i: str, s: int, leg: str) -> Row:
    """A task that is done by one station is done by the next."""
    return m.by[i, s - 1, leg] <= m.by[i, s, leg] if s - 1 in m.window[i] else SKIP


def _step(m: Model, i: str, s: int, leg: str) -> Row:
    return m.by[i, min(s, max(m.window[i])), leg] if m.window[i] and s >= min(m.window[i]) else 0


@family("arcs", "stations", "legs", name="precedence")
def steps_in_order(m: Model, h: str, i: str, s: int, leg: str) -> Row:
    """A task is done by a station only if its predecessor is. In step variables this takes two terms a row."""
    outer, inner = (h, i) if leg == "front" else (i, h)
    if s not in m.window[inner]:
        return SKIP
    return m.by[inner, s, leg] <= _step(m, outer, s, leg) + unless_done(m, outer, inner)


def _station_limits(line: SimpleLine, limits: Values) -> tuple[Ints, Ints]:
    """Return each task's earliest station, and the fewest stations from its own to the end of the line.

    They are the work of the task and all its ancestors, or descendants, over the cycle, rounded up. On a U, with
    alternatives, or on a very long line, both are 1.
    """
    scaled = line.scaled.line
    if line.u_shaped or line.scaled.has_choices or scaled.size > MOST_TASKS_FOR_PAIRS:
        return np.ones(scaled.size, np.int64), np.ones(scaled.size, np.int64)
    cycle = line.capacity(limits)
    before = scaled.times + scaled.ancestors @ scaled.times
    after = scaled.times + scaled.times @ scaled.ancestors
    return np.maximum(1, -(-before // cycle)), np.maximum(1, -(-after // cycle))


def _build(name: str, families: tuple[Family, ...], line: SimpleLine, limits: Values, checkpoint: Checkpoint) -> Model:
    ids = line.scaled.line.ids
    first, to_end = _station_limits(line, limits)
    last = line.most_stations(limits) + 1 - to_end
    window = {i: range(first[task], last[task] + 1) for task, i in enumerate(ids)}
    m = assignment.build(name, line, limits, window, checkpoint, in_steps=steps_rise in families)
    m.to_end = line.scaled.line.by_id(to_end)
    m.instant = pyo.Set(initialize=[i for i in ids if not m.time[i]])
    add_families(m, (*families, task_opens_station), checkpoint)
    return m


def _nonzeros(is_quadratic: bool, line: SimpleLine, limits: Values) -> int:
    first, to_end = _station_limits(line, limits)
    widths = np.maximum(0, line.most_stations(limits) + 2 - to_end - first)
    of_arcs = widths[line.scaled.line.arcs] ** (2 if is_quadratic else 1)
    return (1 + line.u_shaped) * int(6 * widths.sum() + of_arcs.sum() // (2 if is_quadratic else 1))


def _formulation(name: str, *families: Family, is_quadratic: bool = False) -> Formulation:
    """Return the formulation with these families. It `is_quadratic` if each arc has a row of many terms a station."""
    build = partial(_build, name, families)
    nonzeros = partial(_nonzeros, is_quadratic)
    return Formulation(
        build, nonzeros, assignment.load, assignment.read, assignment.literal, SUPPORT, assignment.can_prove
    )


FORMULATIONS = {
    "patterson-albracht": _formulation("patterson-albracht", station_numbers),
    "bowman-white": _formulation("bowman-white", each_station, is_quadratic=True),
    "thangavelu-shetty": _formulation("thangavelu-shetty", weighted_stations),
    "ritt-costa": _formulation("ritt-costa", up_to_each_station, station_limit, is_quadratic=True),
    "step": _formulation("step", steps_rise, steps_in_order),
}
