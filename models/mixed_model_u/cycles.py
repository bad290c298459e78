"""Adds each station's load in each cycle, and the absolute deviation of workloads (ADW) that is built on it.

A station's cycles are indexed by the place in the sequence of the model at its front. That rotates each station's
cycles by a different amount, which matters neither to its capacity nor to ADW.
"""

import pyomo.environ as pyo

from taktline.models.base import Checkpoint, Model, Row, add_families, family, set_values
from taktline.models.mixed_model_u.balance import LEGS, Loaded, crew
from taktline.problems.base import Values
from taktline.problems.mixed_model_u.bounds import lower_bound, most_operators


def _holds(m: Model, s: int, leg: str, r: int, a: str) -> Row:
    return m.launch[r, a] if leg == "front" else m.at_back[s, r, a]


def load_in(m: Model, s: int, r: int) -> Row:
    return m.load_of[s, "front", r] + m.load_of[s, "back", r]


@family("stations", "cycles")
def one_model_at_back(m: Model, s: int, r: int) -> Row:
    """In each cycle one model is at the back."""
    return sum(m.at_back[s, r, a] for a in m.models) == 1


@family("stations", "cycles", "cycles", "models")
def back_follows_lag(m: Model, s: int, r: int, d: int, a: str) -> Row:
    """The model at a station's back was launched the station's lag before the model at its front."""
    return m.at_back[s, r, a] >= m.lag[s, d] + m.launch[(r - d) % len(m.cycles), a] - 1


@family("stations", "legs", "cycles", "models", equation=5)
def load_at_least_work(m: Model, s: int, leg: str, r: int, a: str) -> Row:
    """A leg's load in a cycle is at least its work on the model that it holds."""
    return m.load_of[s, leg, r] >= m.work[s, leg, a] - m.largest * (1 - _holds(m, s, leg, r, a))


@family("stations", "legs", "cycles", "models", equation=5)
def load_at_most_work(m: Model, s: int, leg: str, r: int, a: str) -> Row:
    """A leg's load is also at most its work on that model, or ADW could be lowered by work that nobody does."""
    return m.load_of[s, leg, r] <= m.work[s, leg, a] + m.largest * (1 - _holds(m, s, leg, r, a))


@family("stations", "cycles", equation=8)
def load_fits(m: Model, s: int, r: int) -> Row:
    """In every cycle, a station's load fits the time of its operators."""
    return load_in(m, s, r) <= crew(m, s)


@family()
def one_total(m: Model) -> Row:
    """The line has one total of operators, which decides the mean load of an operator."""
    return sum(m.has_total.values()) == 1


@family()
def total_counts_operators(m: Model) -> Row:
    """The line's total of operators is the sum of its crews."""
    return sum(n * m.has_total[n] for n in m.totals) == m.value["operators"]


@family("totals")
def crews_make_total(m: Model, n: int) -> Row:
    """Operators are counted under the true total only."""
    return sum(m.operators_under[s, n] for s in m.stations) == n * m.has_total[n]


@family("stations")
def crew_under_total(m: Model, s: int) -> Row:
    """Splitting each crew by the total makes crew × mean load linear."""
    return sum(m.operators_under[s, n] for n in m.totals) == crew(m, s)


@family("stations", "cycles", "signs")
def deviation_covers_gap(m: Model, s: int, r: int, sign: int) -> Row:
    """A deviation is at least the gap, either way, between a load and the station's share of the mean."""
    share = sum(m.mean_work / n * m.operators_under[s, n] for n in m.totals)
    return m.deviation[s, r] >= sign * (load_in(m, s, r) - share)


LOADS = (one_model_at_back, back_follows_lag, load_at_least_work, load_at_most_work, load_fits)
DEVIATIONS = (one_total, total_counts_operators, crews_make_total, crew_under_total, deviation_covers_gap)


def add_loads(m: Model, checkpoint: Checkpoint) -> None:
    """Add each leg's load in each cycle, and the rows that make the loads fit."""
    m.at_back = pyo.Var(m.stations, m.cycles, m.models, bounds=(0, 1), doc="the model is at the back in this cycle")
    m.load_of = pyo.Var(m.stations, m.legs, m.cycles, bounds=(0, m.largest), doc="the leg's load in the cycle")
    add_families(m, LOADS, checkpoint)


def add_adw(m: Model, limits: Values, checkpoint: Checkpoint) -> None:
    """Add the objective `adw` to a model that has the loads."""
    line = m.line
    m.mean_work = int(line.scaled.whole.times.sum()) / line.scaled.whole.cycle
    fewest = lower_bound(line, "operators", {}, {})
    m.totals = pyo.RangeSet(fewest, max(fewest, most_operators(line, limits)))  # Limits may be too low for any plan.
    m.signs = pyo.Set(initialize=(1, -1))
    m.has_total = pyo.Var(m.totals, domain=pyo.Binary, doc="the line has this many operators")
    m.operators_under = pyo.Var(m.stations, m.totals, domain=pyo.NonNegativeReals, doc="the crew, if this is the total")
    m.deviation = pyo.Var(m.stations, m.cycles, domain=pyo.NonNegativeReals, doc="the load's gap from its share")
    m.value["adw"] = float(line.cycle_time) * pyo.quicksum(m.deviation.values())
    add_families(m, DEVIATIONS, checkpoint)


def load(m: Model, loaded: Loaded) -> None:
    """Set the variables of `add_loads`, and of `add_adw` if the model has them."""
    loads = {
        (s, leg, r): loaded.work[s, leg, a]
        for (s, r), pair in loaded.meetings.items()
        for leg, a in zip(LEGS, pair, strict=True)
    }
    set_values(m.at_back, {(s, r, back): 1 for (s, r), (_, back) in loaded.meetings.items()})
    set_values(m.load_of, loads)
    if "adw" in m.value:
        total = sum(loaded.crews.values())
        shares = {s: m.mean_work / total * loaded.crews.get(s, 0) for s in m.stations}
        set_values(m.has_total, {total: 1})
        set_values(m.operators_under, {(s, total): k for s, k in loaded.crews.items()})
        set_values(
            m.deviation, {(s, r): abs(loads[s, "front", r] + loads[s, "back", r] - shares[s]) for s, r in m.deviation}
        )
