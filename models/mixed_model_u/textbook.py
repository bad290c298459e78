"""The plain formulation: Eq. 5-11 of the thesis, which it states in sets, made linear cycle by cycle."""

from taktline.models.base import Checkpoint, Formulation, Model, Row, add_families, family
from taktline.models.mixed_model_u import balance, cycles
from taktline.problems.base import Values
from taktline.problems.mixed_model_u.instance import MixedModelLine, MixedModelPlan
from taktline.problems.support import Support


def _way(m: Model, i: str) -> Row:
    return sum(s * m.at[i, s, "front"] + (2 * len(m.stations) + 1 - s) * m.at[i, s, "back"] for s in m.stations)


@family("arcs", equation=9)
def precedence(m: Model, h: str, i: str) -> Row:
    """With the legs numbered along the way, no task has a lower number than its predecessor."""
    return _way(m, h) <= _way(m, i)


def build(line: MixedModelLine, limits: Values, checkpoint: Checkpoint) -> Model:
    m = balance.declare("textbook", line, limits, checkpoint)
    add_families(m, (*balance.FAMILIES, precedence), checkpoint)
    cycles.add_loads(m, checkpoint)
    if "adw" in limits:
        cycles.add_adw(m, limits, checkpoint)
    return m


def nonzeros(line: MixedModelLine, limits: Values) -> int:
    mix = line.scaled
    per_station = mix.whole.size * (2 * len(mix.models) + 14) + 4 * len(mix.whole.arcs)
    return line.most_stations(limits) * (per_station + 5 * mix.cycles * (mix.cycles + 4) * len(mix.models))


def load(m: Model, plan: MixedModelPlan) -> None:
    cycles.load(m, balance.load(m, plan))


SUPPORT = Support(
    features="parallel extra_operators "
    "allowed_stations excluded_stations together apart station_limits equipment equipment_per_station",
    objectives="operators adw equipment transfers",
)
FORMULATION = Formulation(build, nonzeros, load, balance.read, balance.literal, SUPPORT, balance.can_prove)
