"""The goal programme of Kellegöz (2016), Eq. 6-27, with as many stations on offer as the limits allow.

As printed, it counts idle workers and empty stations once a target leaves slack. The families without an
equation number repair that.
"""

from math import floor

import pyomo.environ as pyo

from taktline.models.base import Checkpoint, Formulation, Model, Row, add_families, family, set_values
from taktline.models.crewed import plain
from taktline.models.crewed.plans import literal, read_plan, with_whole_cycle
from taktline.problems.base import Values
from taktline.problems.multi_manned.instance import OBJECTIVES, MultiMannedLine, MultiMannedPlan
from taktline.problems.support import Support


@family("tasks", equation=12)
def line_reaches_task(m: Model, i: str) -> Row:
    """The line is at least as long as each task's station number."""
    return plain.station_of(m, i) <= m.length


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
    return len(m.tasks) * m.open[j] >= plain.tasks_at(m, j)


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
    """The squared shortfalls add up to their target, which is zero in the paper, plus or minus a deviation."""
    squares = sum(k * k * m.short[j, k] for j, k in m.short)
    return squares + m.under["smoothness"] - m.over["smoothness"] == m.target["smoothness"]


@family("stations", "workers")
def busy_worker_has_task(m: Model, j: int, k: int) -> Row:
    """Only a worker with a task is busy."""
    return m.busy[j, k] <= sum(m.does[i, j, k] for i in m.tasks)


@family("stations")
def crew_is_busy(m: Model, j: int) -> Row:
    """Only busy workers count, so idle ones cannot make the line look smooth."""
    return m.crew[j] <= sum(m.busy[j, k] for k in m.workers)


FAMILIES = (
    *plain.FAMILIES,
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
)


def build(line: MultiMannedLine, limits: Values, checkpoint: Checkpoint) -> Model:
    m = plain.declare(line, limits, checkpoint)
    m.target = {name: floor(line.targets.get(name, 0)) for name in OBJECTIVES}
    m.goals = pyo.Set(initialize=OBJECTIVES)

    m.crew = pyo.Var(m.stations, domain=pyo.NonNegativeIntegers, doc="w: the workers at the station")
    m.short = pyo.Var(m.stations, m.workers, domain=pyo.Binary, doc="alpha: the crew is this many under the largest")
    m.length = pyo.Var(domain=pyo.NonNegativeReals, doc="ll: the number of stations")
    m.largest = pyo.Var(domain=pyo.NonNegativeReals, doc="mw: the largest crew")
    m.over = pyo.Var(m.goals, domain=pyo.NonNegativeReals, doc="d+: the excess over the goal's target")
    m.under = pyo.Var(m.goals, domain=pyo.NonNegativeReals, doc="d-: the slack under the goal's target")

    add_families(m, FAMILIES, checkpoint)
    if not line.may_leave_empty:
        add_families(m, (plain.no_empty_station,), checkpoint)
    # A stage stops at its target, and so minimises d+. The value counts d- too, since a limit may lie under the target.
    for goal in m.goals:
        m.value[goal] = m.target[goal] + m.over[goal] - m.under[goal]
    return m


def load(m: Model, plan: MultiMannedPlan) -> None:
    crews = plain.load(m, plan).crews
    largest = max(crews.values())
    set_values(m.crew, crews)
    set_values(m.short, {(j, largest - crew): 1 for j, crew in crews.items()})
    m.length.value = max(crews)
    m.largest.value = largest
    values = (max(crews), crews.total(), sum((largest - crew) ** 2 for crew in crews.values()))
    deviation = {goal: value - m.target[goal] for goal, value in zip(OBJECTIVES, values, strict=True)}
    set_values(m.over, {goal: max(0, excess) for goal, excess in deviation.items()})
    set_values(m.under, {goal: max(0, -excess) for goal, excess in deviation.items()})


SUPPORT = Support(
    features="allowed_stations excluded_stations together apart station_limits equipment equipment_per_station",
    objectives="stations workers smoothness equipment transfers",
)
FORMULATION = Formulation(build, plain.nonzeros, load, read_plan, literal, SUPPORT, with_whole_cycle=with_whole_cycle)
