"""Lower bounds for two-sided lines that need no solver."""

from taktline.problems.base import Grid, Values
from taktline.problems.exact import Exact, simplest
from taktline.problems.support import Support
from taktline.problems.two_sided.instance import TwoSidedLine

SUPPORT = Support(
    features="allowed_stations excluded_stations together apart station_limits equipment equipment_per_station",
    objectives="positions stations max_idle equipment transfers",
)


def lower_bound(line: TwoSidedLine, objective: str, limits: Values, floors: Values) -> Exact:
    """Bound an objective over all plans whose values lie between `floors` and `limits`."""
    positions, stations = line.fewest(floors)
    if objective != "max_idle":
        return positions if objective == "positions" else stations
    # The lightest station has no more than the mean work.
    return simplest(line.cycle_time - int(line.scaled.times.sum()) // stations * line.scaled.tick)


def grid(line: TwoSidedLine, objective: str, limits: Values) -> Grid:
    """Give an objective's grid. An idle time is the cycle time less a whole number of ticks."""
    return Grid(line.cycle_time % line.scaled.tick, line.scaled.tick) if objective == "max_idle" else Grid()
