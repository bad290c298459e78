"""The plain way to schedule workers at stations, as in Eq. 7-11 of Kellegöz (2016). Both textbook models use it."""

import numpy as np
import pyomo.environ as pyo

from taktline.models.base import SKIP, Checkpoint, Model, Row, family, set_values
from taktline.models.crewed.plans import Loaded, load_seats
from taktline.models.crewed.timing import set_times
from taktline.models.line import add_station_rules
from taktline.problems.base import Values
from taktline.problems.crewed.line import CrewedLine
from taktline.problems.scaled import MOST_TASKS_FOR_PAIRS


def station_of(m: Model, i: str) -> Row:
    return sum(j * m.does[i, j, k] for j in m.stations for k in m.workers)


def _at_station(m: Model, i: str, j: int) -> Row:
    return sum(m.does[i, j, k] for k in m.workers)


def tasks_at(m: Model, j: int) -> Row:
    return sum(m.does[i, j, k] for i in m.tasks for k in m.workers)


@family("tasks", equation=7)
def one_worker_per_task(m: Model, i: str) -> Row:
    """Each task is done by one worker at one station."""
    return sum(m.does[i, j, k] for j in m.stations for k in m.workers) == 1


@family("arcs", equation=8)
def precedence(m: Model, h: str, i: str) -> Row:
    """On a clock that runs along the whole line, a task starts after its predecessor ends."""
    return m.cycle * (station_of(m, h) - station_of(m, i)) + m.start[h] + m.time[h] <= m.start[i]


@family("arcs")
def instant_precedence(m: Model, h: str, i: str) -> Row:
    """Two tasks that take no time keep their order of stations, though one station's end is the next one's start."""
    return SKIP if m.time[h] or m.time[i] else station_of(m, h) <= station_of(m, i)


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


@family("stations")
def no_empty_station(m: Model, j: int) -> Row:
    """The station before an open one has a task."""
    return m.open[j] <= tasks_at(m, j - 1) if j > 1 else SKIP


FAMILIES = (
    one_worker_per_task,
    precedence,
    instant_precedence,
    ends_within_cycle,
    first_ends_before_second,
    second_ends_before_first,
)


def declare(line: CrewedLine, limits: Values, checkpoint: Checkpoint) -> Model:
    """Return a model with the sets, variables and rules that both textbook models have. The caller adds `FAMILIES`."""
    scaled = line.scaled
    ids = line.scaled.ids
    m = pyo.ConcreteModel("textbook")
    m.line = line
    set_times(m, scaled)
    m.tasks = pyo.Set(initialize=ids)
    m.stations = pyo.RangeSet(line.most_stations(limits))
    m.workers = pyo.RangeSet(line.largest_crew)
    m.arcs = pyo.Set(dimen=2, initialize=scaled.named_arcs())
    m.unrelated = pyo.Set(
        dimen=2, initialize=[(ids[i], ids[h]) for h, i in np.argwhere(np.tril(~scaled.ancestors, -1))]
    )

    m.does = pyo.Var(
        m.tasks, m.stations, m.workers, domain=pyo.Binary, doc="x: the worker at the station does the task"
    )
    m.before = pyo.Var(m.unrelated, domain=pyo.Binary, doc="y: if one worker does both, the first comes first")
    m.start = pyo.Var(m.tasks, domain=pyo.NonNegativeReals, doc="st: the task's start within the cycle")
    m.busy = pyo.Var(m.stations, m.workers, domain=pyo.Binary, doc="the worker has a task")
    m.open = pyo.Var(m.stations, domain=pyo.Binary, doc="u: the station is open")
    m.value = pyo.Expression(pyo.Any)
    add_station_rules(m, line, limits, _at_station, checkpoint)
    return m


def nonzeros(line: CrewedLine, limits: Values) -> int:
    """Estimate the model's size. Most of it is the rows for pairs of tasks of which neither precedes the other."""
    size = line.scaled.size
    related = int(line.scaled.ancestors.sum()) if size <= MOST_TASKS_FOR_PAIRS else 0
    per_worker = 10 * (size * (size - 1) // 2 - related) + 2 * len(line.scaled.arcs) + 6 * size
    return per_worker * line.most_stations(limits) * line.largest_crew


def load(m: Model, plan: object) -> Loaded:
    """Set the variables of `declare` from a plan."""
    loaded = load_seats(m, plan)
    set_values(m.before, {(i, h): int(loaded.sequence[i] <= loaded.sequence[h]) for i, h in m.unrelated})
    set_values(m.busy, dict.fromkeys(loaded.seats.values(), 1))
    set_values(m.open, dict.fromkeys(loaded.crews, 1))
    return loaded
