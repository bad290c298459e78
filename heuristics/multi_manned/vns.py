"""Three variable neighbourhood searches over permutations of priorities.

All start from a random permutation, improved by adjacent interchanges. They then shake k priorities, k = 2 to `k_max`,
and return to k = 2 on each improvement. After a shake, VNS tries all adjacent interchanges, VNDS only those among the
shaken priorities, and RVNS none. One iteration is one run of the solution builder.

State: a `Search` holds the incumbent permutation, the trial that is being built, and the local search's place.

Invariant: both are permutations of 1 to n, and `best` is the best line of any finished build.

Source: sections 4.4 and 4.5 of Kellegöz (2016), "Balancing lexicographic multi-objective assembly lines with
multi-manned stations".
"""

from functools import partial
from math import ceil
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.heuristics.base import Heuristic, Parameter, SearchSettings, Steps
from taktline.heuristics.crewed.ranking import better, make_ranking
from taktline.heuristics.graph import Graph, make_graph
from taktline.heuristics.kernel import below, copy_into, inline, kernel, record
from taktline.heuristics.multi_manned.builder import Builder, Layout, build_step, copy_layout, make_builder, make_layout
from taktline.problems.multi_manned.instance import MultiMannedLine
from taktline.problems.scaled import Ints

EVERYWHERE, NOWHERE, WHERE_SHAKEN = range(3)
"""After a shake, the local search interchanges everywhere (VNS), nowhere (RVNS) or where it shook (VNDS)."""


class Search(NamedTuple):
    """This record holds a variable neighbourhood search between two calls of its kernel."""

    local_search: int
    k_max: int
    state: NDArray[Any]
    """This one record has the counters and flags.

    - The last shake changed `k` priorities, and the trial is `fresh` until its first build has been judged.
    - The local search covers `span` rows. Its latest interchange is at `cursor`, and `failures` have come in a row.
    - `improved` says that `best` has changed since the last shake, and `has_new_best` since Python last read it.
    """
    incumbent: Ints
    """Each shake starts from this permutation, which gives every task its priority."""
    trial: Ints
    """This is the permutation whose line is being built."""
    trial_score: Ints
    """This is the score of the local search's current permutation."""
    rows: Ints
    """This lists the tasks in the order of the instance's rows, which decides what is adjacent."""
    chosen_rows: Ints
    """The first `state.span` entries are the rows among which the local search interchanges."""
    best: Layout


@inline
def _interchange(search: Search, first: int, second: int) -> None:
    """Swap the trial's priorities at two of the chosen rows."""
    one = search.rows[search.chosen_rows[first]]
    other = search.rows[search.chosen_rows[second]]
    search.trial[one], search.trial[other] = search.trial[other], search.trial[one]


@inline
def _choose_rows(search: Search, count: int, rng: np.random.Generator) -> None:
    """Choose `count` rows at random, and list them in order."""
    size = len(search.rows)
    taken = 0
    for row in range(size):
        if below(rng, size - row) < count - taken:
            search.chosen_rows[taken] = row
            taken += 1


@kernel
def shake(search: Search, k: int, rng: np.random.Generator) -> None:
    """Draw the trial from SR(k) − SR(k − 1): k priorities all change, and for k = 2 they are not adjacent."""
    _choose_rows(search, k, rng)
    while k == 2 and len(search.rows) > 2 and search.chosen_rows[1] == search.chosen_rows[0] + 1:
        _choose_rows(search, k, rng)
    copy_into(search.trial, search.incumbent)
    unmoved = k
    # Shuffle the chosen priorities until none is where it was.
    while unmoved:
        for i in range(1, k):
            _interchange(search, i, below(rng, i + 1))
        unmoved = 0
        for i in range(k):
            task = search.rows[search.chosen_rows[i]]
            unmoved += search.trial[task] == search.incumbent[task]


@inline
def _local_search_goes_on(search: Search, builder: Builder) -> bool:
    """Judge the trial just built, and set up the next interchange unless all have failed in a row."""
    state = search.state[0]
    if state.fresh or better(builder.ranking, builder.best.score, search.trial_score):
        copy_into(search.trial_score, builder.best.score)
        state.fresh = False
        state.failures = 0
        if better(builder.ranking, builder.best.score, search.best.score):
            copy_layout(search.best, builder.best)
            state.improved = True
            state.has_new_best = True
    else:
        _interchange(search, state.cursor, state.cursor + 1)
        state.failures += 1
    if state.failures >= state.span - 1:
        return False
    state.cursor = (state.cursor + 1) % (state.span - 1)
    _interchange(search, state.cursor, state.cursor + 1)
    return True


@inline
def _move_or_not(search: Search, rng: np.random.Generator) -> None:
    """End a local search: move to its result if that improved the best line, choose the next k, and shake."""
    state = search.state[0]
    size = len(search.rows)
    if state.improved:
        copy_into(search.incumbent, search.trial)
    state.k = 2 if state.improved or state.k >= search.k_max else state.k + 1
    state.improved = False
    state.fresh = True
    state.cursor = -1
    if size > 1:
        shake(search, state.k, rng)
    state.span = 0 if search.local_search == NOWHERE else min(state.k, size)
    if search.local_search == EVERYWHERE:
        state.span = size
        for row in range(size):
            search.chosen_rows[row] = row


@kernel
def _advance(graph: Graph, search: Search, builder: Builder, steps: int, builds: int, rng: np.random.Generator) -> int:
    """Run up to `steps` assignments or `builds` whole builds, and return how many builds ended."""
    ended = 0
    for _ in range(steps):
        if build_step(graph, builder, search.trial):
            if not _local_search_goes_on(search, builder):
                _move_or_not(search, rng)
            ended += 1
            if ended == builds:
                break
    return ended


def make_search(line: MultiMannedLine, local_search: int, k_max: int, rng: np.random.Generator) -> Search:
    """Start a search at a random permutation, whose first local search covers all the rows."""
    size = line.scaled.size
    number = {task: i for i, task in enumerate(line.scaled.ids)}
    counts = dict.fromkeys(("k", "span", "cursor", "failures"), np.int64)
    state = record(1, **counts, **dict.fromkeys(("fresh", "improved", "has_new_best"), np.bool_))
    state["fresh"] = True
    state["span"] = size
    state["cursor"] = -1
    start = rng.permutation(size) + 1
    rows = np.array([number[task.id] for task in line.tasks])
    return Search(
        local_search,
        min(k_max, size),
        state,
        start,
        start.copy(),
        np.zeros(3, np.int64),
        rows,
        np.arange(size),
        make_layout(size),
    )


def _run(local_search: int, share: float, line: MultiMannedLine, settings: SearchSettings) -> Steps:
    scaled = line.scaled
    graph = make_graph(scaled.times, scaled.arcs, scaled.cycle)
    builder = make_builder(graph, make_ranking(line, settings.objectives), line.largest_crew)
    k_max = int(settings.parameters.get("k_max", max(2, ceil(share * scaled.size))))
    search = make_search(line, local_search, k_max, settings.rng)
    steps = max(1, int(2e6 / scaled.size**1.6))
    done = 0
    while builds := settings.left(done, steps):
        done += _advance(graph, search, builder, steps, builds, settings.rng)
        # On a long line the first build can outlast the time limit, so its best line so far is offered too.
        layout = search.best if search.state["has_new_best"][0] else None if done else builder.best
        search.state["has_new_best"] = False
        yield done, line.plan_of(*layout.schedule) if layout else None


def _heuristic(local_search: int, share: float) -> Heuristic:
    """Declare one of the three searches. By default its `k_max` is this share of the tasks."""
    k_max = Parameter(None, 2, 10**6, whole=True)
    return Heuristic(partial(_run, local_search, share), lambda line: 4 * len(line.tasks) ** 2, {"k_max": k_max})


VNS = _heuristic(EVERYWHERE, 0.5)
RVNS = _heuristic(NOWHERE, 0.7)
VNDS = _heuristic(WHERE_SHAKEN, 0.8)
