"""The plain formulation of a two-sided line. The paper has none; this is the multi-manned one, with sides."""

from taktline.models.base import SKIP, Checkpoint, Formulation, Model, Row, add_families, family, set_values
from taktline.models.crewed import plain
from taktline.models.crewed.plans import literal, read_plan, with_whole_cycle
from taktline.models.two_sided import idle
from taktline.problems.base import Values
from taktline.problems.support import Support
from taktline.problems.two_sided.instance import TwoSidedLine, TwoSidedPlan


@family("tasks", "workers")
def task_keeps_its_side(m: Model, i: str, k: int) -> Row:
    """A left or right task is never on the other side."""
    return SKIP if m.sides[i] & k else sum(m.does[i, j, k] for j in m.stations) == 0


@family("stations", "workers")
def task_uses_side(m: Model, j: int, k: int) -> Row:
    """A side with a task is in use."""
    return sum(m.does[i, j, k] for i in m.tasks) <= len(m.tasks) * m.busy[j, k]


@family("stations", "workers")
def side_opens_position(m: Model, j: int, k: int) -> Row:
    """A position with a side in use is open."""
    return m.busy[j, k] <= m.open[j]


@family("stations", "workers")
def lightest_is_least(m: Model, j: int, k: int) -> Row:
    """No side in use has less work than the lightest."""
    return m.lightest <= sum(m.time[i] * m.does[i, j, k] for i in m.tasks) + m.cycle * (1 - m.busy[j, k])


@family("stations")
def positions_open_in_order(m: Model, j: int) -> Row:
    """Where rules name positions, one may be empty, but it counts if a later one is open."""
    return m.open[j] <= m.open[j - 1] if j > 1 else SKIP


FAMILIES = (
    *plain.FAMILIES,
    task_keeps_its_side,
    task_uses_side,
    side_opens_position,
    lightest_is_least,
)


def build(line: TwoSidedLine, limits: Values, checkpoint: Checkpoint) -> Model:
    m = plain.declare(line, limits, checkpoint)
    m.sides = line.scaled.by_id(line.allowed_workers)
    m.value["positions"] = sum(m.open.values())
    m.value["stations"] = sum(m.busy.values())
    idle.declare(m)
    on_emptiness = positions_open_in_order if line.may_leave_empty else plain.no_empty_station
    add_families(m, (*FAMILIES, on_emptiness), checkpoint)
    return m


def load(m: Model, plan: TwoSidedPlan) -> None:
    loaded = plain.load(m, plan)
    set_values(m.open, dict.fromkeys(range(1, max(loaded.crews) + 1), 1))
    idle.load(m, loaded)


SUPPORT = Support(
    features="allowed_stations excluded_stations together apart station_limits equipment equipment_per_station",
    objectives="positions stations max_idle equipment transfers",
)
FORMULATION = Formulation(build, plain.nonzeros, load, read_plan, literal, SUPPORT, idle.can_prove, with_whole_cycle)
