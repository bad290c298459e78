"""The goal programme of Kellegöz (2016), Eq. 6-27, with as many stations on offer as there are tasks.

As printed, it counts idle workers and empty stations once a target leaves slack. The families without an
equation number repair that.
"""

import numpy as np
import pyomo.environ as pyo

from ...problems.base import Values
from ...problems.multi_manned.instance import OBJECTIVES, MultiMannedLine, MultiMannedPlan
from ...problems.scaled import MOST_TASKS_FOR_PAIRS
from ..base import SKIP, Checkpoint, Formulation, Model, Row, add_families, family, set_values
from ..timing import set_times
from .plans import load_seats, read_plan


def _station_of(m: Model, i: str) -> Row:
    return sum(j * m.does[i, j, k] for j in m.stations for k in m.workers)


def _tasks_at(m: Model, j: int) -> Row:
    return sum(m.does[i, j, k] for i in m.tasks for k in m.workers)


@family("tasks", equation=7)
def one_worker_per_task(m: Model, i: str) -> Row:
    """Each task is done by one worker at one station."""
    return sum(m.does[i, j, k] for j in m.stations for k in m.workers) == 1


@family("arcs", equation=8)
def precedence(m: Model, h: str, i: str) -> Row:
    """On a clock that runs along the whole line, a task starts after its predecessor ends."""
    return m.cycle * (_station_of(m, h) - _station_of(m, i)) + m.start[h] + m.time[h] <= m.start[i]


@family("tasks", equation=9)
def ends_within_cycle(m: Model, i: str) -> Row:
    """Each task ends within the cycle."""
    return m.start[i] + m.time[i] <= m.cycle


@family("unrelated", "stations", "workers", equation=10)
def first_ends_before_second(m: Model, i: str, h: str, j: int, k: int) -> Row:
    """If one worker does both tasks and the first comes first, it ends before the second starts."""
    return m.start[h] + m.cycle * (3 - m.does[h, j, k] - m.does[i, j, k] - m.before[i, h]) >= m.start[i] + m.time[i]


@family("unrelated", "stations", "workers", equation=11)
def second_ends_before_first(m: Model, i: str, h: str, j: int, k: int) -> Row:
    """If one worker does both tasks and the second comes first, it ends before the first starts."""
    return m.start[i] + m.cycle * (2 - m.does[h, j, k] - m.does[i, j, k] + m.before[i, h]) >= m.start[h] + m.time[h]


@family("tasks", equation=12)
def line_reaches_task(m: Model, i: str) -> Row:
    """The line is at least as long as each task's station number."""
    return _station_of(m, i) <= m.length


@family(equation=13)
def stations_goal(m: Model) -> Row:
    """The line's length is its target, plus or minus a deviation."""
    return m.length + m.under["stations"] - m.over["stations"] == m.target["stations"]


@family("tasks", "stations", equation=14)
def crew_reaches_worker(m: Model, i: str, j: int) -> Row:
    """A station's crew is at least the number of each worker who has a task there."""
    return sum(k * m.does[i, j, k] for k in m.workers) <= m.crew[j]


@family(equation=15)
def workers_goal(m: Model) -> Row:
    """The crews add up to their target, plus or minus a deviation."""
    return sum(m.crew.values()) + m.under["workers"] - m.over["workers"] == m.target["workers"]


@family("stations", equation=16)
def largest_crew(m: Model, j: int) -> Row:
    """The largest crew is at least each crew."""
    return m.largest >= m.crew[j]


@family("stations", equation=17)
def task_opens_station(m: Model, j: int) -> Row:
    """A station with a task is open."""
    return len(m.tasks) * m.open[j] >= _tasks_at(m, j)


@family("stations", equation=18)
def shortfall_covers_gap(m: Model, j: int) -> Row:
    """An open station's shortfall makes up the gap from its crew to the largest."""
    return len(m.workers) * (1 - m.open[j]) + sum(k * m.short[j, k] for k in m.workers) + m.crew[j] >= m.largest


@family("stations", equation=19)
def one_shortfall(m: Model, j: int) -> Row:
    """A station has at most one shortfall, so that its square can be looked up."""
    return sum(m.short[j, k] for k in m.workers) <= 1


@family(equation=20)
def smoothness_goal(m: Model) -> Row:
    """The squared shortfalls add up to the deviation from a target of zero."""
    return sum(k * k * m.short[j, k] for j, k in m.short) + m.under["smoothness"] - m.over["smoothness"] == 0


@family("stations", "workers")
def busy_worker_has_task(m: Model, j: int, k: int) -> Row:
    """Only a worker with a task is busy."""
    return m.busy[j, k] <= sum(m.does[i, j, k] for i in m.tasks)


@family("stations")
def crew_is_busy(m: Model, j: int) -> Row:
    """Only busy workers count, so idle ones cannot make the line look smooth."""
    return m.crew[j] <= sum(m.busy[j, k] for k in m.workers)


@family("stations")
def no_empty_station(m: Model, j: int) -> Row:
    """The station before an open one has a task."""
    return m.open[j] <= _tasks_at(m, j - 1) if j > 1 else SKIP


FAMILIES = (
    one_worker_per_task,
    precedence,
    ends_within_cycle,
    first_ends_before_second,
    second_ends_before_first,
    line_reaches_task,
    stations_goal,
    crew_reaches_worker,
    workers_goal,
    largest_crew,
    task_opens_station,
    shortfall_covers_gap,
    one_shortfall,
    smoothness_goal,
    busy_worker_has_task,
    crew_is_busy,
    no_empty_station,
)


def build(line: MultiMannedLine, limits: Values, checkpoint: Checkpoint) -> Model:
    scaled, ids = line.scaled, line.scaled.ids
    m = pyo.ConcreteModel("textbook")
    m.line, m.target = line, {name: line.targets.get(name, 0) for name in OBJECTIVES}
    set_times(m, scaled)
    m.tasks = pyo.Set(initialize=ids)
    m.stations = pyo.RangeSet(scaled.size)
    m.workers = pyo.RangeSet(line.largest_crew)
    m.arcs = pyo.Set(dimen=2, initialize=[(ids[h], ids[i]) for h, i in scaled.arcs])
    m.unrelated = pyo.Set(
        dimen=2, initialize=[(ids[i], ids[h]) for h, i in np.argwhere(np.tril(~scaled.ancestors, -1))]
    )
    m.goals = pyo.Set(initialize=OBJECTIVES)

    m.does = pyo.Var(
        m.tasks, m.stations, m.workers, domain=pyo.Binary, doc="x: the worker at the station does the task"
    )
    m.before = pyo.Var(m.unrelated, domain=pyo.Binary, doc="y: if one worker does both, the first comes first")
    m.start = pyo.Var(m.tasks, domain=pyo.NonNegativeReals, doc="st: the task's start within the cycle")
    m.crew = pyo.Var(m.stations, domain=pyo.NonNegativeIntegers, doc="w: the workers at the station")
    m.open = pyo.Var(m.stations, domain=pyo.Binary, doc="u: the station is open")
    m.short = pyo.Var(m.stations, m.workers, domain=pyo.Binary, doc="alpha: the crew is this many under the largest")
    m.busy = pyo.Var(m.stations, m.workers, domain=pyo.Binary, doc="the worker has a task")
    m.length = pyo.Var(domain=pyo.NonNegativeReals, doc="ll: the number of stations")
    m.largest = pyo.Var(domain=pyo.NonNegativeReals, doc="mw: the largest crew")
    m.over = pyo.Var(m.goals, domain=pyo.NonNegativeReals, doc="d+: the excess over the goal's target")
    m.under = pyo.Var(m.goals, domain=pyo.NonNegativeReals, doc="d-: the slack under the goal's target")

    add_families(m, FAMILIES, checkpoint)
    m.value = pyo.Expression(m.goals, rule=lambda m, goal: m.target[goal] + m.over[goal])
    return m


def nonzeros(line: MultiMannedLine, limits: Values) -> int:
    size = line.scaled.size
    related = int(line.scaled.ancestors.sum()) if size <= MOST_TASKS_FOR_PAIRS else 0
    per_seat = 10 * (size * (size - 1) // 2 - related) + 2 * len(line.scaled.arcs) + 6 * size
    return per_seat * size * line.largest_crew


def load(m: Model, plan: MultiMannedPlan) -> None:
    seats, crews, sequence = load_seats(m, plan)
    largest = max(crews.values())
    set_values(m.before, {(i, h): int(sequence[i] <= sequence[h]) for i, h in m.unrelated})
    set_values(m.crew, crews)
    set_values(m.open, dict.fromkeys(crews, 1))
    set_values(m.short, {(j, largest - crew): 1 for j, crew in crews.items()})
    set_values(m.busy, dict.fromkeys(seats.values(), 1))
    m.length.value, m.largest.value = len(crews), largest
    values = (len(crews), crews.total(), sum((largest - crew) ** 2 for crew in crews.values()))
    deviation = {goal: value - m.target[goal] for goal, value in zip(OBJECTIVES, values, strict=True)}
    set_values(m.over, {goal: max(0, excess) for goal, excess in deviation.items()})
    set_values(m.under, {goal: max(0, -excess) for goal, excess in deviation.items()})


FORMULATION = Formulation(build, nonzeros, load, read_plan)
