"""The classroom rules. Each fills one station after another with the first task on its list that may come next and
fits. On a U-line that is also a task whose successors are all placed. Of alternatives they take the least work.

- `rpw`: by ranked positional weight, after Helgeson and Birnie (1961).
- `lcr`: the largest candidate first.
- `most-following`: the task that the most others follow, directly or not.
- `shortest-task`: the shortest first.
- `kilbridge-wester`: by the columns of the precedence diagram, and within one the longest first, after Kilbridge and
  Wester (1961). Their exchanges between stations are done by eye, and are left out, as in the textbooks.
- `comsoal`: at random, again and again, after Arcus (1966). One iteration is one line.

State. `_fill` keeps a list of the available tasks, and for each task and side the number of tasks that it waits for.

Invariant. A task is listed only once all its predecessors are placed, or on a U all its successors, and is chosen only
if it fits. So every plan keeps precedence and the cycle time.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from taktline.heuristics.base import Heuristic, SearchSettings, Steps
from taktline.heuristics.graph import Graph, both_ways, positional_weights, successors_of
from taktline.heuristics.kernel import Floats, below, inline, kernel
from taktline.heuristics.simple_line.long_lines import fill_long_line, make_candidates
from taktline.problems.scaled import MOST_TASKS_FOR_PAIRS, Ints, ScaledLine
from taktline.problems.simple_line.bounds import shortest_cycle
from taktline.problems.simple_line.instance import SimpleLine
from taktline.problems.simple_line.plans import to_plan
from taktline.problems.support import Support


@inline
def _release(graph: Graph, task: int, waiting: Ints, stations: Ints, listed: Ints, count: int, side: int) -> int:
    """List the successors that waited only for this task, and return the new length of the list."""
    for after in successors_of(graph, task):
        waiting[after] -= 1
        if waiting[after] == 0 and stations[after] < 0:
            listed[count] = 2 * after + side
            count += 1
    return count


@inline
def _drop_placed(listed: Ints, count: int, stations: Ints) -> int:
    """Remove the placed tasks from the list, keeping its order, and return its new length."""
    kept = 0
    for entry in listed[:count]:
        if stations[entry // 2] < 0:
            listed[kept] = entry
            kept += 1
    return kept


@inline
def _choose(times: Ints, priority: Floats, listed: Ints, room: int, rng: np.random.Generator) -> int:
    """Return the listed task of highest priority that fits, or −1. An entry of the list is 2 × task + side."""
    chosen = -1
    highest = -1.0
    fitting = 0
    for entry in listed:
        task, side = divmod(entry, 2)
        if times[task] <= room:
            fitting += 1
            value = priority[side, task]
            # A random choice takes each new task with the chance that leaves all so far equally likely.
            if value > highest if value >= 0 else below(rng, fitting) == 0:
                chosen = task
                highest = value
    return chosen


@kernel
def _fill(
    graphs: tuple[Graph, Graph], priority: Floats, cycle: int, scratch: Ints, stations: Ints, rng: np.random.Generator
) -> int:
    """Write each task's station into `stations`, and return the heaviest load.

    `priority` is [side, task], with a row for the back only on a U. A negative priority asks for a random choice.
    The first half of `scratch` holds the counts of tasks waited for, side after side, and the second half the list.
    """
    size = len(stations)
    sides = len(priority)
    times = graphs[0].times
    listed = scratch[2 * size :]
    count = 0
    stations[:] = -1
    for side in range(sides):
        for task in range(size):
            scratch[side * size + task] = graphs[side].predecessor_counts[task]
            if graphs[side].predecessor_counts[task] == 0:
                listed[count] = 2 * task + side
                count += 1
    station = 0
    room = cycle
    placed = 0
    heaviest = 0
    while placed < size:
        count = _drop_placed(listed, count, stations)
        chosen = _choose(times, priority, listed[:count], room, rng)
        if chosen < 0:
            station += 1
            room = cycle
            continue
        stations[chosen] = station
        room -= times[chosen]
        placed += 1
        heaviest = max(heaviest, cycle - room)
        for side in range(sides):
            count = _release(graphs[side], chosen, scratch[side * size :], stations, listed, count, side)
    return heaviest


def by_positional_weight(line: ScaledLine) -> Floats:
    """Return the positional weights as [side, task]: seen from the front of the line, and from its back."""
    return np.array([positional_weights(line), positional_weights(line.mirrored)[::-1]], float)


def _by_time(line: ScaledLine) -> Floats:
    return np.array([line.times, line.times], float)


def _by_shortness(line: ScaledLine) -> Floats:
    return np.asarray(line.times.max() - _by_time(line))


def _by_followers(line: ScaledLine) -> Floats:
    """Rank tasks by the number that follow them, which gives the positional weights if each task takes one tick."""
    return by_positional_weight(replace(line, times=np.ones_like(line.times)))


def _by_column(line: ScaledLine) -> Floats:
    """Rank tasks by earliest column, then by longest time. A task's column is one past its predecessors' last."""
    columns = np.zeros((2, line.size))
    for row, graph in zip((columns[0], columns[1, ::-1]), (line, line.mirrored), strict=True):
        for before, after in graph.arcs_in_order():
            row[after] = max(row[after], row[before] + 1)
    by_time = np.unique(line.times, return_inverse=True)[1]
    return np.asarray((columns.max() - columns) * line.size + by_time)


def balancer(
    line: SimpleLine, chosen: ScaledLine, priority: Floats, rng: np.random.Generator
) -> Callable[[], tuple[Ints, int]]:
    """Return a function that applies a rule once, and gives each task's station and the heaviest load.

    Without a cycle time, that function bisects for one at which the rule needs no more stations than the line has.
    """
    graphs = both_ways(chosen)
    most = line.most_stations({})
    sides = 1 + line.u_shaped
    scratch = np.zeros(4 * chosen.size, np.int64)
    candidates = make_candidates(chosen, sides) if chosen.size > MOST_TASKS_FOR_PAIRS else None

    def fill(cycle: int) -> tuple[Ints, int]:
        stations = np.empty(chosen.size, np.int64)
        if candidates is not None:
            return stations, fill_long_line(graphs, priority[:sides], cycle, candidates, stations, rng)
        return stations, _fill(graphs, priority[:sides], cycle, scratch, stations, rng)

    def bisect() -> tuple[Ints, int]:
        low = max(shortest_cycle(line.scaled, most), int(chosen.times.max()))
        best = fill(chosen.cycle)
        while low < best[1]:
            trial = fill(middle := (low + best[1]) // 2)
            low, best = (low, trial) if trial[0].max() < most else (middle + 1, best)
        return best

    return bisect if line.cycle_time is None else partial(fill, chosen.cycle)


def _run(rule: Callable[[ScaledLine], Floats], repeats: bool, line: SimpleLine, settings: SearchSettings) -> Steps:
    """Apply a rule once, or again and again. Yield each plan whose heaviest load is the least yet for its length."""
    choice = line.scaled.choose(line.scaled.work)
    chosen = line.scaled.chosen(choice)
    balance = balancer(line, chosen, rule(chosen), settings.rng)
    done = 0
    lightest_by_length = dict[int, int]()
    while settings.left(done, 1) and (repeats or not done):
        stations, heaviest = balance()
        done += 1
        length = int(stations.max()) + 1
        is_better = length <= line.most_stations({}) and heaviest < lightest_by_length.get(length, heaviest + 1)
        if is_better:
            lightest_by_length[length] = heaviest
        yield done, to_plan(line, choice, stations) if is_better else None


SUPPORT = Support(features="stations subassemblies")
BY_PRIORITY = {
    name: Heuristic(partial(_run, rule, False), lambda line: 1, support=SUPPORT)
    for name, rule in (
        ("rpw", by_positional_weight),
        ("lcr", _by_time),
        ("most-following", _by_followers),
        ("shortest-task", _by_shortness),
        ("kilbridge-wester", _by_column),
    )
}
COMSOAL = Heuristic(partial(_run, lambda line: np.full((2, line.size), -1.0), True), lambda line: 1000, support=SUPPORT)
