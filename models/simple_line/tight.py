"""Station windows, few but strong precedence rows, and bin-packing inequalities.

On HiGHS a small LP counts for more than a strong one. So precedence is stated station by station only where that takes
few terms, and otherwise in one row an arc.
"""

import numpy as np
import pyomo.environ as pyo

from taktline.models.base import SKIP, Checkpoint, Formulation, Model, Row, add_families, family
from taktline.models.simple_line import assignment
from taktline.models.simple_line.assignment import SUPPORT, done_by, unless_done, way_number
from taktline.models.simple_line.loads import at_station
from taktline.problems.base import Values
from taktline.problems.line import EQUIPMENT, TRANSFERS
from taktline.problems.packing import rounded_times
from taktline.problems.rules.bounds import narrowed
from taktline.problems.scaled import Ints, ScaledLine
from taktline.problems.simple_line import PROBLEM
from taktline.problems.simple_line.bounds import windows
from taktline.problems.simple_line.instance import SimpleLine

NARROW = 3
"""An arc gets a row at each station that its two tasks can share, if those are at most this many."""
WORTH_A_ROW = 0.8
"""A packing row is kept if its bound on the whole line is at least this share of the plain one."""


@family("narrow", "stations", "legs")
def precedence(m: Model, h: str, i: str, s: int, leg: str) -> Row:
    """The fronts up to a station hold a task only with its predecessor, and the backs only with its successor."""
    outer, inner = (h, i) if leg == "front" else (i, h)
    if s not in m.shared[h, i]:
        return SKIP
    return done_by(m, inner, s, leg) <= done_by(m, outer, s - m.gap[h, i], leg) + unless_done(m, outer, inner)


@family("wide")
def precedence_in_sum(m: Model, h: str, i: str) -> Row:
    """Where two tasks can meet at many stations, one row compares their legs' numbers along the way."""
    return way_number(m, h) + m.gap[h, i] <= way_number(m, i) + 2 * len(m.stations) * unless_done(m, i, h)


@family("slots")
def task_opens_station(m: Model, i: str, s: int) -> Row:
    """A line is longer than the fewest possible if a task is so late that it, or its successors, need that."""
    last = s + m.to_end[i] - 1
    if last <= m.fewest["stations"]:
        return SKIP
    return sum(at_station(m, i, r) for r in m.window[i] if r >= s) <= m.open[last]


@family("stations", "parts")
def station_has_room(m: Model, s: int, parts: int) -> Row:
    """Long tasks do not pack: a station holds one task of over half the cycle, or two of over a third."""
    sizes = m.rounded[parts]
    return sum(sizes[i] * at_station(m, i, s) for i in m.candidates[s] if sizes[i]) <= parts * (parts - 1) * m.open[s]


@family("bounded")
def known_bound(m: Model, name: str) -> Row:
    """No objective is under the bound that bin packing gives."""
    return m.value[name] >= m.fewest[name]


def _windows(line: SimpleLine, limits: Values) -> tuple[Ints, Ints]:
    """Return each task's earliest station, and the fewest stations from its own to the end of the line."""
    scaled = line.scaled.line
    anywhere = np.ones(scaled.size, np.int64)
    if line.scaled.has_choices:
        return anywhere, anywhere
    from_start, from_end = windows(scaled, line.capacity(limits))
    return (np.minimum(from_start, from_end), anywhere) if line.u_shaped else (from_start, from_end)


def _close_unreachable_legs(m: Model, scaled: ScaledLine) -> None:
    """On a U, keep a task off the fronts too early for its ancestors, and the backs too early for its descendants."""
    for leg, earliest in zip(m.legs, windows(scaled, m.most_work), strict=True):
        for i, first in scaled.by_id(earliest).items():
            for s in range(m.window[i].start, min(first, m.window[i].stop)):
                m.at[i, s, leg].setub(0)


def _declare_arcs(m: Model, line: SimpleLine) -> None:
    """Find the stations at which each arc could be broken, and sort the arcs into narrow and wide ones."""
    # Only on a straight line without alternatives must two tasks that do not fit together be a station apart, in order.
    is_plain = not line.u_shaped and not line.scaled.has_choices
    m.gap = {}
    m.shared = {}
    for h, i in line.scaled.line.named_arcs():
        m.gap[h, i] = int(is_plain and m.time[h] + m.time[i] > m.most_work)
        # On such a line, the predecessor is surely done by the last station of its window.
        end = min(m.window[i].stop, m.window[h].stop + m.gap[h, i] - is_plain)
        m.shared[h, i] = range(1, len(m.stations) + 1) if line.u_shaped else range(m.window[i].start, end)
    m.narrow = pyo.Set(dimen=2, initialize=[arc for arc, shared in m.shared.items() if len(shared) <= NARROW])
    m.wide = pyo.Set(dimen=2, initialize=[arc for arc, shared in m.shared.items() if len(shared) > NARROW])


def _declare_packing(m: Model, scaled: ScaledLine) -> None:
    """Round the task times for the packing rows, in halves and in thirds of the cycle, where that is worth a row."""
    cycle = m.most_work
    m.rounded = {}
    for parts in (2, 3):
        sizes = rounded_times(scaled.times, cycle, parts)
        if sizes.sum() / (parts * (parts - 1)) > WORTH_A_ROW * scaled.times.sum() / cycle:
            m.rounded[parts] = scaled.by_id(sizes)
    m.parts = pyo.Set(initialize=list(m.rounded))


def build(line: SimpleLine, limits: Values, checkpoint: Checkpoint) -> Model:
    scaled = line.scaled.line
    first, to_end = _windows(line, limits)
    first, last = narrowed(line, limits, first, line.most_stations(limits) + 1 - to_end)
    window = {i: range(first[task], last[task] + 1) for task, i in enumerate(scaled.ids)}
    m = assignment.build("tight", line, limits, window, checkpoint)
    m.most_work = line.capacity(limits)
    m.to_end = scaled.by_id(to_end)
    bounded = [
        name for name in ("stations", "cycle_time", "operators", "spread", EQUIPMENT, TRANSFERS) if name in m.value
    ]
    m.fewest = {name: float(PROBLEM.lower_bound(line, name, limits, {})) for name in bounded}
    m.bounded = pyo.Set(initialize=bounded)
    _declare_arcs(m, line)
    _declare_packing(m, scaled)
    if line.u_shaped and not line.scaled.has_choices:
        _close_unreachable_legs(m, scaled)
    for s in m.stations:
        m.open[s].setlb(int(s <= m.fewest["stations"]))
    add_families(m, (precedence, precedence_in_sum, task_opens_station, station_has_room, known_bound), checkpoint)
    return m


def nonzeros(line: SimpleLine, limits: Values) -> int:
    first, to_end = _windows(line, limits)
    most = line.most_stations(limits)
    first, last = narrowed(line, limits, first, most + 1 - to_end)
    widths = np.maximum(0, last + 1 - first)
    spare = max(0, most - int(PROBLEM.lower_bound(line, "stations", limits, {})))
    to_open = np.minimum(widths, spare) ** 2 // 2
    return (1 + line.u_shaped) * int(4 * widths.sum() + widths[line.scaled.line.arcs].sum() + to_open.sum())


FORMULATION = Formulation(
    build, nonzeros, assignment.load, assignment.read, assignment.literal, SUPPORT, assignment.can_prove
)
