"""The MILP of Fathi et al. (2014), Eq. 1-10.

The paper writes a delivery as demand × replenishment rate. That cannot express a delivery in a period of no
demand, so here the bins themselves are the variable.

Stock is counted in the largest fraction of a bin that makes all of a part's figures whole. With stock in bins and
demands such as 7/12, HiGHS 1.16.1 has declared a plan optimal that was not.
"""

import numpy as np
import pyomo.environ as pyo

from taktline.formats.part_feeding import FORMAT
from taktline.models.base import Checkpoint, Formulation, Model, Row, add_families, family, set_values
from taktline.models.part_feeding.objectives import add_objectives
from taktline.problems.base import Values
from taktline.problems.part_feeding.instance import FeedingPlan, PartFeeding
from taktline.problems.part_feeding.plans import from_plan, to_plan
from taktline.problems.support import Support


def _stock_before(m: Model, i: str, t: int) -> Row:
    return m.stock[i, t - 1] if t > 1 else m.initial_stock[i]


@family("parts", equation=2)
def demand_is_met(m: Model, i: str) -> Row:
    """Over the whole horizon, deliveries and the initial stock cover the demand."""
    return m.bin[i] * sum(m.bins[i, t] for t in m.periods) + m.initial_stock[i] >= sum(
        m.demand[i, t] for t in m.periods
    )


@family("parts", "periods", equation=3)
def stock_balance(m: Model, i: str, t: int) -> Row:
    """The stock at a period's end is the stock before it, plus the delivery, less the demand."""
    return m.bin[i] * m.bins[i, t] + _stock_before(m, i, t) - m.demand[i, t] == m.stock[i, t]


@family("periods", equation=4)
def train_capacity(m: Model, t: int) -> Row:
    """A tour's bins fit the train."""
    return sum(m.bins[i, t] for i in m.parts) <= m.feeding.train_capacity


@family("parts", "periods", equation=5)
def rack_capacity(m: Model, i: str, t: int) -> Row:
    """A delivery and the stock before it fit the rack."""
    return m.bin[i] * m.bins[i, t] + _stock_before(m, i, t) <= m.capacity[i]


@family("parts", "periods", equation=6)
def delivery_needs_tour(m: Model, i: str, t: int) -> Row:
    """Bins arrive only on a tour that runs, and no more than the rate cap, the rack or the train allows."""
    return m.bins[i, t] <= m.most[i, t] * m.runs[t]


FAMILIES = (demand_is_met, stock_balance, train_capacity, rack_capacity, delivery_needs_tour)


def add_deliveries(m: Model, checkpoint: Checkpoint) -> Row:
    """Add each part's deliveries and stock to a model that has tours. Return the inventory, in bins."""
    feeding = m.feeding
    m.demand = {}
    m.most = {}
    m.bin = {}
    m.capacity = {}
    m.initial_stock = {}
    for part, rates in zip(feeding.parts, feeding.bins.rate.tolist(), strict=True):
        figures = part.quantities(feeding.tours)
        m.bin[part.id], _, m.capacity[part.id], m.initial_stock[part.id] = figures
        for t, (demand, rate) in enumerate(zip(figures.demands, rates, strict=True), 1):
            m.demand[part.id, t] = demand
            m.most[part.id, t] = min(rate, int(part.capacity))
    m.parts = pyo.Set(initialize=list(m.capacity))
    m.bins = pyo.Var(m.parts, m.periods, domain=pyo.NonNegativeIntegers, doc="P: the bins of the part on the tour")
    m.stock = pyo.Var(m.parts, m.periods, domain=pyo.NonNegativeReals, doc="IL: the stock at the period's end")
    add_families(m, FAMILIES, checkpoint)
    return pyo.quicksum(m.stock[i, t] / m.bin[i] for i, t in m.stock)


def with_tours(name: str, feeding: PartFeeding) -> Model:
    """Return a model that has only the periods, and for each a binary that says whether the train runs."""
    m = pyo.ConcreteModel(name)
    m.feeding = feeding
    m.periods = pyo.RangeSet(feeding.tours)
    m.runs = pyo.Var(m.periods, domain=pyo.Binary, doc="Y: the train runs at the start of the period")
    return m


def build(feeding: PartFeeding, limits: Values, checkpoint: Checkpoint) -> Model:
    m = with_tours("textbook", feeding)
    add_objectives(m, add_deliveries(m, checkpoint))
    return m


def nonzeros(feeding: PartFeeding, limits: Values) -> int:
    # Its rows are short, so it is as slow to build as a model with twice the nonzeros.
    return 18 * len(feeding.parts) * feeding.tours


def load(m: Model, plan: FeedingPlan) -> None:
    loading = from_plan(m.feeding, plan)
    set_values(m.runs, dict(enumerate(loading.any(axis=0).astype(int).tolist(), 1)))
    for i, row in zip(m.parts, loading.tolist(), strict=True):
        stock = m.initial_stock[i]
        for t, bins in enumerate(row, 1):
            stock += m.bin[i] * bins - m.demand[i, t]
            m.bins[i, t].value = bins
            m.stock[i, t].value = stock


def read(m: Model) -> FeedingPlan:
    return to_plan(m.feeding, np.array([[round(m.bins[i, t].value) for t in m.periods] for i in m.parts]))


def can_prove(feeding: PartFeeding) -> bool:
    """Return whether each part's unit of stock is a large enough share of a bin for HiGHS's tolerances."""
    return all(part.quantities(feeding.tours).bin <= 10**5 for part in feeding.parts)


SUPPORT = Support(features="rate_cap", objectives="tours inventory weighted")
FORMULATION = Formulation(build, nonzeros, load, read, lambda m: FORMAT.from_plan(read(m)), SUPPORT, can_prove)
