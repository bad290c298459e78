"""Branch, bound and remember on a line with rules: is there a plan within the limits of a decision problem?

Words: a rule is a side constraint, such as zoning or scarce equipment. A unit is a task, or several that must share a
station. Times are in ticks, which are whole numbers. In a rebalancing, the new stations are matched in order to those
of today's line, and a task is transferred unless its new station is matched to its old one, its home. For the objective
`moves`, each station is matched to today's of the same number.

State: a node is a partial line. It has the set of units that are left, its level (the stations filled so far), and
what it has used: workers, equipment, transfers and so on. A child adds one station. The levels take turns to expand
their best open node, and a node gives its children in ever larger batches, since it may have millions of them.

Invariant: if there is a plan, then the current node or some open node can be completed to one. A child is dropped only
if a bound shows that it has no completion, or if another node is at least as good. A node stays open until one batch
has gone through all its loads and postponed none. So EXHAUSTED proves that there is no plan. Ranks only set the order.

Source: Sewell and Jacobson (2012), "A branch, bound, and remember algorithm for the simple assembly line balancing
problem". The extension to rules is our own. In it, several nodes with the same units left may all be needed: one may
have used fewer stations, and another less equipment.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.exact.core.nodes import NO_NODE, Nodes, has_tasks_left, pop, push, slot_of
from taktline.exact.core.outcomes import EXHAUSTED, FOUND, FULL, PAUSED
from taktline.exact.ruled.bounds import (
    EQUIPPED,
    HEAVIEST,
    IDLEST,
    IMPOSSIBLE,
    KINDS,
    SMOOTHNESS,
    TODAY_USED,
    TRANSFERS,
    WORKERS,
    Bounder,
    leaves_too_much,
    may_share_work,
    range_of_work,
    units_due,
)
from taktline.exact.ruled.loads import HERE, Loader, SearchContext, begin, is_invalid_or_dominated, next_load, put_back
from taktline.exact.ruled.matching import count_left, priced_transfers, transfers_to_come, try_match
from taktline.heuristics.graph import BACK
from taktline.heuristics.kernel import UNLIMITED, Floats, clear_bit, copy_into, inline, kernel
from taktline.heuristics.ruled.tally import listed
from taktline.problems.scaled import Ints

FIRST_QUOTA = 5
"""A node's first batch takes this many children, and then only those that rank better than all before them. A larger
quota fills the memory sooner, and a smaller one has the same loads enumerated more often."""
FIRST_PATIENCE = 3_000
"""A node's first batch ends after this many steps, times the square of the largest crew. More steps find better
children, but keep the other levels waiting."""
GROWTH_BITS = 3
"""The quota and the patience grow eightfold from batch to batch, so repeating the earlier batches costs little."""
MOST_BATCHES = 16
"""A node's `batches` counts its batches up to this number, at which a batch may have all the transfers allowed."""
POSTPONEMENT = 0.03
"""A node's rank worsens by this many cycles when it is put back for another batch, so that others get a turn.
Where transfers have a weight, it worsens by that of one transfer instead."""
STEPS_A_LOAD = 3
"""Testing a load as a child counts as this many steps."""


class RankWeights(NamedTuple):
    """A node's rank is the cost of what it has used, less the worth of the units placed. The lowest comes first."""

    worth: Floats
    """The worth of placing each unit. Like the costs below, it is in ticks."""
    of_kinds: Floats
    """For each kind of equipment, the cost of a station that has it."""
    of_worker: float
    of_smoothness: float
    of_transfer: float
    """The cost of each transfer that the node has made or cannot avoid."""


class Tree(NamedTuple):
    """The nodes of one search, and how far the search has got."""

    state: NDArray[Any]
    """One record. For the whole search it has the `count` of nodes and how many are `open`, the `level` whose turn it
    is and each level's `allowance` of steps, the `steps` so far, and the node that is a `solution`.

    For the current batch it has the parent `node`, the row of `crews` being tried as `crew_row`, the next `match` to
    try, the `transfers` allowed among the tasks left, the number of units `due`, the `quota` of children left, the
    `patience` in steps, the `best_rank` of a child, and whether it is `partial`, since the quota or the limit on
    transfers may have hidden a child."""
    heaps: Ints
    """For each level, its best open node, which is the top of a heap."""
    spent: Ints
    """For each level, the steps that it has spent."""
    crews: Ints
    """The ways to staff a station that are tried, as in `Crews.options`. One without workers leaves it empty."""
    weights: RankWeights
    nodes: Nodes
    used: Ints
    """[node, WORKERS and so on]: what the node has used. Whatever has no limit stays 0, so that more nodes compare."""
    links: NDArray[Any]
    """For each node: the `crew` of its last station; its `twin`, the previous node with the same units left; whether
    it `has_empty_child`; and its `rank` without postponements and transfers."""


@inline
def _next_match(context: SearchContext, tree: Tree, loader: Loader, used: Ints) -> bool:
    """Match the new station to the next of today's stations, and at last to none. Return False after that."""
    state = tree.state[0]
    decision = context.frame.decision
    today = context.frame.today
    later = decision.stations - loader.state[0].level - 1
    while state.match <= today.stations:
        match = state.match if state.match < today.stations else today.stations + 1  # That is `today.unmatched`.
        # For `moves` the only match is today's station of the same number.
        state.match = today.stations + 1 if decision.by_number else state.match + 1
        if decision.transfers == UNLIMITED:
            return True
        # Matches keep their order, so no station to come can have one of today's that lies before this match.
        passed_over = match if match < today.stations else used[TODAY_USED]
        if used[TRANSFERS] + priced_transfers(loader.matcher, passed_over, later + 1) > decision.transfers:
            continue
        # A match with a station that has no task left keeps nothing, so it is no better than having no match.
        is_useful = decision.by_number or match > today.stations or loader.matcher.counts[match] > 0
        if is_useful and try_match(today, loader.matcher, match, used[TODAY_USED], later, state.transfers):
            state.steps += len(context.latest) // 4  # For listing the candidates anew.
            return True
    return False


@inline
def _begin_crew(context: SearchContext, bounder: Bounder, tree: Tree, loader: Loader) -> bool:
    """Start on the loads of the next match and crew that the limits allow. Return False if there is none."""
    state = tree.state[0]
    used = tree.used[state.node]
    decision = context.frame.decision
    later = decision.stations - loader.state[0].level - 1
    lightest, heaviest = range_of_work(context, used)
    # Each match is tried with every crew, from the last row of `crews` down to row 0.
    while state.crew_row > 0 or _next_match(context, tree, loader, used):
        state.crew_row = (state.crew_row or len(tree.crews)) - 1
        worker_range = (tree.crews[state.crew_row, 0], tree.crews[state.crew_row, 1])
        size = worker_range[1] - worker_range[0]
        # This station must take whatever work the later workers cannot.
        later_workers = min(later * bounder.largest_crew, decision.workers - used[WORKERS] - size)
        least_work = bounder.totals[0] - later_workers * heaviest
        is_smooth = size == 0 or used[SMOOTHNESS] + (bounder.largest_crew - size) ** 2 <= decision.smoothness
        if later_workers >= 0 and least_work <= size * heaviest and is_smooth:
            work = (max(least_work, size * lightest), size * heaviest)
            begin(context, loader, tree.nodes.left[state.node], worker_range, state.due, work)
            return True
    return False


@inline
def _allow_transfers(context: SearchContext, tree: Tree, loader: Loader, used: Ints) -> None:
    """Limit the transfers among the tasks left for this batch, so that the loads with the fewest come first.

    The first batch may exceed the node's own bound by one transfer, the second by two, and so on.
    """
    state = tree.state[0]
    entry = tree.nodes.records[state.node]
    decision = context.frame.decision
    today = context.frame.today
    count_left(today, loader.matcher, tree.nodes.left[state.node])
    fewest = transfers_to_come(today, loader.matcher, used[TODAY_USED], decision.stations - entry.level)
    state.transfers = decision.transfers - used[TRANSFERS]
    if entry.batches < MOST_BATCHES and fewest + 1 + entry.batches < state.transfers:
        state.transfers = fewest + 1 + entry.batches
        state.partial = True


@inline
def _begin_batch(context: SearchContext, bounder: Bounder, tree: Tree, loader: Loader) -> bool:
    """Begin a batch of the current node's children. Return False if the node is dominated, or fails a bound.

    Every batch starts from the first load. The memory rejects the children that an earlier batch has added.
    """
    state = tree.state[0]
    entry = tree.nodes.records[state.node]
    used = tree.used[state.node]
    if entry.obsolete:
        return False
    state.steps += len(context.latest) // 2
    state.due = units_due(context, bounder, tree.nodes.left[state.node], entry.level, used)
    if state.due == IMPOSSIBLE:
        return False
    copy_into(loader.tally.stations_with, used[KINDS:])
    loader.tally.state[0].pairs = used[EQUIPPED]
    loader.state[0].level = entry.level
    loader.state[0].steps = 0
    loader.state[0].place = loader.state[0].count + 1  # No load is to come until a crew is chosen.
    state.crew_row = 0
    state.match = used[TODAY_USED]
    state.quota = FIRST_QUOTA << GROWTH_BITS * entry.batches
    # After 30 doublings no batch ends for lack of steps, and more could overflow.
    state.patience = FIRST_PATIENCE * bounder.largest_crew**2 << min(30, GROWTH_BITS * entry.batches)
    state.best_rank = np.inf
    state.partial = False
    if context.frame.decision.transfers < UNLIMITED:
        _allow_transfers(context, tree, loader, used)
    return True


@inline
def _may_be_empty(context: SearchContext, tree: Tree, loader: Loader) -> bool:
    """Say whether the current node needs an empty station with the current crew and match."""
    by_number = bool(context.frame.decision.by_number)
    named = context.rules.allowed.shape[1] - 1
    # A station may be empty only if some rule names a station by its number, and then serves only to give the later
    # ones their numbers. Past the stations that the rules name, the rest can close up, unless `moves` counts. A search
    # from the back may have to skip any station to reach those.
    numbers_matter = named > 0 and (context.side == BACK or loader.state[0].level < named or by_number)
    # One empty child is enough, and the best has no workers and uses up none of today's stations.
    is_staffed_in_vain = loader.state[0].crew > 0 and len(tree.crews) > 1
    is_matched_in_vain = loader.matcher.state[0].match < context.frame.today.stations and not by_number
    is_second = tree.links[tree.state[0].node].has_empty_child
    return bool(numbers_matter and not (is_second or is_staffed_in_vain or is_matched_in_vain))


@inline
def _count_used(context: SearchContext, bounder: Bounder, loader: Loader, before: Ints, used: Ints) -> None:
    """Fill `used` with what the parent had used `before`, and what the current load adds."""
    decision = context.frame.decision
    crew = loader.state[0].crew
    copy_into(used, before)
    work = 0
    for unit in loader.load[: loader.state[0].depth]:
        work += context.frame.graphs[0].times[unit]
        for home in listed(context.frame.today.homes, unit):  # Without a limit on transfers, no unit has a home.
            used[TRANSFERS] += home != loader.matcher.state[0].match
    used[TODAY_USED] = loader.matcher.state[0].passed
    # An empty station counts neither for the spread nor for smoothness.
    if decision.spread < UNLIMITED and loader.state[0].depth:
        used[HEAVIEST] = max(before[HEAVIEST], work // crew)
        used[IDLEST] = max(before[IDLEST], decision.cycle - work // crew)
    used[WORKERS] += crew * (decision.workers < UNLIMITED)
    shortfall = (bounder.largest_crew - crew) * (crew > 0 and decision.smoothness < UNLIMITED)
    used[SMOOTHNESS] += shortfall**2
    used[EQUIPPED] = loader.tally.state[0].pairs * (decision.pairs < UNLIMITED)
    for kind in range(len(context.rules.counts)):
        used[KINDS + kind] = loader.tally.stations_with[kind] * (context.rules.counts[kind] < UNLIMITED)


@inline
def _fewest_transfers(context: SearchContext, loader: Loader, used: Ints) -> float:
    """Return a lower bound on the transfers of any plan that completes the child, or 0 if they have no limit."""
    decision = context.frame.decision
    if decision.transfers == UNLIMITED:
        return 0.0
    later = decision.stations - loader.state[0].level - 1
    priced = used[TRANSFERS] + priced_transfers(loader.matcher, used[TODAY_USED], later)
    if priced > decision.transfers:  # The slower bound is not needed.
        return float(priced)
    counted = used[TRANSFERS] + transfers_to_come(context.frame.today, loader.matcher, used[TODAY_USED], later)
    return float(max(priced, counted))


@inline
def _rank_of_child(bounder: Bounder, weights: RankWeights, loader: Loader, rank: float) -> float:
    """Add the current load to the parent's `rank`. Transfers are left out of both."""
    crew = loader.state[0].crew
    rank += crew * weights.of_worker + (crew > 0) * (bounder.largest_crew - crew) ** 2 * weights.of_smoothness
    for unit in loader.load[: loader.state[0].depth]:
        rank -= weights.worth[unit]
    for kind in range(len(weights.of_kinds)):
        rank += weights.of_kinds[kind] * (loader.tally.needs[HERE, kind] > 0)
    return float(rank)


@inline
def _is_no_worse(context: SearchContext, tree: Tree, node: int, other: int) -> bool:
    """Say whether a node dominates another with the same units left: it has used no more stations, nor anything else.

    It can then take over any completion of the other, after some empty stations or with the rest closed up. For
    `moves` the levels must be equal, since closing up changes the stations' numbers.
    """
    saved = tree.nodes.records[other].level - tree.nodes.records[node].level
    is_no_worse = saved == 0 if context.frame.decision.by_number else saved >= 0
    for which in range(tree.used.shape[1]):
        is_no_worse &= tree.used[node, which] <= tree.used[other, which]
    return bool(is_no_worse)


@inline
def _remember(context: SearchContext, tree: Tree, child: int, is_empty: bool) -> bool:
    """Enter a child in the memory, and mark the nodes that it dominates. Return False if one dominates it instead.

    A child whose station `is_empty` is not compared. Its parent has the same units left and fewer stations, and so
    would dominate it. But the parent needs this very child to reach the later station numbers.
    """
    nodes = tree.nodes
    slot = slot_of(nodes, child)
    twin = NO_NODE if is_empty else nodes.table[slot]
    while twin:
        if _is_no_worse(context, tree, twin, child):
            return False
        twin = tree.links[twin].twin
    twin = NO_NODE if is_empty else nodes.table[slot]
    while twin:
        nodes.records[twin].obsolete |= _is_no_worse(context, tree, child, twin)
        twin = tree.links[twin].twin
    tree.links[child].twin = nodes.table[slot]
    nodes.table[slot] = child
    return True


@inline
def _write_units_left(nodes: Nodes, loader: Loader, parent: int, child: int) -> bool:
    """Give the child its parent's units without the current load, and return whether any are left."""
    copy_into(nodes.left[child], nodes.left[parent])
    for unit in loader.load[: loader.state[0].depth]:
        clear_bit(nodes.left[child], unit)
    return has_tasks_left(nodes, child)


@inline
def _store_child(context: SearchContext, tree: Tree, loader: Loader, rank: float, plain_rank: float) -> None:
    """Make the current load an open node or the solution, unless it runs out of stations or the memory rejects it."""
    state = tree.state[0]
    child = state.count
    is_empty = loader.state[0].depth == 0
    has_units_left = _write_units_left(tree.nodes, loader, state.node, child)
    entry = tree.nodes.records[child]
    entry.rank = rank
    entry.parent = state.node
    entry.level = loader.state[0].level + 1
    is_out_of_stations = has_units_left and entry.level == context.frame.decision.stations
    if is_out_of_stations or not _remember(context, tree, child, is_empty):
        return
    tree.links[child].crew = state.crew_row
    tree.links[child].rank = plain_rank
    tree.links[state.node].has_empty_child |= is_empty
    state.count += 1
    state.quota -= 1
    state.best_rank = min(state.best_rank, rank)
    if has_units_left:
        push(tree, tree.nodes, child)
    else:
        state.solution = child


@inline
def _try_child(context: SearchContext, bounder: Bounder, tree: Tree, loader: Loader) -> None:
    """Keep the current load as a child, unless a bound or a dominance rule drops it, or the quota postpones it."""
    state = tree.state[0]
    is_empty = loader.state[0].depth == 0
    if is_empty and not _may_be_empty(context, tree, loader):
        return
    used = tree.used[state.count]  # The first free row, which is overwritten if this child is not kept.
    _count_used(context, bounder, loader, tree.used[state.node], used)
    transfers = _fewest_transfers(context, loader, used)
    if transfers > context.frame.decision.transfers or not may_share_work(context, bounder, loader, used):
        return
    plain_rank = _rank_of_child(bounder, tree.weights, loader, tree.links[state.node].rank)
    rank = plain_rank + tree.weights.of_transfer * transfers
    if state.quota <= 0 and rank >= state.best_rank and not is_empty:
        state.partial = True  # It comes in a later batch.
    # That the later stations have time for the rest was settled by the least work that `_begin_crew` asked of a load.
    elif not leaves_too_much(context, bounder, loader, used) and not is_invalid_or_dominated(context, loader):
        _store_child(context, tree, loader, rank, plain_rank)


@inline
def _end_batch(context: SearchContext, tree: Tree, loader: Loader, is_over: bool) -> None:
    """Empty the loader. The node is open again unless its enumeration `is_over` and has postponed no child."""
    state = tree.state[0]
    entry = tree.nodes.records[state.node]
    while loader.state[0].depth:
        put_back(context, loader)
    if state.partial or not is_over:
        entry.batches = min(entry.batches + 1, MOST_BATCHES)
        # If transfers count, the next batch allows one more, and so the rank worsens by the cost of one.
        entry.rank += tree.weights.of_transfer or POSTPONEMENT * context.frame.decision.cycle
        push(tree, tree.nodes, state.node)
    state.node = NO_NODE


@kernel
def advance(context: SearchContext, loader: Loader, bounder: Bounder, tree: Tree, budget: int) -> int:
    """Search for about `budget` steps. Return FOUND, EXHAUSTED, PAUSED, or FULL if there is no room for a node."""
    state = tree.state[0]
    until = state.steps + budget
    while state.steps < until and not state.solution:
        if state.count == len(tree.nodes.records):
            return FULL
        if not state.node:
            if not state.open:
                return EXHAUSTED
            state.node = pop(tree, tree.nodes)
            if not _begin_batch(context, bounder, tree, loader):
                state.node = NO_NODE
                state.level -= 1  # The level keeps its turn.
                continue
        # The loader counts the steps of this batch alone.
        before = loader.state[0].steps
        outcome = next_load(context, loader, min(state.patience, before + until - state.steps))
        if outcome == FOUND:
            loader.state[0].steps += STEPS_A_LOAD
            _try_child(context, bounder, tree, loader)
        state.steps += loader.state[0].steps - before
        tree.spent[loader.state[0].level] += loader.state[0].steps - before
        is_over = outcome == EXHAUSTED and not _begin_crew(context, bounder, tree, loader)
        if is_over or loader.state[0].steps >= state.patience:
            _end_batch(context, tree, loader, is_over)
    return FOUND if state.solution else PAUSED
