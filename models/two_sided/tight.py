"""The tight two-sided formulation, and its relaxation to positions and the sides in use."""

from collections.abc import Iterable

from taktline.models.base import SKIP, Checkpoint, Formulation, Model, Row, add_families, family
from taktline.models.crewed import scheduling, stations
from taktline.models.crewed.plans import literal, read_plan, with_whole_cycle
from taktline.models.crewed.stations import employed
from taktline.models.two_sided import idle
from taktline.problems.base import Values
from taktline.problems.support import Support
from taktline.problems.two_sided.bounds import lower_bound
from taktline.problems.two_sided.instance import TwoSidedLine, TwoSidedPlan


@family("stations", "workers")
def side_has_time(m: Model, s: int, w: int) -> Row:
    """The tasks that are tied to a side fit that side alone."""
    return sum(m.time[i] * m.at[i, s] for i in m.candidates[s] if m.may[i] == [w]) <= m.cycle * employed(m, s, w)


@family("stations", "workers")
def lightest_is_least(m: Model, s: int, w: int) -> Row:
    """No side in use has less work than the lightest. The most that the lightest can have is the big-M."""
    return m.lightest <= scheduling.load_of(m, s, w) + m.lightest.ub * (1 - employed(m, s, w))


@family("stations", "workers")
def side_has_enough_work(m: Model, s: int, w: int) -> Row:
    """A side in use has the work that the limit on idle time demands."""
    return scheduling.load_of(m, s, w) >= m.least_load * employed(m, s, w) if m.least_load else SKIP


def relax(
    line: TwoSidedLine, limits: Values, checkpoint: Checkpoint, conflicts: Iterable[stations.Conflict] = ()
) -> Model:
    """Build the relaxation to positions and the sides in use. It has no objective `max_idle`."""
    m = stations.build(line, limits, checkpoint, conflicts)
    add_families(m, (side_has_time,), checkpoint)
    return m


def build(line: TwoSidedLine, limits: Values, checkpoint: Checkpoint) -> Model:
    m = scheduling.extend(relax(line, limits, checkpoint), limits, checkpoint)
    idle.declare(m)
    # A lower bound on the idle time is an upper bound on the lightest side's work.
    m.lightest.setub(line.least_load({"max_idle": lower_bound(line, "max_idle", limits, {})}) / m.ticks)
    m.least_load = line.least_load(limits) / m.ticks if idle.can_prove(line) else 0
    add_families(m, (lightest_is_least, side_has_enough_work), checkpoint)
    return m


def load(m: Model, plan: TwoSidedPlan) -> None:
    idle.load(m, scheduling.load(m, plan))


SUPPORT = Support(
    features="allowed_stations excluded_stations together apart station_limits equipment equipment_per_station",
    objectives="positions stations max_idle equipment transfers",
)
RELAXATION = stations.Relaxation(
    relax,
    Support(
        features="allowed_stations excluded_stations together apart station_limits equipment equipment_per_station",
        objectives="positions stations equipment transfers",
    ),
)
FORMULATION = Formulation(
    build, scheduling.nonzeros, load, read_plan, literal, SUPPORT, idle.can_prove, with_whole_cycle
)
