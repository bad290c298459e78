"""Branch, bound and remember on a line with rules: is there a plan within the limits of a question?

As on a plain line, a child adds one station, and the levels take turns to expand their best node. But a node is more
than its units left: it has also spent equipment and workers, so several nodes with the same units may all be needed.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.exact.core.nodes import NO_NODE, Nodes, pop, push, slot_of
from taktline.exact.core.outcomes import EXHAUSTED, FOUND, FULL, PAUSED
from taktline.exact.ruled.bounds import (
    HEAVIEST,
    IDLEST,
    IMPOSSIBLE,
    KINDS,
    PAIRS,
    PASSED,
    SMOOTHNESS,
    TRANSFERS,
    WORKERS,
    Bounder,
    may_fit,
    units_due,
)
from taktline.exact.ruled.loads import (
    HERE,
    Course,
    Loader,
    begin,
    is_dominated,
    is_overstaffed,
    next_load,
    put_back,
    splits_a_pair,
)
from taktline.exact.ruled.matching import count_left, priced_transfers, transfers_to_come, try_match
from taktline.heuristics.graph import BACK
from taktline.heuristics.kernel import UNLIMITED, Floats, clear_bit, copy_into, inline, kernel
from taktline.heuristics.ruled.tally import listed
from taktline.problems.scaled import Ints

FIRST_QUOTA = 5
"""The children of a node's first instalment, after which it takes only those that rank better than all so far."""
FIRST_PATIENCE = 3_000
GROWTH_BITS = 3
MOST_EFFORT = 16
POSTPONEMENT = 0.03
"""In cycles, what a node's rank worsens by when it is put back for another instalment."""
STEPS_A_LOAD = 3


class Prices(NamedTuple):
    """A node's rank is the worth of its units left, and the price of what it has spent."""

    worth: Floats
    of_kinds: Floats
    of_worker: float
    of_smoothness: float
    of_transfer: float
    """For each that the node is sure to end with."""


class Frontier(NamedTuple):
    state: NDArray[Any]
    heaps: Ints
    """For each level, its best open node."""
    spent: Ints
    """For each level, its steps so far."""
    crews: Ints
    """The ways to staff a station that are tried, as in `Crews.options`. One without workers leaves it empty."""


class Ledgers(NamedTuple):
    """What each node has beside its record in `Nodes`."""

    spent: Ints
    """[node, WORKERS and so on]. What the question does not limit stays 0."""
    links: NDArray[Any]
    """Its last station's `crew`, its `twin` with the same units left, whether it `has_waited`, and its `rank` without
    postponements and transfers."""


@inline
def _may_wait(course: Course, level: int) -> bool:
    """Whether an empty station can be of use here. Past those that the rules name, the rest can always close up."""
    named = course.rules.allowed.shape[1] - 1
    return named > 0 and (course.side == BACK or level < named or bool(course.frame.decision.by_number))


@inline
def _range_of_work(course: Course, spent: Ints) -> tuple[int, int]:
    """The least and the most that a further operator may have."""
    decision = course.frame.decision
    most = min(decision.cycle, decision.cycle - spent[IDLEST] + decision.spread)
    return max(0, spent[HEAVIEST] - decision.spread), most


@inline
def _next_match(course: Course, frontier: Frontier, loader: Loader, spent: Ints) -> bool:
    """Turn to the next of today's stations that the one in hand may be, and last to none. False after that."""
    state = frontier.state[0]
    decision = course.frame.decision
    today = course.today
    later = decision.stations - loader.state[0].level - 1
    while state.match <= today.stations:
        match = state.match if state.match < today.stations else today.stations + 1
        state.match = today.stations + 1 if decision.by_number else state.match + 1
        if decision.transfers == UNLIMITED:
            return True
        passed_over = match if match < today.stations else spent[PASSED]
        if spent[TRANSFERS] + priced_transfers(loader.matcher, passed_over, later + 1) > decision.transfers:
            continue
        # To match a station that keeps no task only passes it in vain.
        is_useful = decision.by_number or match > today.stations or loader.matcher.counts[match] > 0
        if is_useful and try_match(today, loader.matcher, match, spent[PASSED], later, state.transfers):
            state.steps += len(course.latest) // 4  # For listing the candidates anew.
            return True
    return False


@inline
def _begin_crew(
    course: Course, bounder: Bounder, frontier: Frontier, loader: Loader, nodes: Nodes, spent: Ints
) -> bool:
    """Turn to the next way to match and to staff the station that the limits allow. False if there is none."""
    state = frontier.state[0]
    decision = course.frame.decision
    later = decision.stations - loader.state[0].level - 1
    lightest, heaviest = _range_of_work(course, spent)
    while state.crew > 0 or _next_match(course, frontier, loader, spent):
        state.crew = (state.crew or len(frontier.crews)) - 1
        workers = (frontier.crews[state.crew, 0], frontier.crews[state.crew, 1])
        size = workers[1] - workers[0]
        seats = min(later * bounder.largest_crew, decision.workers - spent[WORKERS] - size)
        least_work = bounder.totals[0] - seats * heaviest
        is_smooth = size == 0 or spent[SMOOTHNESS] + (bounder.largest_crew - size) ** 2 <= decision.smoothness
        if seats >= 0 and least_work <= size * heaviest and is_smooth:
            work = (max(least_work, size * lightest), size * heaviest)
            begin(course, loader, nodes.left[state.node], workers, state.due, work)
            return True
    return False


@inline
def _allow_transfers(course: Course, frontier: Frontier, loader: Loader, nodes: Nodes, spent: Ints) -> None:
    """Among the tasks left. Each instalment may add one more to the node's own bound, so the best loads come first."""
    state = frontier.state[0]
    entry = nodes.records[state.node]
    decision = course.frame.decision
    count_left(course.today, loader.matcher, nodes.left[state.node])
    fewest = transfers_to_come(course.today, loader.matcher, spent[PASSED], decision.stations - entry.level)
    state.transfers = decision.transfers - spent[TRANSFERS]
    if entry.effort < MOST_EFFORT and fewest + 1 + entry.effort < state.transfers:
        state.transfers = fewest + 1 + entry.effort
        state.partial = True


@inline
def _open(course: Course, bounder: Bounder, frontier: Frontier, loader: Loader, nodes: Nodes, ledgers: Ledgers) -> bool:
    """Begin an instalment of the children of the node in hand. False if it need have none."""
    state = frontier.state[0]
    entry = nodes.records[state.node]
    spent = ledgers.spent[state.node]
    if entry.obsolete:
        return False
    state.steps += len(course.latest) // 2
    state.due = units_due(course, bounder, nodes.left[state.node], entry.level, spent)
    if state.due == IMPOSSIBLE:
        return False
    copy_into(loader.tally.stations_with, spent[KINDS:])
    loader.tally.state[0].pairs = spent[PAIRS]
    loader.state[0].level = entry.level
    loader.state[0].steps = 0
    loader.state[0].place = loader.state[0].count + 1  # No load is to come until a crew is chosen.
    state.crew = 0
    state.match = spent[PASSED]
    state.quota = FIRST_QUOTA << GROWTH_BITS * entry.effort
    state.patience = FIRST_PATIENCE * bounder.largest_crew**2 << GROWTH_BITS * entry.effort
    state.best_rank = np.inf
    state.partial = False
    if course.frame.decision.transfers < UNLIMITED:
        _allow_transfers(course, frontier, loader, nodes, spent)
    return True


@inline
def _leaves_too_much(course: Course, bounder: Bounder, loader: Loader, workers: int) -> bool:
    later = course.frame.decision.stations - loader.state[0].level - 1
    for scale in range(1, len(bounder.totals)):
        total = bounder.totals[scale]
        for unit in loader.load[: loader.state[0].depth]:
            total -= bounder.scales.sizes[unit, scale]
        if not may_fit(course, bounder, scale, total, later, workers):
            return True
    return False


@inline
def _rank_of_child(bounder: Bounder, prices: Prices, loader: Loader, rank: float) -> float:
    crew = loader.state[0].crew
    rank += crew * prices.of_worker + (crew > 0) * (bounder.largest_crew - crew) ** 2 * prices.of_smoothness
    for unit in loader.load[: loader.state[0].depth]:
        rank -= prices.worth[unit]
    for kind in range(len(prices.of_kinds)):
        rank += prices.of_kinds[kind] * (loader.tally.needs[HERE, kind] > 0)
    return float(rank)


@inline
def _write_spending(course: Course, bounder: Bounder, loader: Loader, before: Ints, spent: Ints) -> None:
    decision = course.frame.decision
    crew = loader.state[0].crew
    copy_into(spent, before)
    work = 0
    for unit in loader.load[: loader.state[0].depth]:
        work += course.frame.graphs[0].times[unit]
        for home in listed(course.today.homes, unit):
            spent[TRANSFERS] += home != loader.matcher.state[0].match
    spent[PASSED] = loader.matcher.state[0].passed
    if decision.spread < UNLIMITED and loader.state[0].depth:
        spent[HEAVIEST] = max(before[HEAVIEST], work // crew)
        spent[IDLEST] = max(before[IDLEST], decision.cycle - work // crew)
    spent[WORKERS] = before[WORKERS] + crew * (decision.workers < UNLIMITED)
    shortfall = (bounder.largest_crew - crew) * (crew > 0 and decision.smoothness < UNLIMITED)
    spent[SMOOTHNESS] = before[SMOOTHNESS] + shortfall**2
    spent[PAIRS] = loader.tally.state[0].pairs * (decision.pairs < UNLIMITED)
    for kind in range(len(course.rules.counts)):
        spent[KINDS + kind] = loader.tally.stations_with[kind] * (course.rules.counts[kind] < UNLIMITED)


@inline
def _may_be_even(course: Course, bounder: Bounder, loader: Loader, spent: Ints) -> bool:
    """Whether some number of further operators can share the work left, each within the spread."""
    decision = course.frame.decision
    work = bounder.totals[0]
    for unit in loader.load[: loader.state[0].depth]:
        work -= course.frame.graphs[0].times[unit]
    lightest, heaviest = _range_of_work(course, spent)
    seats = min(
        (decision.stations - loader.state[0].level - 1) * bounder.largest_crew, decision.workers - spent[WORKERS]
    )
    return bool(work <= heaviest * min(seats, work // lightest if lightest else seats))


@inline
def _is_no_worse(course: Course, nodes: Nodes, ledgers: Ledgers, node: int, other: int) -> bool:
    """Of two nodes with the same units left. The higher one can leave stations empty, or else close the rest up."""
    ahead = nodes.records[other].level - nodes.records[node].level
    is_no_worse = ahead == 0 if course.frame.decision.by_number else ahead >= 0
    for which in range(ledgers.spent.shape[1]):
        is_no_worse &= ledgers.spent[node, which] <= ledgers.spent[other, which]
    return bool(is_no_worse)


@inline
def _remember(course: Course, nodes: Nodes, ledgers: Ledgers, child: int, has_waited: bool) -> bool:
    """False if the memory has a node that is no worse. A child that has waited is how its parent gets further."""
    slot = slot_of(nodes, child)
    twin = NO_NODE if has_waited else nodes.table[slot]
    while twin:
        if _is_no_worse(course, nodes, ledgers, twin, child):
            return False
        twin = ledgers.links[twin].twin
    twin = NO_NODE if has_waited else nodes.table[slot]
    while twin:
        nodes.records[twin].obsolete |= _is_no_worse(course, nodes, ledgers, child, twin)
        twin = ledgers.links[twin].twin
    ledgers.links[child].twin = nodes.table[slot]
    nodes.table[slot] = child
    return True


@inline
def _add_child(
    course: Course, bounder: Bounder, prices: Prices, frontier: Frontier, loader: Loader, nodes: Nodes, ledgers: Ledgers
) -> None:
    """Keep the load in hand as a node, unless a bound, a dominance rule or the memory rules it out."""
    state = frontier.state[0]
    parent = ledgers.links[state.node]
    level = loader.state[0].level
    crew = loader.state[0].crew
    waits = loader.state[0].depth == 0
    is_staffed_in_vain = crew > 0 and len(frontier.crews) > 1
    is_matched_in_vain = loader.matcher.state[0].match < course.today.stations and not course.frame.decision.by_number
    if waits and (parent.has_waited or is_staffed_in_vain or is_matched_in_vain or not _may_wait(course, level)):
        return
    decision = course.frame.decision
    child = state.count
    spent = ledgers.spent[child]
    _write_spending(course, bounder, loader, ledgers.spent[state.node], spent)
    transfers = 0.0
    if decision.transfers < UNLIMITED:
        later = decision.stations - level - 1
        transfers = spent[TRANSFERS] + priced_transfers(loader.matcher, spent[PASSED], later)
        if transfers > decision.transfers:
            return
        transfers = max(
            transfers, spent[TRANSFERS] + transfers_to_come(course.today, loader.matcher, spent[PASSED], later)
        )
    worth_left = _rank_of_child(bounder, prices, loader, parent.rank)
    rank = worth_left + prices.of_transfer * transfers
    if transfers > decision.transfers or not _may_be_even(course, bounder, loader, spent):
        return
    if state.quota <= 0 and rank >= state.best_rank and not waits:
        state.partial = True  # It comes in a later instalment.
        return
    if _leaves_too_much(course, bounder, loader, ledgers.spent[state.node, WORKERS] + crew):
        return
    if splits_a_pair(course, loader) or is_overstaffed(course, loader) or is_dominated(course, loader):
        return
    copy_into(nodes.left[child], nodes.left[state.node])
    for unit in loader.load[: loader.state[0].depth]:
        clear_bit(nodes.left[child], unit)
    entry = nodes.records[child]
    entry.rank = rank
    entry.parent = state.node
    entry.level = level + 1
    remaining = 0
    for word in nodes.left[child]:
        remaining |= word
    if (remaining and entry.level == decision.stations) or not _remember(course, nodes, ledgers, child, waits):
        return
    ledgers.links[child].crew = state.crew
    ledgers.links[child].rank = worth_left
    parent.has_waited |= waits
    state.count += 1
    state.quota -= 1
    state.best_rank = min(state.best_rank, rank)
    if remaining:
        push(frontier, nodes, child)
    else:
        state.solution = child


@inline
def _end_instalment(
    course: Course, prices: Prices, frontier: Frontier, loader: Loader, nodes: Nodes, is_over: bool
) -> None:
    state = frontier.state[0]
    entry = nodes.records[state.node]
    while loader.state[0].depth:
        put_back(course, loader)
    if state.partial or not is_over:
        entry.effort = min(entry.effort + 1, MOST_EFFORT)
        entry.rank += prices.of_transfer or POSTPONEMENT * course.frame.decision.cycle
        push(frontier, nodes, state.node)
    state.node = NO_NODE


@kernel
def advance(
    course: Course,
    bounder: Bounder,
    prices: Prices,
    frontier: Frontier,
    loader: Loader,
    nodes: Nodes,
    ledgers: Ledgers,
    budget: int,
) -> int:
    """FOUND, EXHAUSTED, PAUSED, or FULL if there is no room for another node."""
    state = frontier.state[0]
    until = state.steps + budget
    while state.steps < until and not state.solution:
        if state.count == len(nodes.records):
            return FULL
        if not state.node:
            if not state.open:
                return EXHAUSTED
            state.node = pop(frontier, nodes)
            if not _open(course, bounder, frontier, loader, nodes, ledgers):
                state.node = NO_NODE
                state.level -= 1  # The level keeps its turn.
                continue
        before = loader.state[0].steps
        outcome = next_load(course, loader, min(state.patience, before + until - state.steps))
        if outcome == FOUND:
            loader.state[0].steps += STEPS_A_LOAD
            _add_child(course, bounder, prices, frontier, loader, nodes, ledgers)
        state.steps += loader.state[0].steps - before
        frontier.spent[loader.state[0].level] += loader.state[0].steps - before
        spent = ledgers.spent[state.node]
        is_over = outcome == EXHAUSTED and not _begin_crew(course, bounder, frontier, loader, nodes, spent)
        if is_over or loader.state[0].steps >= state.patience:
            _end_instalment(course, prices, frontier, loader, nodes, is_over)
    return FOUND if state.solution else PAUSED
