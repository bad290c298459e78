"""Adds a worker and a start for each task to the model of stations and crews."""

import numpy as np
import pyomo.environ as pyo

from taktline.models.base import SKIP, Checkpoint, Model, Row, add_families, family, set_values
from taktline.models.crewed import stations
from taktline.models.crewed.plans import Loaded, load_seats
from taktline.models.crewed.stations import employed
from taktline.problems.base import Values
from taktline.problems.crewed.line import CrewedLine
from taktline.problems.scaled import MOST_TASKS_FOR_PAIRS, Ints


def load_of(m: Model, s: int, w: int) -> Row:
    return sum(m.time[i] * m.does[i, s, w] for i in m.candidates[s])


def _station_of(m: Model, i: str) -> Row:
    return sum(s * m.at[i, s] for s in m.window[i])


@family("slots")
def one_worker_per_task(m: Model, i: str, s: int) -> Row:
    """A task at a station is done by one of its workers."""
    return sum(m.does[i, s, w] for w in m.workers) == m.at[i, s]


@family("slots", "workers")
def worker_is_employed(m: Model, i: str, s: int, w: int) -> Row:
    """Only a member of the station's crew has a task, and on a two-sided line only one on the task's side."""
    return m.does[i, s, w] <= (employed(m, s, w) if w in m.may[i] else 0)


@family("stations", "workers")
def worker_has_task(m: Model, s: int, w: int) -> Row:
    """Each member of a crew has a task."""
    return employed(m, s, w) <= sum(m.does[i, s, w] for i in m.candidates[s])


@family("stations", "workers")
def worker_has_time(m: Model, s: int, w: int) -> Row:
    """A worker's tasks fit the cycle. The start times imply this, but their LP relaxation does not."""
    return load_of(m, s, w) <= m.cycle * employed(m, s, w)


@family("arcs")
def predecessor_ends_first(m: Model, h: str, i: str) -> Row:
    """At a shared station, a task starts after its predecessor ends."""
    return m.start[h] + m.time[h] <= m.start[i] + m.cycle * (_station_of(m, i) - _station_of(m, h))


@family("meetings", "workers")
def shared_worker_orders_tasks(m: Model, h: str, i: str, s: int, w: int) -> Row:
    """Of two tasks of one worker, one comes first."""
    return m.does[h, s, w] + m.does[i, s, w] <= 1 + m.before[h, i] + m.before[i, h]


@family("rivals")
def first_ends_before_second(m: Model, h: str, i: str) -> Row:
    """The task that comes first ends before the other starts. The cycle is the smallest big-M that serves."""
    return m.start[h] + m.time[h] <= m.start[i] + m.cycle * (1 - m.before[h, i])


@family("rivals")
def one_comes_first(m: Model, h: str, i: str) -> Row:
    """Two tasks do not both come first."""
    return m.before[h, i] + m.before[i, h] <= 1 if h < i else SKIP


FAMILIES = (
    one_worker_per_task,
    worker_is_employed,
    worker_has_task,
    worker_has_time,
    predecessor_ends_first,
    shared_worker_orders_tasks,
    first_ends_before_second,
    one_comes_first,
)


def _shared_stations(line: CrewedLine, limits: Values) -> Ints:
    """Return at [i, h], for h < i, at how many stations one worker might do both tasks, in either order."""
    scaled = line.scaled
    first, last = stations.windows(line, limits)
    shared = np.maximum(0, np.minimum.outer(last, last) - np.maximum.outer(first, first) + 1)
    shared *= ~scaled.ancestors & (np.add.outer(scaled.times, scaled.times) <= scaled.cycle)
    shared *= np.bitwise_and.outer(line.allowed_workers, line.allowed_workers) != 0
    return np.asarray(np.tril(shared, -1))


def extend(m: Model, limits: Values, checkpoint: Checkpoint) -> Model:
    """Turn a model from `stations.build` into the tight formulation, and return it."""
    line = m.line
    ids = m.line.scaled.ids
    m.name = "tight"
    pairs = [(ids[h], ids[i]) for i, h in np.argwhere(_shared_stations(line, limits))]
    arcs = line.scaled.named_arcs()
    # An arc needs a row on its start times only if its two tasks can share a station.
    m.arcs = pyo.Set(
        dimen=2, initialize=[(h, i) for h, i in arcs if not m.gap[h, i] and m.window[i].start in m.window[h]]
    )
    m.rivals = pyo.Set(dimen=2, initialize=[*pairs, *((i, h) for h, i in pairs)])
    m.meetings = pyo.Set(dimen=3, initialize=[(h, i, s) for h, i in pairs for s in m.window[h] if s in m.window[i]])

    m.does = pyo.Var(m.slots, m.workers, domain=pyo.Binary, doc="the worker at the station does the task")
    m.start = pyo.Var(m.tasks, bounds=lambda m, i: (0, m.cycle - m.time[i]), doc="the task's start within the cycle")
    m.before = pyo.Var(m.rivals, domain=pyo.Binary, doc="the first task ends before the second starts")
    add_families(m, FAMILIES, checkpoint)
    return m


def nonzeros(line: CrewedLine, limits: Values) -> int:
    """Estimate the size of the tight formulation."""
    estimate = stations.nonzeros(line, limits)
    if line.scaled.size <= MOST_TASKS_FOR_PAIRS:
        estimate += (4 * line.largest_crew + 2) * int(_shared_stations(line, limits).sum())
    return estimate


def load(m: Model, plan: object) -> Loaded:
    """Set the variables of `stations.build` and `extend` from a plan."""
    loaded = load_seats(m, plan)
    seats, crews, sequence = loaded
    used = set(seats.values())
    staffed = {s: {w - 1 for w in m.workers if (s, w) in used} for s in m.stations}
    set_values(m.at, {(i, s): 1 for i, (s, _) in seats.items()})
    set_values(m.has_crew, {(s, k): int(s <= max(crews) and staffed[s] == {*m.members[k]}) for s, k in m.has_crew})
    set_values(
        m.before, {(h, i): 1 for h, i in m.rivals if seats[h] == seats[i] and (sequence[h], h) < (sequence[i], i)}
    )
    return loaded
