"""Goes through the loads of one station that keep the rules, and tells which of them are dominated.

Candidates are taken or passed over in one fixed order, which respects precedence. The tally counts the load in hand
as its only station, and knows the equipment that the stations before it have taken.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.exact.core.outcomes import EXHAUSTED, FOUND, PAUSED
from taktline.exact.crewed.fitting import Fitter, make_fitter
from taktline.exact.crewed.scheduler import FAILS, FITS
from taktline.exact.ruled.fitting import fit
from taktline.exact.ruled.matching import Matcher, make_matcher, may_keep_enough, stays_later, take
from taktline.exact.ruled.pricing import Tariff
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
from taktline.heuristics.ruled.today import Today, at_home
from taktline.problems.scaled import Ints

HERE = 0
"""The load in hand, as a station of the tally."""
SCHEDULER_WORK_A_STEP = 4


class Course(NamedTuple):
    """The line as one search walks it. A level is the number of stations that it has filled."""

    frame: Frame
    crews: Crews
    rules: Rules
    side: int
    """FRONT or BACK: the end from which it starts. On a U it is FRONT, and the backs are filled too."""
    order: Ints
    """[FRONT or BACK]: the units in the order in which they are tried."""
    earliest: Ints
    latest: Ints
    """Each unit's first and last level."""
    dominators: Lists
    today: Today
    """With its stations in the order of this walk."""


class Loader(NamedTuple):
    state: NDArray[Any]
    candidates: Ints
    """The first `state.fronts` are taken from the front, and those up to `state.count` from the back."""
    waiting: Ints
    """[side, unit]: the units that must be placed before it can be."""
    heads: Ints
    """For each candidate, a lower bound on its own time and that of its ancestors left. UNLIMITED for other units."""
    sums: Ints
    """For each place among the candidates, the time of all from there on."""
    places: Ints
    load: Ints
    """The units taken, and their places."""
    tally: Tally
    fitter: Fitter
    matcher: Matcher


def make_loader(course: Course, tariff: Tariff | None) -> Loader:
    size = len(course.latest)
    return Loader(
        state=integers(1, "level crew fronts count depth place room most_idle due steps"),
        candidates=np.zeros(2 * size, np.int64),
        waiting=np.zeros((2, size), np.int64),
        heads=np.zeros(size, np.int64),
        sums=np.zeros(2 * size + 1, np.int64),
        places=np.zeros(size + 1, np.int64),
        load=np.zeros(size + 1, np.int64),
        tally=make_tally(course.rules, 1),
        fitter=make_fitter(
            len(course.crews.unit_of),
            course.frame.decision.cycle,
            course.frame.largest_crew,
            not len(course.crews.forward.sides),
        ),
        matcher=make_matcher(course.today, tariff, course.frame.decision.stations),
    )


@inline
def _suits(crews: Crews, unit: int, first: int, crew: int) -> bool:
    """Whether the workers from `first` on are enough for a unit, and on the sides that its tasks need."""
    suits = bool(crew >= crews.calls_for[unit])
    if has_sides(crews.forward) and crew == 1:
        for task in listed(crews.members, unit):
            suits &= crews.forward.sides[task] >> first & 1 == 1
    return suits


@inline
def _list_candidates(course: Course, loader: Loader, left: Ints, side: int, first_worker: int) -> None:
    state = loader.state[0]
    against = course.frame.graphs[1 - side]
    station = state.level if course.side == FRONT else course.frame.decision.stations - 1 - state.level
    for unit in course.order[side]:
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
        may_be_here = head + against.times[unit] <= state.room and course.earliest[unit] <= state.level
        if (
            may_be_here
            and is_allowed(course.rules, unit, station)
            and _suits(course.crews, unit, first_worker, state.crew)
        ):
            loader.heads[unit] = head + against.times[unit]
            loader.candidates[state.count] = unit
            state.count += 1


@subroutine
def begin(
    course: Course, loader: Loader, left: Ints, workers: tuple[int, int], due: int, work: tuple[int, int]
) -> None:
    """Start on the loads of `state.level` for the workers in a range, and with the least and the most work given.

    `due` counts the units that must be in them.
    """
    state = loader.state[0]
    state.crew = workers[1] - workers[0]
    loader.tally.extra_operators[HERE] = max(0, state.crew - 1)
    state.room = work[1]
    state.most_idle = work[1] - work[0]
    state.due = due
    state.place = 0
    state.count = 0
    state.fronts = 0
    for side in range(2):
        state.fronts = state.count
        if side == course.side or course.frame.u_shaped:
            _list_candidates(course, loader, left, side, workers[0])
    loader.sums[state.count] = 0
    gains = loader.matcher.gains
    gains[state.count] = 0
    for place in range(state.count - 1, -1, -1):
        unit = loader.candidates[place]
        loader.sums[place] = loader.sums[place + 1] + course.frame.graphs[0].times[unit]
        gains[place] = gains[place + 1] + at_home(course.today, unit, loader.matcher.state[0].match)


@inline
def _book(course: Course, loader: Loader, place: int, sign: int) -> None:
    state = loader.state[0]
    unit = loader.candidates[place]
    side = int(place >= state.fronts)
    for after in successors_of(course.frame.graphs[side], unit):
        loader.waiting[side, after] -= sign
    book(course.rules, loader.tally, unit, HERE, sign)
    take(course.today, loader.matcher, unit, sign)
    state.room -= sign * course.frame.graphs[0].times[unit]
    state.due -= sign * (course.latest[unit] <= state.level)


@inline
def put_back(course: Course, loader: Loader) -> int:
    """Take the last unit out of the load, and return its place."""
    state = loader.state[0]
    state.depth -= 1
    _book(course, loader, loader.places[state.depth], -1)
    return int(loader.places[state.depth])


@inline
def _is_available(loader: Loader, place: int) -> bool:
    state = loader.state[0]
    unit = loader.candidates[place]
    if place < state.fronts:
        return bool(loader.waiting[FRONT, unit] == 0)
    # On a U, a unit that the front could take is never put at the back: it leaves the same units either way.
    return bool(loader.waiting[BACK, unit] == 0 and (state.fronts == 0 or loader.waiting[FRONT, unit] > 0))


@inline
def _verdict(course: Course, loader: Loader, unit: int, is_free: bool) -> int:
    """Whether an available unit can join the load: FITS, FAILS, or UNDECIDED if the scheduler gave up."""
    state = loader.state[0]
    room = state.room - course.frame.graphs[0].times[unit]
    if room < 0 or not has_room(course.rules, loader.tally, unit, HERE, NOWHERE):
        return FAILS
    if not can_equip(course.rules, loader.tally, unit, HERE, is_free):
        return FAILS
    # With so much room, the tasks fit one after another.
    if not course.frame.is_scheduled or room >= (state.crew - 1) * course.frame.decision.cycle:
        return FITS
    loader.load[state.depth] = unit
    before = loader.fitter.scheduler.steps[0]
    verdict = fit(course.crews, loader.fitter, loader.load[: state.depth + 1], state.crew)
    state.steps += state.depth + (loader.fitter.scheduler.steps[0] - before) // SCHEDULER_WORK_A_STEP
    return verdict


@inline
def _must_be_taken(course: Course, loader: Loader, place: int) -> bool:
    """On a U, a unit that is passed over at the front may still come at the back."""
    return bool(course.latest[loader.candidates[place]] <= loader.state[0].level and not course.frame.u_shaped)


@inline
def _may_be_completed(loader: Loader, place: int) -> bool:
    """Whether the candidates from here on can give the load its least work, and enough of its tasks of today."""
    state = loader.state[0]
    return bool(state.room - loader.sums[place] <= state.most_idle and may_keep_enough(loader.matcher, place))


@subroutine
def next_load(course: Course, loader: Loader, until: int) -> int:
    """Leave the next load in hand that has the units due and the least work. `until` caps `state.steps`."""
    state = loader.state[0]
    while state.steps < until:
        state.steps += 1
        place = state.place
        is_taken = False
        while place < state.count and _may_be_completed(loader, place):
            # A load that the scheduler cannot decide is let through, so that no plan is lost.
            is_taken = (
                _is_available(loader, place) and _verdict(course, loader, loader.candidates[place], False) != FAILS
            )
            if is_taken or _must_be_taken(course, loader, place):
                break
            place += 1
        if is_taken:
            loader.places[state.depth] = place
            loader.load[state.depth] = loader.candidates[place]
            _book(course, loader, place, 1)
            state.depth += 1
            state.place = place + 1
        elif place == state.count and _may_be_completed(loader, place) and state.due == 0:
            state.place = place + 1  # Past the end, so that the next call goes back.
            return FOUND
        elif state.depth:
            place = put_back(course, loader)
            state.place = state.count + 1 if _must_be_taken(course, loader, place) else place + 1
        else:
            return EXHAUSTED
    return PAUSED


@inline
def splits_a_pair(course: Course, loader: Loader) -> bool:
    for unit in loader.load[: loader.state[0].depth]:
        for other in listed(course.rules.together, unit):
            if loader.tally.station_of[other] != HERE:
                return True
    return False


@inline
def is_overstaffed(course: Course, loader: Loader) -> bool:
    """Whether the station has parallel operators that none of its units calls for."""
    state = loader.state[0]
    called_for = 0
    for unit in loader.load[: state.depth]:
        called_for = max(called_for, course.crews.calls_for[unit])
    return bool(not course.frame.is_scheduled and 0 < called_for < state.crew)


@inline
def _may_come_earlier(course: Course, loader: Loader, unit: int) -> bool:
    """Whether a later station can do without the unit: it may be a partner there, call for its operators, or stay."""
    is_bound = len(listed(course.rules.together, unit)) > 0 or course.crews.calls_for[unit] > 1
    return not is_bound and not stays_later(course.today, loader.matcher, unit)


@subroutine
def is_dominated(course: Course, loader: Loader) -> bool:
    """Whether a unit from further on could join the load, or take the place of one that it dominates.

    Either keeps any plan valid, as long as the unit brings no scarce equipment with it.
    """
    state = loader.state[0]
    rules = course.rules
    tally = loader.tally
    # Either makes a later station lighter, and may leave it empty, which renumbers those behind it.
    if course.frame.decision.spread < UNLIMITED or course.frame.decision.by_number:
        return False
    for place in range(state.count):
        unit = loader.candidates[place]
        may_move = tally.station_of[unit] != HERE and _may_come_earlier(course, loader, unit)
        if may_move and _is_available(loader, place) and _verdict(course, loader, unit, True) == FITS:
            return True
    times = course.frame.graphs[0].times
    for unit in loader.load[: state.depth]:
        for other in listed(course.dominators, unit):
            if times[other] - times[unit] > state.room:
                break
            is_ready = loader.heads[other] < UNLIMITED and loader.waiting[course.side, other] == 0
            if not is_ready or tally.station_of[other] == HERE:
                continue
            if has_room(rules, tally, other, HERE, unit) and can_equip(rules, tally, other, HERE, True):
                return True
    return False
