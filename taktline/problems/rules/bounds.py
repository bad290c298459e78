"""Lower bounds that the rules of a line give without a search."""

from functools import lru_cache
from typing import Any

import numpy as np

from taktline.problems.base import Values
from taktline.problems.line import Line
from taktline.problems.rules.packing import equipment_chains, scales_of
from taktline.problems.rules.scaled import NEW_TASK
from taktline.problems.rules.units import RuledLine
from taktline.problems.rules.windows import earliest_on_row, windows_of
from taktline.problems.scaled import Ints


@lru_cache(16)
def fewest_stations(line: RuledLine, cycle: int) -> int:
    """Bound the line's length. If some units cannot be before station s, it is s and the stations that they fill."""
    earliest = earliest_on_row(line, cycle)
    if line.u_shaped:
        earliest = np.minimum(earliest, earliest_on_row(line, cycle, backward=True))
    order = np.argsort(-earliest)
    scales = scales_of(line, cycle)
    needed = np.maximum(1, scales.fewest_stations(scales.sizes[order].cumsum(axis=0)))
    for_equipment = -(-int(fewest_equipped(line, cycle).sum()) // max(1, line.rules.per_station))
    # A line without a plan has no bound, and need not have one that is longer than any line.
    return min(max(int((earliest[order] + needed).max()), for_equipment), line.rules.named_stations + line.units.size)


def narrowed(line: Line[Any], limits: Values, first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """Narrow each task's first and last station, counted from 1, to what the rules leave.

    If the rules plainly leave no plan, each last station is put before the first.
    """
    if line.is_plain or (ruled := line.ruled) is None:
        return first, last
    windows = windows_of(ruled, line.most_stations(limits), max(1, line.longest_cycle(limits)))
    if windows is None:
        return first, first - 1
    return np.maximum(first, 1 + windows.earliest[ruled.unit_of]), np.minimum(last, 1 + windows.latest[ruled.unit_of])


@lru_cache(16)
def fewest_equipped(line: RuledLine, cycle: int) -> Ints:
    """Bound, for each kind of equipment, the number of stations that need it."""
    scales = scales_of(line, cycle)
    packed = scales.fewest_stations(line.rules.needs.T.astype(np.int64) @ scales.sizes)
    return np.asarray(np.maximum(packed, equipment_chains(line, cycle, False).max(axis=0)))


@lru_cache(16)
def fewest_transfers(line: RuledLine, stations: int, cycle: int) -> int:
    """Bound the transfers of a line with at most so many stations.

    At most that many of today's stations stay. Each keeps no more of its tasks than fit it if the shortest go first.
    """
    placed = np.flatnonzero(line.rules.today != NEW_TASK)
    placed = placed[np.lexsort((line.tasks.times[placed], line.rules.today[placed]))]
    times = line.tasks.times[placed]
    _, firsts, station = np.unique(line.rules.today[placed], return_index=True, return_inverse=True)
    ends = np.cumsum(times)
    fits = ends - (ends - times)[firsts][station] <= cycle * line.crew
    keepable = np.sort(np.bincount(station[fits]))[::-1]
    return len(placed) - int(keepable[: max(0, stations)].sum())
