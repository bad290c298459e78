"""The tight multi-manned formulation, and its relaxation to stations and crew sizes."""

from collections import Counter
from collections.abc import Iterable

import pyomo.environ as pyo

from taktline.models.base import SKIP, Checkpoint, Formulation, Model, Row, add_families, family, set_values
from taktline.models.crewed import scheduling, stations
from taktline.models.crewed.plans import literal, read_plan, with_whole_cycle
from taktline.problems.base import Values
from taktline.problems.multi_manned.instance import MultiMannedLine, MultiMannedPlan
from taktline.problems.support import Support


@family()
def one_largest_crew(m: Model) -> Row:
    """One size is the largest crew's."""
    return sum(m.largest.values()) == 1


@family("crews")
def crews_are_tallied(m: Model, k: int) -> Row:
    """The stations with each crew size are tallied, under a largest crew of that size or more."""
    return (
        sum(m.tally[k, top] for top in m.crews if top >= k) == sum(m.has_crew[s, k] for s in m.stations) if k else SKIP
    )


@family("crews")
def tally_under_largest(m: Model, top: int) -> Row:
    """Only the true largest crew has a tally, which makes the squared shortfalls linear."""
    return sum(m.tally[k, top] for k in m.crews if 0 < k <= top) <= len(m.stations) * m.largest[top]


@family("stations", "workers", breaks_symmetry=True)
def busiest_worker_first(m: Model, s: int, w: int) -> Row:
    """Workers are alike, so of all their numberings only the one by falling load is kept."""
    return scheduling.load_of(m, s, w) <= scheduling.load_of(m, s, w - 1) if w > 1 else SKIP


def relax(
    line: MultiMannedLine, limits: Values, checkpoint: Checkpoint, conflicts: Iterable[stations.Conflict] = ()
) -> Model:
    """Build the relaxation to stations and crew sizes, with the objective `smoothness`."""
    m = stations.build(line, limits, checkpoint, conflicts)
    m.size_pairs = pyo.Set(dimen=2, initialize=[(k, top) for top in m.crews for k in range(1, top + 1)])
    m.largest = pyo.Var(m.crews, domain=pyo.Binary, doc="this size is the largest crew's")
    m.tally = pyo.Var(m.size_pairs, domain=pyo.NonNegativeIntegers, doc="the stations of a size, given the largest")
    m.value["smoothness"] = sum((top - k) ** 2 * m.tally[k, top] for k, top in m.size_pairs) + 0 * m.largest[1]
    add_families(m, (one_largest_crew, crews_are_tallied, tally_under_largest), checkpoint)
    return m


def build(line: MultiMannedLine, limits: Values, checkpoint: Checkpoint) -> Model:
    m = scheduling.extend(relax(line, limits, checkpoint), limits, checkpoint)
    add_families(m, (busiest_worker_first,), checkpoint)
    return m


def load(m: Model, plan: MultiMannedPlan) -> None:
    crews = scheduling.load(m, plan).crews.values()
    set_values(m.largest, {max(crews): 1})
    set_values(m.tally, Counter((k, max(crews)) for k in crews))


SUPPORT = Support(
    features="allowed_stations excluded_stations together apart station_limits equipment equipment_per_station",
    objectives="stations workers smoothness equipment transfers",
)
RELAXATION = stations.Relaxation(relax, SUPPORT)
FORMULATION = Formulation(
    build, scheduling.nonzeros, load, read_plan, literal, SUPPORT, with_whole_cycle=with_whole_cycle
)
