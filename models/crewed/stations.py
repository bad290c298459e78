"""A relaxation that chooses only stations and crew sizes, with no workers and no start times.

Every valid plan satisfies this model, so its optimum is a lower bound. The tight formulation is this model with the
schedule inside each station added.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray

from taktline.models.base import SKIP, Checkpoint, Model, Row, add_families, chosen, family
from taktline.models.crewed.timing import set_times
from taktline.models.line import add_station_rules
from taktline.problems.base import Values
from taktline.problems.crewed.line import Crew, CrewedLine
from taktline.problems.packing import rounded_times
from taktline.problems.registry import definition
from taktline.problems.rules.bounds import narrowed
from taktline.problems.scaled import MOST_TASKS_FOR_PAIRS, Ints, ScaledLine
from taktline.problems.support import Support

NO_CREW = 0
"""This member of `m.crews` is the crew of a station that is left empty."""


def crew(m: Model, s: int) -> Row:
    return sum(len(m.members[k]) * m.has_crew[s, k] for k in m.crews)


def is_open(m: Model, s: int) -> Row:
    return sum(m.has_crew[s, k] for k in m.crews)


def employed(m: Model, s: int, w: int) -> Row:
    """Return an expression that is 1 if worker w belongs to the station's crew."""
    return sum(m.has_crew[s, k] for k in m.crews if w - 1 in m.members[k])


def _at_station(m: Model, i: str, s: int) -> Row:
    return m.at[i, s] if s in m.window[i] else 0


def _done_by(m: Model, i: str, s: int) -> Row:
    return sum(m.at[i, r] for r in m.window[i] if r <= s)


@family("tasks")
def one_station_per_task(m: Model, i: str) -> Row:
    """Each task is at one station of its window, which the work before and after it leaves."""
    return sum(m.at[i, s] for s in m.window[i]) == 1


@family("stations")
def one_crew(m: Model, s: int) -> Row:
    """A station has at most one crew, and none if the station before it has none."""
    return is_open(m, s) <= (is_open(m, s - 1) if s > 1 else 1)


@family("slots")
def line_reaches_task(m: Model, i: str, s: int) -> Row:
    """A station beyond the fewest possible is open if a task is there, or so near it that the successors reach it."""
    last = s + m.to_end[i] - 1
    return 1 - _done_by(m, i, s - 1) <= is_open(m, last) if last > m.fewest[m.line.objectives[0]] else SKIP


@family("stations")
def crew_has_time(m: Model, s: int) -> Row:
    """A station's work fits the time of its crew."""
    return sum(m.time[i] * m.at[i, s] for i in m.candidates[s]) <= m.cycle * crew(m, s)


@family("stations", "parts")
def crew_has_room(m: Model, s: int, parts: int) -> Row:
    """Long tasks do not pack: a worker does one task of over half the cycle, or two of over a third."""
    sizes = m.rounded[parts]
    if sum(sizes[i] for i in m.candidates[s]) <= parts * (parts - 1):
        return SKIP
    return sum(sizes[i] * m.at[i, s] for i in m.candidates[s]) <= parts * (parts - 1) * crew(m, s)


@family("stations")
def task_for_each_worker(m: Model, s: int) -> Row:
    """Only a worker with a task counts."""
    return crew(m, s) <= sum(m.at[i, s] for i in m.candidates[s])


@family("ordered", "stations")
def precedence(m: Model, h: str, i: str, s: int) -> Row:
    """A task is done by a station only if its predecessor is; by the one before if no station can hold both."""
    by = s - m.gap[h, i]
    return _done_by(m, i, s) <= _done_by(m, h, by) if s in m.window[i] and by < m.window[h].stop - 1 else SKIP


@family("conflicts", "stations")
def crew_too_small(m: Model, number: int, s: int) -> Row:
    """Tasks that a small crew cannot schedule share a station only if its crew is larger."""
    tasks, small = m.conflict[number]
    if any(s not in m.window[i] for i in tasks):
        return SKIP
    return sum(m.at[i, s] for i in tasks) <= len(tasks) - 1 + sum(
        m.has_crew[s, k] for k in m.crews if not {*m.members[k]} <= {*small}
    )


@family("objectives")
def known_bound(m: Model, name: str) -> Row:
    """No objective is under the bound that bin packing and the longest paths give."""
    return m.value[name] >= m.fewest[name]


@family("instant", "stations")
def instant_task_has_crew(m: Model, i: str, s: int) -> Row:
    """Where rules name stations, one may be open with no workers. Even a task that takes no time is not there."""
    return _at_station(m, i, s) <= crew(m, s)


FAMILIES = (
    one_station_per_task,
    one_crew,
    line_reaches_task,
    crew_has_time,
    crew_has_room,
    task_for_each_worker,
    precedence,
    crew_too_small,
    known_bound,
)

Conflict = tuple[tuple[str, ...], Crew]
"""A conflict is a set of tasks, and the largest crew that is known to be too small for them."""


class Relaxation(NamedTuple):
    """A problem's own version of this model, for a decomposition to solve."""

    build: Callable[..., Model]
    """This takes the same arguments as the function `build` of this module."""
    support: Support


def windows(line: CrewedLine, limits: Values) -> tuple[Ints, Ints]:
    """Return the first and the last station that each task can have."""
    return narrowed(line, limits, line.earliest_stations, line.most_stations(limits) + 1 - line.stations_to_end)


def _innermost(apart: NDArray[np.bool_], line: ScaledLine) -> list[list[int]]:
    """Return the pairs (h, i) marked at [i, h], but not those that a marked pair between h and i implies."""
    implied = np.zeros_like(apart)
    for h, i in line.arcs.tolist():
        implied[i] |= apart[h]
        implied[:, h] |= apart[:, i]
    pairs: list[list[int]] = np.argwhere((apart & ~implied).T).tolist()
    return pairs


def _crews_too_small(line: CrewedLine) -> Ints:
    """Return at [i, h] the largest crew known to be too small for h, i and all tasks between them, or 0.

    At one station, the tasks between must be done after h ends and before i starts. So their work must fit that span
    times the crew, the work tied to one worker must fit the span itself, and the longest path must fit the cycle.
    """
    scaled = line.scaled
    ancestors = scaled.ancestors.astype(float)
    between = (ancestors * scaled.times) @ ancestors
    span = scaled.cycle - scaled.times[:, None] - scaled.times
    # Floats are exact here unless the line's work passes 2^53 ticks; the margin covers that too.
    too_small = np.ceil(between * (1 - 1e-9) / np.maximum(span, 1)).astype(np.int64) - 1
    for tied in line.tied_tasks:
        too_small[((ancestors * scaled.times * tied) @ ancestors) * (1 - 1e-9) > span] = line.largest_crew
    too_small[scaled.longest_paths > scaled.cycle] = line.largest_crew
    return np.asarray(np.clip(too_small, 0, line.largest_crew) * scaled.ancestors)


def build(line: CrewedLine, limits: Values, checkpoint: Checkpoint, conflicts: Iterable[Conflict] = ()) -> Model:
    """Build the relaxation. `conflicts` are those that a decomposition has found, beside the ones that arcs give."""
    scaled = line.scaled
    ids = line.scaled.ids
    m = pyo.ConcreteModel("relaxation")
    m.line = line
    set_times(m, scaled)
    m.window = {i: range(first, last + 1) for i, first, last in zip(ids, *windows(line, limits), strict=True)}
    m.to_end = scaled.by_id(line.stations_to_end)
    m.fewest = {name: definition(line.problem).lower_bound(line, name, {}, {}) for name in line.objectives[:2]}
    m.rounded = {p: scaled.by_id(rounded_times(scaled.times, scaled.cycle, p)) for p in (2, 3)}
    too_small = _crews_too_small(line)
    m.gap = dict.fromkeys(scaled.named_arcs(), 0)
    # Two tasks for which even the largest crew is too small are at least one station apart.
    m.gap |= {(ids[h], ids[i]): 1 for h, i in _innermost(too_small == line.largest_crew, scaled)}
    m.conflict = [*conflicts]
    for small in range(1, min(line.largest_crew, too_small.max() + 1)):
        checkpoint()
        pairs = _innermost(too_small >= small, scaled)
        m.conflict += [
            ((ids[h], ids[i]), few)
            for h, i in pairs
            if too_small[i, h] == small
            for few in line.crews
            if len(few) == small
        ]
    m.members = ({NO_CREW: range(0)} if line.may_leave_empty else {}) | dict(enumerate(line.crews, 1))
    allowed = scaled.by_id(line.allowed_workers).items()
    m.may = {i: [w + 1 for w in range(line.largest_crew) if bits >> w & 1] for i, bits in allowed}
    m.candidates = defaultdict(list)
    for i in ids:
        for s in m.window[i]:
            m.candidates[s].append(i)

    m.tasks = pyo.Set(initialize=ids)
    m.stations = pyo.RangeSet(line.most_stations(limits))
    m.workers = pyo.RangeSet(line.largest_crew)
    m.crews = pyo.Set(initialize=list(m.members))
    m.slots = pyo.Set(dimen=2, initialize=[(i, s) for i in ids for s in m.window[i]])
    m.ordered = pyo.Set(dimen=2, initialize=list(m.gap))
    m.conflicts = pyo.Set(initialize=range(len(m.conflict)))
    m.parts = pyo.Set(initialize=list(m.rounded))
    m.objectives = pyo.Set(initialize=list(m.fewest))

    m.at = pyo.Var(m.slots, domain=pyo.Binary, doc="the task is at the station")
    m.has_crew = pyo.Var(m.stations, m.crews, domain=pyo.Binary, doc="the station has this crew")
    m.value = pyo.Expression(pyo.Any)
    m.value[line.objectives[0]] = sum(is_open(m, s) for s in m.stations)
    m.value[line.objectives[1]] = sum(crew(m, s) for s in m.stations)
    add_families(m, FAMILIES, checkpoint)
    if line.may_leave_empty:
        m.instant = pyo.Set(initialize=[i for i in ids if not m.time[i]])
        add_families(m, (instant_task_has_crew,), checkpoint)
    add_station_rules(m, line, limits, _at_station, checkpoint)
    return m


def nonzeros(line: CrewedLine, limits: Values) -> int:
    """Estimate the size of the relaxation."""
    first, last = windows(line, limits)
    widths = np.maximum(0, last - first + 1)
    estimate = int((widths * (6 + widths * (1 + 3 * len(line.scaled.arcs) / len(widths)))).sum())
    estimate += 10 * line.largest_crew * (line.largest_crew + int(widths.sum()) // 4)
    return estimate if line.scaled.size <= MOST_TASKS_FOR_PAIRS else max(estimate, line.scaled.size**3)


def read_stations(m: Model) -> list[tuple[Ints, Crew]]:
    """Return each station's tasks, by their numbers in the scaled line, and its crew."""
    station_of = dict(chosen(m.at))
    stations = np.array([station_of[i] for i in m.line.scaled.ids])
    return [(np.flatnonzero(stations == s), m.members[k]) for s, k in sorted(chosen(m.has_crew))]
