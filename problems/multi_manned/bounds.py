"""Lower bounds for multi-manned lines that need no solver."""

from ..base import Values
from .instance import MultiMannedLine


def lower_bound(line: MultiMannedLine, objective: str, limits: Values, floors: Values) -> int:
    """A bound on the objective over all plans whose values lie between `floors` and `limits`."""
    workers = max(line.fewest_workers, int(floors.get("workers", 0)))
    along_paths = int((line.earliest_stations + line.stations_to_end).max()) - 1
    stations = max(along_paths, -(-workers // line.largest_crew), int(floors.get("stations", 0)))
    workers = max(workers, stations)
    if objective == "smoothness":
        return _smoothness(line, stations, workers, limits)
    return stations if objective == "stations" else workers


def most_stations(line: MultiMannedLine, limits: Values) -> int:
    """The longest line within the limits: every station has a worker, and every worker a task."""
    size = len(line.tasks)
    return int(min(size, limits.get("stations", size), limits.get("workers", size)))


def _smoothness(line: MultiMannedLine, fewest_stations: int, fewest_workers: int, limits: Values) -> int:
    """Crews fall short of the largest by stations × largest − workers in all, and each shortfall costs 1 or more."""
    most_workers = int(min(len(line.tasks), limits.get("workers", len(line.tasks))))
    shortfalls = (
        max(0, stations * -(-fewest_workers // stations) - most_workers)
        for stations in range(fewest_stations, most_stations(line, limits) + 1)
    )
    return min(shortfalls, default=0)
