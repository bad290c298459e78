"""Part feeding in the tours alone, so that the model's size does not depend on the number of parts.

Cover rows say which sets of tours can be loaded. For such a set the inventory follows from how many bins must come
early, as in lot sizing with constant capacity. Each period's early bins form a mixing set, whose convex hull is
written out as in Pochet and Wolsey (1994), "Polyhedra for lot-sizing with Wagner-Whitin costs". The deliveries are
worked out afterwards. Only a rate cap or a user's extension needs the textbook's variables for each part as well.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pyomo.environ as pyo

from taktline.formats.part_feeding import FORMAT
from taktline.models.base import SKIP, Checkpoint, Formulation, Model, Row, add_families, family, set_values
from taktline.models.part_feeding import textbook
from taktline.models.part_feeding.objectives import add_objectives
from taktline.problems.base import Values
from taktline.problems.part_feeding.bins import Bins
from taktline.problems.part_feeding.instance import FeedingPlan, PartFeeding
from taktline.problems.part_feeding.plans import from_plan, to_plan
from taktline.problems.scaled import Ints
from taktline.problems.support import Support


def _tours(m: Model, a: int, b: int) -> Row:
    return m.tours_by[b] - (m.tours_by[a - 1] if a > 1 else 0)


def _inventory(m: Model) -> Row:
    return float(m.feeding.bins.least_inventory) + sum(m.early.values())


@family("periods")
def tours_are_counted(m: Model, t: int) -> Row:
    """A running count of the tours keeps the rows over ranges short."""
    return _tours(m, t, t) == m.runs[t]


@family("covers")
def range_is_covered(m: Model, a: int, b: int) -> Row:
    """A range of periods has enough whole tours for the bins that can come neither before nor after it."""
    return _tours(m, a, b) >= int(m.feeding.bins.tours_needed[a - 1, b - 1])


@family("backlogs")
def early_bins_fill_the_gap(m: Model, a: int, b: int) -> Row:
    """What is due in a range comes on its tours or early, and the rest of a trainload takes a whole tour."""
    trains, rest = divmod(m.due[a, b], m.feeding.train_capacity)
    return _tours(m, a, b) + m.early_trains[a] + (m.early_rest[a, rest] if rest else 0) >= trains + (rest > 0)


@family("rests")
def larger_rest_holds_smaller(m: Model, t: int, rest: int) -> Row:
    """If this many bins over whole trainloads come early, so does any smaller number."""
    return m.early_rest[t, rest] <= m.early_rest[t, m.below[t, rest]] if m.below[t, rest] else SKIP


@family("periods")
def early_bins_are_summed(m: Model, t: int) -> Row:
    """The bins that come before a period, though due in it or later, are whole trainloads and a rest."""
    rest = sum((rest - m.below[t, rest]) * m.early_rest[t, rest] for rest in m.rests_of[t])
    return m.early[t] == m.feeding.train_capacity * m.early_trains[t] + rest


@family()
def inventory_holds_early_bins(m: Model) -> Row:
    """Where the model has each part's own stock, that gives the inventory, and the early bins bound it."""
    return SKIP if not m.by_part else m.value["inventory"] >= _inventory(m)


FAMILIES = (
    tours_are_counted,
    range_is_covered,
    early_bins_fill_the_gap,
    larger_rest_holds_smaller,
    early_bins_are_summed,
    inventory_holds_early_bins,
)


def _backlogs(bins: Bins) -> tuple[Ints, Ints]:
    """Return the ranges of periods that need a row on early bins, and the bins due in every range [a, b].

    A range needs one if bins are due in its last period, and its fewest tours cannot carry all that are due in it.
    """
    due_by = np.cumsum(bins.due)
    due = due_by - (due_by - bins.due)[:, None]
    return np.argwhere(np.triu((due > bins.train * bins.tours_needed) & (bins.due > 0))), due


def build(feeding: PartFeeding, limits: Values, checkpoint: Checkpoint, by_part: bool = False) -> Model:
    m = textbook.with_tours("tight", feeding)
    m.by_part = by_part or feeding.rate_cap is not None
    ranges, due = _backlogs(feeding.bins)
    m.due = {(a + 1, b + 1): int(due[a, b]) for a, b in ranges.tolist()}
    rests: dict[int, set[int]] = {t: set() for t in m.periods}
    for (a, _), amount in m.due.items():
        rests[a].add(amount % feeding.train_capacity)
    m.rests_of = {t: sorted(found - {0}) for t, found in rests.items()}
    m.below = {
        (t, rest): below for t, found in m.rests_of.items() for below, rest in zip([0, *found], found, strict=False)
    }
    m.covers = pyo.Set(dimen=2, initialize=[(a + 1, b + 1) for a, b, _ in feeding.bins.covers.tolist()])
    m.backlogs = pyo.Set(dimen=2, initialize=list(m.due))
    m.rests = pyo.Set(dimen=2, initialize=list(m.below))

    m.tours_by = pyo.Var(m.periods, domain=pyo.NonNegativeReals, doc="the tours up to and including the period")
    m.early = pyo.Var(
        m.periods, domain=pyo.NonNegativeReals, doc="the bins due from this period on that come before it"
    )
    m.early_trains = pyo.Var(m.periods, domain=pyo.NonNegativeReals, doc="the whole trainloads among them")
    m.early_rest = pyo.Var(m.rests, bounds=(0, 1), doc="the rest of them is at least this many bins")
    add_objectives(m, textbook.add_deliveries(m, checkpoint) if m.by_part else _inventory(m))
    add_families(m, FAMILIES, checkpoint)
    return m


def nonzeros(feeding: PartFeeding, limits: Values, by_part: bool = False) -> int:
    own = 8 * len(_backlogs(feeding.bins)[0]) + 2 * len(feeding.bins.covers) + 6 * feeding.tours
    return own + textbook.nonzeros(feeding, limits) if by_part or feeding.rate_cap is not None else own


def load(m: Model, plan: FeedingPlan) -> None:
    runs = np.minimum(1, from_plan(m.feeding, plan).sum(axis=0))
    early = dict(enumerate(m.feeding.bins.early(runs).tolist(), 1))
    train = m.feeding.train_capacity
    set_values(m.runs, dict(enumerate(runs.tolist(), 1)))
    set_values(m.tours_by, dict(enumerate(runs.cumsum().tolist(), 1)))
    set_values(m.early, early)
    set_values(m.early_trains, {t: bins // train for t, bins in early.items()})
    set_values(m.early_rest, {(t, rest): int(early[t] % train >= rest) for t, rest in m.rests})
    if m.by_part:
        textbook.load(m, plan)


def read(m: Model) -> FeedingPlan:
    """Return the plan. If the model gives only the tours, their best loading is worked out."""
    if m.by_part:
        return textbook.read(m)
    return to_plan(m.feeding, m.feeding.bins.load(np.array([round(m.runs[t].value) for t in m.periods])))


def can_prove(feeding: PartFeeding) -> bool:
    return feeding.rate_cap is None or textbook.can_prove(feeding)


SUPPORT = Support(features="rate_cap", objectives="tours inventory weighted")
_IN_TOURS = Formulation(build, nonzeros, load, read, lambda m: FORMAT.from_plan(read(m)), SUPPORT, can_prove)
_BY_PART = replace(
    _IN_TOURS,
    build=partial(build, by_part=True),
    nonzeros=partial(nonzeros, by_part=True),
    can_prove=textbook.can_prove,
)
FORMULATION = replace(_IN_TOURS, with_all_names=_BY_PART)
