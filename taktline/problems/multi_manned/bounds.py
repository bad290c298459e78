"""Lower bounds for multi-manned lines that need no solver."""

from taktline.problems.base import Values
from taktline.problems.multi_manned.instance import MultiMannedLine
from taktline.problems.support import Support

SUPPORT = Support(
    features="allowed_stations excluded_stations together apart station_limits equipment equipment_per_station",
    objectives="stations workers smoothness equipment transfers",
)


def lower_bound(line: MultiMannedLine, objective: str, limits: Values, floors: Values) -> int:
    """Bound an objective over all plans whose values lie between `floors` and `limits`."""
    stations, workers = line.fewest(floors)
    if objective == "smoothness":
        return _smoothness(line, stations, workers, limits)
    return stations if objective == "stations" else workers


def _smoothness(line: MultiMannedLine, fewest_stations: int, fewest_workers: int, limits: Values) -> int:
    """Bound the smoothness by how far the crews fall short of the largest in all.

    That is stations × largest crew − workers. Smoothness adds up the squares of whole shortfalls, so it is no less.
    """
    most_workers = line.most_workers(limits)
    shortfalls = (
        max(0, stations * -(-fewest_workers // stations) - most_workers)
        for stations in range(fewest_stations, line.most_stations(limits) + 1)
    )
    return min(shortfalls, default=0)
