"""A station's feasibility depends only on which pairs of models meet at it, so this formulation works in pairs.

Loads by cycle are added only for ADW.
"""

from collections import Counter

import pyomo.environ as pyo

from taktline.models.base import Checkpoint, Formulation, Model, Row, add_families, family, set_values
from taktline.models.mixed_model_u import balance, cycles, textbook
from taktline.models.mixed_model_u.balance import crew
from taktline.problems.base import Values
from taktline.problems.mixed_model_u.bounds import lower_bound
from taktline.problems.mixed_model_u.instance import MixedModelLine, MixedModelPlan
from taktline.problems.support import Support


def _done_by(m: Model, i: str, s: int, leg: str) -> Row:
    return sum(m.at[i, r, leg] for r in m.stations if r <= s)


def _part_set_work(m: Model, s: int, leg: str) -> Row:
    return sum(m.count[a] * m.work[s, leg, a] for a in m.models)


@family("arcs", "stations", "legs", equation=9)
def precedence(m: Model, h: str, i: str, s: int, leg: str) -> Row:
    """The fronts up to a station hold a task only with its predecessor, and the backs only with its successor."""
    outer, inner = (h, i) if leg == "front" else (i, h)
    return _done_by(m, inner, s, leg) <= _done_by(m, outer, s, leg)


@family("stations")
def mean_load_fits(m: Model, s: int) -> Row:
    """Over a part set each leg meets every model, so the mean load fits whatever the sequence."""
    return sum(_part_set_work(m, s, leg) for leg in m.legs) <= len(m.cycles) * crew(m, s)


@family("stations", "legs", "models")
def leg_fits(m: Model, s: int, leg: str, a: str) -> Row:
    """Each leg's work on each model fits by itself."""
    return m.work[s, leg, a] <= crew(m, s)


@family("stations", "models", "models", equation=8)
def meeting_fits(m: Model, s: int, a: str, b: str) -> Row:
    """If two models meet at a station, the front's work on one and the back's on the other fit together."""
    return m.work[s, "front", a] + m.work[s, "back", b] <= crew(m, s) + m.largest * (1 - m.meet[s, a, b])


@family("cycles", "cycles", "models", "models")
def sequence_pairs_models(m: Model, d: int, r: int, a: str, b: str) -> Row:
    """Two models are a pair at lag d if the sequence has them d places apart."""
    return m.pair[d, a, b] >= m.launch[r, a] + m.launch[(r - d) % len(m.cycles), b] - 1


@family("stations", "cycles", "models", "models")
def pairs_meet(m: Model, s: int, d: int, a: str, b: str) -> Row:
    """The pairs at a station's lag meet there."""
    return m.meet[s, a, b] >= m.pair[d, a, b] + m.lag[s, d] - 1


@family("stations", "legs", "models")
def every_launch_meets_one(m: Model, s: int, leg: str, a: str) -> Row:
    """Each launch of a model meets one launch on the other leg, whatever the sequence."""
    return sum(m.meetings[s, a, b] if leg == "front" else m.meetings[s, b, a] for b in m.models) == m.count[a]


@family("stations", "models", "models")
def meetings_need_meet(m: Model, s: int, a: str, b: str) -> Row:
    """Meetings of two models are counted at a station only if the two are marked as meeting there."""
    return m.meetings[s, a, b] <= min(m.count[a], m.count[b]) * m.meet[s, a, b]


@family(breaks_symmetry=True)
def rarest_model_first(m: Model) -> Row:
    """A sequence repeats, so of all its turns only those that start with the rarest model are kept."""
    return m.launch[0, m.rarest] == 1


@family()
def known_bound(m: Model) -> Row:
    """There are at least the operators that the mean task times need."""
    return m.value["operators"] >= m.fewest


@family("stations", "legs")
def loads_add_up(m: Model, s: int, leg: str) -> Row:
    """A leg's loads over the cycles add up to its work on one part set."""
    return sum(m.load_of[s, leg, r] for r in m.cycles) == _part_set_work(m, s, leg)


FAMILIES = (
    precedence,
    mean_load_fits,
    leg_fits,
    meeting_fits,
    sequence_pairs_models,
    pairs_meet,
    every_launch_meets_one,
    meetings_need_meet,
    rarest_model_first,
    known_bound,
)


def build(line: MixedModelLine, limits: Values, checkpoint: Checkpoint) -> Model:
    m = balance.declare("tight", line, limits, checkpoint)
    m.fewest = lower_bound(line, "operators", {}, {})
    m.rarest = min(m.count, key=m.count.get)
    m.pair = pyo.Var(m.cycles, m.models, m.models, bounds=(0, 1), doc="the two models are this far apart somewhere")
    m.meet = pyo.Var(m.stations, m.models, m.models, domain=pyo.Binary, doc="the models meet, at front and back")
    m.meetings = pyo.Var(m.stations, m.models, m.models, domain=pyo.NonNegativeReals, doc="in how many cycles they do")
    if "adw" in limits:
        cycles.add_loads(m, checkpoint)
        cycles.add_adw(m, limits, checkpoint)
        add_families(m, (loads_add_up,), checkpoint)
    add_families(m, (*balance.FAMILIES, *FAMILIES), checkpoint)
    return m


def nonzeros(line: MixedModelLine, limits: Values) -> int:
    mix = line.scaled
    stations = line.most_stations(limits)
    pairs = 5 * mix.cycles * (mix.cycles + stations) * len(mix.models) ** 2
    return textbook.nonzeros(line, limits) + pairs + 2 * len(mix.whole.arcs) * stations**2


def load(m: Model, plan: MixedModelPlan) -> None:
    loaded = balance.load(m, plan, first=m.rarest)
    meetings = Counter((s, *pair) for (s, _), pair in loaded.meetings.items())
    set_values(m.pair, {(d, loaded.sequence[r], loaded.sequence[r - d]): 1 for d in m.cycles for r in m.cycles})
    set_values(m.meet, dict.fromkeys(meetings, 1))
    set_values(m.meetings, meetings)
    if "adw" in m.value:
        cycles.load(m, loaded)


SUPPORT = Support(
    features="parallel extra_operators "
    "allowed_stations excluded_stations together apart station_limits equipment equipment_per_station",
    objectives="operators adw equipment transfers",
)
FORMULATION = Formulation(build, nonzeros, load, balance.read, balance.literal, SUPPORT, balance.can_prove)
