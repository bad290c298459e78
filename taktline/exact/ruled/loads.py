"""Enumerates the loads of one station that keep the rules, and tells which of them are dominated.

State: a `Loader` holds the station's candidates in one fixed order, which respects precedence, and the current load
as a stack of places in that order. Its tally counts that load as its only station, and knows the equipment that the
stations before it have taken.

Invariant: the current load keeps precedence, the station's capacity and the rules. Only `together` and the number of
parallel operators wait until it is complete. Each candidate is first taken and then passed over, so no load comes
twice. A branch is cut only for a reason that further units cannot mend. A load that the scheduler cannot decide is
let through.

Source: maximal loads and Jackson's rule are used as in Sewell and Jacobson (2012); see `tree.py`. The conditions under
which they hold on a line with rules are our own.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.exact.core.outcomes import EXHAUSTED, FOUND, PAUSED
from taktline.exact.crewed.fitting import MOST_JOBS, Fitter, fit_listed, make_fitter
from taktline.exact.crewed.scheduler import FAILS, FITS, UNDECIDED
from taktline.exact.ruled.matching import Matcher, make_matcher, may_keep_enough, stays_later, take
from taktline.exact.ruled.pricing import LagrangianPrices
from taktline.heuristics.graph import BACK, FRONT, has_sides, successors_of
from taktline.heuristics.kernel import UNLIMITED, has_bit, inline, integers, subroutine
from taktline.heuristics.ruled.frame import Crews, Frame
from taktline.heuristics.ruled.tally import (
    NOWHERE,
    Lists,
    Rules,
    Tally,
    book,
    can_equip,
    has_room,
    is_allowed,
    listed,
    make_tally,
)
from taktline.heuristics.ruled.today import at_home
from taktline.problems.scaled import Ints

HERE = 0
"""The number of the current load as a station of the tally."""
SCHEDULER_EFFORT = 20_000
"""The scheduler gives up on a load after this much work. More decides more loads, but holds up the search."""
SCHEDULER_WORK_A_STEP = 4
"""This much of the scheduler's work counts as one step of the search."""


class SearchContext(NamedTuple):
    """The line as one search sees it from its end. A level is the number of stations that the search has filled."""

    frame: Frame
    """In this frame, today's stations are numbered from the search's end."""
    crews: Crews
    rules: Rules
    side: int
    """The end from which the search starts: FRONT or BACK. On a U it is FRONT, and the backs are filled too."""
    order: Ints
    """[FRONT or BACK]: the units in the order in which they are tried."""
    earliest: Ints
    latest: Ints
    """The first and the last level at which each unit can be placed. The last is its deadline."""
    dominators: Lists
    """For each unit, those that dominate it by Jackson's rule, with the shortest first."""


class Loader(NamedTuple):
    """The enumeration of the loads of one station, which can be paused after any step."""

    state: NDArray[Any]
    """One record: the station's `level` and the size of its `crew`; the `count` of candidates, and how many of them
    are `fronts`; the `depth`, which is the number of units in the load; the `place` of the next candidate; the `room`
    left, in ticks, and the `most_idle` room that a complete load may leave; the units `due` here that the load still
    lacks; and the `steps` of the current batch."""
    candidates: Ints
    """The units that may be in a load. The first `state.fronts` are taken from the front, the others from the back."""
    waiting: Ints
    """[side, unit]: how many of its direct predecessors, seen from that side, are neither placed nor in the load."""
    heads: Ints
    """For each candidate, the time of the longest path of units left that ends with it. UNLIMITED for other units."""
    sums: Ints
    """For each place among the candidates, the time of all from there on."""
    places: Ints
    """For each unit in the load, its place among the candidates."""
    load: Ints
    """The units in the load are the first `state.depth` of these."""
    tally: Tally
    fitter: Fitter
    matcher: Matcher


def make_loader(context: SearchContext, prices: LagrangianPrices | None) -> Loader:
    """Make a loader with an empty load. The `prices` must be numbered from the search's end."""
    size = len(context.latest)
    return Loader(
        state=integers(1, "level crew fronts count depth place room most_idle due steps"),
        candidates=np.zeros(2 * size, np.int64),
        waiting=np.zeros((2, size), np.int64),
        heads=np.zeros(size, np.int64),
        sums=np.zeros(2 * size + 1, np.int64),
        places=np.zeros(size + 1, np.int64),
        load=np.zeros(size + 1, np.int64),
        tally=make_tally(context.rules, 1),
        fitter=make_fitter(
            len(context.crews.unit_of),
            context.frame.decision.cycle,
            context.frame.largest_crew,
            not len(context.crews.forward.sides),
        ),
        matcher=make_matcher(context.frame.today, prices, context.frame.decision.stations),
    )


@inline
def _suits(crews: Crews, unit: int, first: int, crew: int) -> bool:
    """Say whether the workers from `first` on are enough for a unit, and on the sides that its tasks need."""
    suits = bool(crew >= crews.calls_for[unit])
    if has_sides(crews.forward) and crew == 1:
        for task in listed(crews.members, unit):
            suits &= crews.forward.sides[task] >> first & 1 == 1
    return suits


@inline
def _list_candidates(context: SearchContext, loader: Loader, left: Ints, side: int, first_worker: int) -> None:
    """Append the units that could join the station from one side."""
    state = loader.state[0]
    against = context.frame.graphs[1 - side]
    station = state.level if context.side == FRONT else context.frame.decision.stations - 1 - state.level
    for unit in context.order[side]:
        loader.heads[unit] = UNLIMITED
        if not has_bit(left, unit):
            continue
        waiting = 0
        head = 0
        for before in successors_of(against, unit):
            if has_bit(left, before):
                waiting += 1
                head = max(head, loader.heads[before])
        loader.waiting[side, unit] = waiting
        # The predecessors that are left must join too. If one is no candidate, its head rules this unit out.
        may_be_here = head + against.times[unit] <= state.room and context.earliest[unit] <= state.level
        if (
            may_be_here
            and is_allowed(context.rules, unit, station)
            and _suits(context.crews, unit, first_worker, state.crew)
        ):
            loader.heads[unit] = head + against.times[unit]
            loader.candidates[state.count] = unit
            state.count += 1


@subroutine
def begin(
    context: SearchContext, loader: Loader, left: Ints, workers: tuple[int, int], due: int, work: tuple[int, int]
) -> None:
    """Start on the loads of the station at `state.level`, from the units `left`.

    `workers` is the first worker and the one after the last, and `work` is the least and the most that a load may have.
    `due` counts the units whose deadline is this station.
    """
    state = loader.state[0]
    state.crew = workers[1] - workers[0]
    loader.tally.extra_operators[HERE] = max(0, state.crew - 1)
    state.room = work[1]
    state.most_idle = work[1] - work[0]
    state.due = due
    state.place = 0
    state.count = 0
    for side in range(2):
        state.fronts = state.count
        if side == context.side or context.frame.u_shaped:
            _list_candidates(context, loader, left, side, workers[0])
    loader.sums[state.count] = 0
    gains = loader.matcher.gains
    gains[state.count] = 0
    for place in range(state.count - 1, -1, -1):
        unit = loader.candidates[place]
        loader.sums[place] = loader.sums[place + 1] + context.frame.graphs[0].times[unit]
        gains[place] = gains[place + 1] + at_home(context.frame.today, unit, loader.matcher.state[0].match)


@inline
def _book(context: SearchContext, loader: Loader, place: int, sign: int) -> None:
    """With the sign 1 the candidate at a place joins the load, and with −1 it leaves."""
    state = loader.state[0]
    unit = loader.candidates[place]
    side = int(place >= state.fronts)
    for after in successors_of(context.frame.graphs[side], unit):
        loader.waiting[side, after] -= sign
    book(context.rules, loader.tally, unit, HERE, sign)
    take(context.frame.today, loader.matcher, unit, sign)
    state.room -= sign * context.frame.graphs[0].times[unit]
    state.due -= sign * (context.latest[unit] <= state.level)


@inline
def put_back(context: SearchContext, loader: Loader) -> int:
    """Take the last unit out of the load, and return its place."""
    state = loader.state[0]
    state.depth -= 1
    _book(context, loader, loader.places[state.depth], -1)
    return int(loader.places[state.depth])


@inline
def _is_available(loader: Loader, place: int) -> bool:
    """Say whether precedence lets the candidate at a place join the load."""
    state = loader.state[0]
    unit = loader.candidates[place]
    if place < state.fronts:
        return bool(loader.waiting[FRONT, unit] == 0)
    # On a U, a unit that the front could take is never put at the back: it leaves the same units either way.
    return bool(loader.waiting[BACK, unit] == 0 and (state.fronts == 0 or loader.waiting[FRONT, unit] > 0))


@subroutine
def _fit(crews: Crews, fitter: Fitter, units: Ints, crew: int) -> int:
    """Ask the scheduler whether a crew can do the tasks of some units. Return FITS, FAILS or UNDECIDED."""
    count = 0
    for unit in units:
        for task in listed(crews.members, unit):
            if count == MOST_JOBS:
                return UNDECIDED
            fitter.tasks[count] = task
            count += 1
    return fit_listed(crews.forward, crews.backward, fitter, count, crew, SCHEDULER_EFFORT)


@inline
def _verdict(context: SearchContext, loader: Loader, unit: int, is_free: bool) -> int:
    """Say whether an available unit can join the load: FITS, FAILS, or UNDECIDED if the scheduler gave up.

    With `is_free`, the unit may bring no scarce equipment that the station lacks.
    """
    state = loader.state[0]
    room = state.room - context.frame.graphs[0].times[unit]
    if room < 0 or not has_room(context.rules, loader.tally, unit, HERE, NOWHERE):
        return FAILS
    if not can_equip(context.rules, loader.tally, unit, HERE, is_free):
        return FAILS
    # With so much room the work is at most one cycle, so the tasks fit one after another.
    if not context.frame.is_scheduled or room >= (state.crew - 1) * context.frame.decision.cycle:
        return FITS
    loader.load[state.depth] = unit
    before = loader.fitter.scheduler.steps[0]
    verdict = _fit(context.crews, loader.fitter, loader.load[: state.depth + 1], state.crew)
    state.steps += state.depth + (loader.fitter.scheduler.steps[0] - before) // SCHEDULER_WORK_A_STEP
    return verdict


@inline
def _must_be_taken(context: SearchContext, loader: Loader, place: int) -> bool:
    """Say whether a candidate is due and has no other chance.

    On a U, one that the front passes may come at the back.
    """
    return bool(context.latest[loader.candidates[place]] <= loader.state[0].level and not context.frame.u_shaped)


@inline
def _may_be_completed(loader: Loader, place: int) -> bool:
    """Say whether the candidates from a place on can give the load its least work, and keep its transfers few
    enough."""
    state = loader.state[0]
    return bool(state.room - loader.sums[place] <= state.most_idle and may_keep_enough(loader.matcher, place))


@subroutine
def next_load(context: SearchContext, loader: Loader, until: int) -> int:
    """Go on to the next load that has the units due and the least work, and leave it in the loader.

    Return FOUND, EXHAUSTED, or PAUSED once `state.steps` reaches `until`.
    """
    state = loader.state[0]
    while state.steps < until:
        state.steps += 1
        place = state.place
        is_taken = False
        while place < state.count and _may_be_completed(loader, place):
            # A load that the scheduler cannot decide is let through, so that no plan is lost.
            is_taken = (
                _is_available(loader, place) and _verdict(context, loader, loader.candidates[place], False) != FAILS
            )
            if is_taken or _must_be_taken(context, loader, place):
                break
            place += 1
        if is_taken:
            loader.places[state.depth] = place
            loader.load[state.depth] = loader.candidates[place]
            _book(context, loader, place, 1)
            state.depth += 1
            state.place = place + 1
        elif place == state.count and _may_be_completed(loader, place) and state.due == 0:
            state.place = place + 1  # Past the end, so that the next call goes back.
            return FOUND
        elif state.depth:
            # Go back, and pass over the last unit taken. If that one is due, go back further.
            place = put_back(context, loader)
            state.place = state.count + 1 if _must_be_taken(context, loader, place) else place + 1
        else:
            return EXHAUSTED
    return PAUSED


@inline
def _splits_a_pair(context: SearchContext, loader: Loader) -> bool:
    """Say whether the load has just one of two units that must be together. Only a U has such pairs unmerged."""
    for unit in loader.load[: loader.state[0].depth]:
        for other in listed(context.rules.together, unit):
            if loader.tally.station_of[other] != HERE:
                return True
    return False


@inline
def _is_overstaffed(context: SearchContext, loader: Loader) -> bool:
    """Say whether the station has parallel operators that none of its units calls for."""
    state = loader.state[0]
    called_for = 0
    for unit in loader.load[: state.depth]:
        called_for = max(called_for, context.crews.calls_for[unit])
    return bool(not context.frame.is_scheduled and 0 < called_for < state.crew)


@inline
def _may_come_earlier(context: SearchContext, loader: Loader, unit: int) -> bool:
    """Say whether any later station can give up the unit at no loss.

    It cannot if the unit must be together with another, may be why that station has several operators, or has a task
    that could stay there without a transfer.
    """
    is_bound = len(listed(context.rules.together, unit)) > 0 or context.crews.calls_for[unit] > 1
    return not is_bound and not stays_later(context.frame.today, loader.matcher, unit)


@subroutine
def _is_dominated(context: SearchContext, loader: Loader) -> bool:
    """Say whether a unit from further on could join the load, or take the place of one that it dominates.

    Either change turns a plan with this load into one with a better load, which the search tries too. The unit must
    bring no scarce equipment with it, since the later station may still need its own.
    """
    state = loader.state[0]
    rules = context.rules
    tally = loader.tally
    # Either change makes a later station lighter, which may widen the spread. It may also leave that station empty,
    # which renumbers those behind it.
    if context.frame.decision.spread < UNLIMITED or context.frame.decision.by_number:
        return False
    # The rule of maximal loads. It takes a sure FITS, since an undecided load may have no schedule.
    for place in range(state.count):
        unit = loader.candidates[place]
        may_move = tally.station_of[unit] != HERE and _may_come_earlier(context, loader, unit)
        if may_move and _is_available(loader, place) and _verdict(context, loader, unit, True) == FITS:
            return True
    # Jackson's rule. `dominance.py` has made sure that the unit can go wherever the other one was.
    times = context.frame.graphs[0].times
    for unit in loader.load[: state.depth]:
        for other in listed(context.dominators, unit):
            if times[other] - times[unit] > state.room:
                break  # The further dominators are no shorter.
            is_ready = loader.heads[other] < UNLIMITED and loader.waiting[context.side, other] == 0
            if not is_ready or tally.station_of[other] == HERE:
                continue
            if has_room(rules, tally, other, HERE, unit) and can_equip(rules, tally, other, HERE, True):
                return True
    return False


@inline
def is_invalid_or_dominated(context: SearchContext, loader: Loader) -> bool:
    """Say whether a complete load breaks a rule that a partial one cannot be held to, or is dominated."""
    return _splits_a_pair(context, loader) or _is_overstaffed(context, loader) or _is_dominated(context, loader)
