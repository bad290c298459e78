"""Looks for a plan within a question's limits, by annealing a plan that breaks rules until it breaks none.

Precedence and the allowed stations always hold. Every other fault has a price, and the price of one that stays rises
until it is worth trading for others, as in Morris (1993), "The breakout method for escaping from local minima".
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.heuristics.graph import BACK, FRONT, successors_of
from taktline.heuristics.kernel import UNLIMITED, Floats, below, inline, kernel, subroutine
from taktline.heuristics.ruled.frame import Crews, Frame
from taktline.heuristics.ruled.stations import (
    Stations,
    enter,
    judge,
    leave,
    set_state,
    staff_over_limits,
    station_at,
)
from taktline.heuristics.ruled.tally import CLASH_PRICE, NOWHERE, Rules, Tally, is_allowed, listed
from taktline.heuristics.ruled.today import at_home
from taktline.problems.scaled import Ints

LARGEST_GROUP = 4
"""The units that move as one, because precedence or a rule ties them."""
SWAP_SHARE = 0.6
SUSPECT_SHARE = 0.5
"""Of the moves, those that start from a unit that is involved in a fault."""
ORDER_SHARE = 0.2
CREW_SHARE = 0.03
"""With crews, the moves that reorder a station's tasks, and those that change crews."""

# The weights of the faults that belong to no one station. Those of the kinds of equipment follow.
PAIRS, SPLIT, WORKERS, SMOOTHNESS, KINDS = range(5)
WORKER_PRICE = 0.5


class Pace(NamedTuple):
    temperature: float
    rise: float
    """What a weight gains each time that its fault is found."""
    decay: float
    """The share of its gains that it loses each time that it is not."""
    period: int
    """The moves between those times."""
    transfer_price: float = 0.0
    most_transfers: int = UNLIMITED


class Repair(NamedTuple):
    state: NDArray[Any]
    """The number of `suspects` and of the units `moved`, the `moves` until the next weighing, the `faulty` stations,
    the `transfers` under the stations' matches, and the `line_cost` of the faults that belong to no one station."""
    weights: Floats
    suspects: Ints
    moved: NDArray[Any]
    """For each, the `unit` and its `leg` before the move."""


@inline
def _line_cost(frame: Frame, rules: Rules, tally: Tally, stations: Stations, weights: Floats) -> float:
    state = tally.state[0]
    cost = weights[PAIRS] * max(0, state.pairs - rules.most_pairs) + weights[SPLIT] * state.split
    for kind in range(len(rules.counts) if state.surplus else 0):
        cost += weights[KINDS + kind] * max(0, tally.stations_with[kind] - rules.counts[kind])
    cost *= CLASH_PRICE
    if frame.largest_crew > 1 or frame.decision.workers < UNLIMITED:
        workers, smoothness = staff_over_limits(frame, stations)
        cost += WORKER_PRICE * weights[WORKERS] * workers + CLASH_PRICE * weights[SMOOTHNESS] * smoothness
    return float(cost)


@inline
def _reweighed(weight: float, is_broken: bool, pace: Pace) -> float:
    return weight + pace.rise if is_broken else weight - pace.decay * (weight - 1)


@inline
def _is_suspect(rules: Rules, tally: Tally, stations: Stations, unit: int) -> bool:
    station = tally.station_of[unit]
    is_suspect = stations.records[station].faults > 0
    for kind in listed(rules.kinds, unit):
        is_suspect |= tally.stations_with[kind] > rules.counts[kind]
    for other in listed(rules.together, unit):
        is_suspect |= tally.station_of[other] != station
    return bool(is_suspect)


@subroutine
def _reweigh(frame: Frame, rules: Rules, tally: Tally, stations: Stations, repair: Repair, pace: Pace) -> None:
    state = repair.state[0]
    weights = repair.weights
    for station in stations.records:
        station.weight = _reweighed(station.weight, station.faults > 0, pace)
    workers, smoothness = staff_over_limits(frame, stations)
    excesses = (tally.state[0].pairs - rules.most_pairs, tally.state[0].split, workers, smoothness)
    for which in range(KINDS):
        weights[which] = _reweighed(weights[which], excesses[which] > 0, pace)
    for kind in range(len(rules.counts)):
        weights[KINDS + kind] = _reweighed(weights[KINDS + kind], tally.stations_with[kind] > rules.counts[kind], pace)
    state.suspects = 0
    for unit in range(len(stations.units)):
        repair.suspects[state.suspects] = unit
        state.suspects += _is_suspect(rules, tally, stations, unit)
    state.line_cost = _line_cost(frame, rules, tally, stations, weights)
    state.moves = pace.period


@inline
def _reach(frame: Frame, stations: Stations, unit: int, side: int) -> int:
    """The last leg that its successors leave a unit; or for BACK, the first that its predecessors do."""
    leg = frame.windows.last_leg[unit] if side == FRONT else frame.windows.first_leg[unit]
    for other in successors_of(frame.graphs[side], unit):
        leg = min(leg, stations.units[other].leg) if side == FRONT else max(leg, stations.units[other].leg)
    return int(leg)


@inline
def _shift(stations: Stations, repair: Repair, unit: int, leg: int) -> None:
    """Give a unit another leg for a trial. No station counts it yet."""
    entry = repair.moved[repair.state[0].moved]
    entry.unit = unit
    entry.leg = stations.units[unit].leg
    stations.units[unit].leg = leg
    repair.state[0].moved += 1


@inline
def _shift_with_followers(frame: Frame, rules: Rules, stations: Stations, repair: Repair, unit: int, leg: int) -> bool:
    """The units of its leg that precedence would leave on the wrong side go along. False if that is not enough."""
    state = repair.state[0]
    old = stations.units[unit].leg
    side = FRONT if leg > old else BACK
    done = state.moved
    _shift(stations, repair, unit, leg)
    while done < state.moved:
        member = repair.moved[done].unit
        done += 1
        is_in_window = frame.windows.first_leg[member] <= leg <= frame.windows.last_leg[member]
        if not is_in_window or not is_allowed(rules, member, station_at(frame, leg)):
            return False
        for other in successors_of(frame.graphs[side], member):
            theirs = stations.units[other].leg
            if theirs < leg if side == FRONT else theirs > leg:
                if theirs != old or state.moved == LARGEST_GROUP:
                    return False
                _shift(stations, repair, other, leg)
    return True


@inline
def _shift_to_station(frame: Frame, rules: Rules, stations: Stations, repair: Repair, unit: int, number: int) -> bool:
    """To whichever leg of the station keeps precedence. False if neither does."""
    first = _reach(frame, stations, unit, BACK)
    leg = number if number >= first or not frame.u_shaped else 2 * frame.decision.stations - 1 - number
    if not first <= leg <= _reach(frame, stations, unit, FRONT) or not is_allowed(rules, unit, number):
        return False
    _shift(stations, repair, unit, leg)
    return True


@inline
def _propose(
    frame: Frame, rules: Rules, tally: Tally, stations: Stations, repair: Repair, unit: int, rng: np.random.Generator
) -> bool:
    """Shift a unit, perhaps in exchange for another. Only two stations change. False if nothing comes of it."""
    old = stations.units[unit].leg
    # One leg more on either side is for the moves that take followers along.
    first = min(_reach(frame, stations, unit, BACK), max(old - 1, 0))
    last = max(_reach(frame, stations, unit, FRONT), min(old + 1, frame.windows.last_leg[unit]))
    leg = first + below(rng, last - first)
    leg += leg >= old
    if first == last or not _shift_with_followers(frame, rules, stations, repair, unit, leg):
        return False
    source = tally.station_of[unit]
    target = station_at(frame, leg)
    if source == target:
        return True
    for other in listed(rules.together, unit):
        if station_at(frame, stations.units[other].leg) == source and repair.state[0].moved < LARGEST_GROUP:
            _shift_to_station(frame, rules, stations, repair, other, target)
    if stations.records[target].size == 0 or rng.random() > SWAP_SHARE:
        return True
    partner = stations.records[target].first
    for _ in range(below(rng, stations.records[target].size)):
        partner = stations.units[partner].next
    return _shift_to_station(frame, rules, stations, repair, partner, source)


@inline
def _take_back_legs(stations: Stations, repair: Repair) -> None:
    for entry in repair.moved[: repair.state[0].moved]:
        stations.units[entry.unit].leg = entry.leg


@inline
def _rebook(frame: Frame, rules: Rules, tally: Tally, stations: Stations, repair: Repair) -> None:
    """Count each unit of the move at the station of its leg."""
    for entry in repair.moved[: repair.state[0].moved]:
        leave(frame, rules, tally, stations, entry.unit)
        enter(frame, rules, tally, stations, entry.unit, station_at(frame, stations.units[entry.unit].leg))


@inline
def _overload_alone_refuses(
    frame: Frame, tally: Tally, stations: Stations, repair: Repair, source: int, target: int, allowance: float
) -> bool:
    """Most moves end here, before anything is booked."""
    work = 0
    for entry in repair.moved[: repair.state[0].moved]:
        work += frame.graphs[0].times[entry.unit] * (1 if tally.station_of[entry.unit] == source else -1)
    capacity = frame.decision.cycle * frame.largest_crew
    gain = repair.state[0].line_cost
    for number, change in ((source, -work), (target, work)):
        station = stations.records[number]
        gain += station.weight * (station.faults - max(0, station.work + change - capacity) / frame.decision.cycle)
    return bool(-gain > allowance)


@subroutine
def _keeps(
    frame: Frame,
    crews: Crews,
    rules: Rules,
    tally: Tally,
    stations: Stations,
    repair: Repair,
    changed: tuple[int, int],
    allowance: float,
) -> bool:
    """Judge two stations anew, which may be the same. If the cost rises too much, put their figures back."""
    state = repair.state[0]
    one = stations.records[changed[0]]
    other = stations.records[changed[1]]
    faults = (one.faults, other.faults)
    busy = (one.busy, other.busy)
    rise = 0.0
    faulty = state.faulty
    for i in range(1 + (changed[0] != changed[1])):
        station = stations.records[changed[i]]
        judge(frame, crews, rules, tally, stations, changed[i])
        rise += station.weight * (station.faults - faults[i])
        faulty += int(station.faults > 0) - int(faults[i] > 0)
    line_cost = _line_cost(frame, rules, tally, stations, repair.weights)
    if rise + line_cost - state.line_cost > allowance:
        for i in range(2):
            set_state(stations, changed[i], faults[i], busy[i])
        return False
    state.line_cost = line_cost
    state.faulty = faulty
    return True


@inline
def _new_key(crews: Crews, stations: Stations, task: int, rng: np.random.Generator) -> float:
    """Keys lie between 0 and 1, and rise along every arc."""
    low = 0.0
    high = 1.0
    for before in successors_of(crews.backward, task):
        low = max(low, stations.tasks[before].key)
    for after in successors_of(crews.forward, task):
        high = min(high, stations.tasks[after].key)
    key = low + (high - low) * rng.random()
    return float(key if low < key < high else stations.tasks[task].key)


@kernel
def advance(
    frame: Frame,
    crews: Crews,
    rules: Rules,
    tally: Tally,
    stations: Stations,
    repair: Repair,
    pace: Pace,
    moves: int,
    rng: np.random.Generator,
) -> bool:
    """True as soon as the plan has no fault, and few enough transfers."""
    state = repair.state[0]
    for _ in range(moves):
        if _is_done(repair, pace):
            break
        state.moves -= 1
        if state.moves <= 0:
            _reweigh(frame, rules, tally, stations, repair, pace)
        if state.suspects and rng.random() < SUSPECT_SHARE:
            unit = repair.suspects[below(rng, state.suspects)]
        else:
            unit = below(rng, len(stations.units))
        source = tally.station_of[unit]
        kind_of_move = rng.random() if frame.is_scheduled else 1.0
        if kind_of_move < CREW_SHARE:
            changed = (source, below(rng, len(stations.records)) if rng.random() < SWAP_SHARE else source)
            was = (stations.records[changed[0]].crew, stations.records[changed[1]].crew)
            for number in changed:
                stations.records[number].crew = below(rng, len(crews.options))
            if not _keeps(frame, crews, rules, tally, stations, repair, changed, _allowance(pace, rng)):
                for i in range(2):
                    stations.records[changed[i]].crew = was[i]
        elif kind_of_move < CREW_SHARE + ORDER_SHARE:
            members = listed(crews.members, unit)
            task = members[below(rng, len(members))]
            key = stations.tasks[task].key
            stations.tasks[task].key = _new_key(crews, stations, task, rng)
            if not _keeps(frame, crews, rules, tally, stations, repair, (source, source), _allowance(pace, rng)):
                stations.tasks[task].key = key
        else:
            _try_to_move(frame, crews, rules, tally, stations, repair, pace, unit, rng)
    return _is_done(repair, pace)


@inline
def _is_done(repair: Repair, pace: Pace) -> bool:
    state = repair.state[0]
    return bool(state.faulty == 0 and state.line_cost == 0 and state.transfers <= pace.most_transfers)


@inline
def _more_transfers(frame: Frame, tally: Tally, stations: Stations, repair: Repair) -> int:
    """What the move on trial adds."""
    more = 0
    for entry in repair.moved[: repair.state[0].moved]:
        old = stations.records[tally.station_of[entry.unit]]
        new = stations.records[station_at(frame, stations.units[entry.unit].leg)]
        more += at_home(frame.today, entry.unit, old.match) - at_home(frame.today, entry.unit, new.match)
    return more


@inline
def _allowance(pace: Pace, rng: np.random.Generator) -> float:
    """The rise in cost that a move may bring. A trace over 0 lets moves through that change nothing but rounding."""
    return float(1e-12 - pace.temperature * np.log(1 - rng.random()))


@inline
def _try_to_move(
    frame: Frame,
    crews: Crews,
    rules: Rules,
    tally: Tally,
    stations: Stations,
    repair: Repair,
    pace: Pace,
    unit: int,
    rng: np.random.Generator,
) -> None:
    repair.state[0].moved = 0
    if not _propose(frame, rules, tally, stations, repair, unit, rng):
        _take_back_legs(stations, repair)
        return
    source = tally.station_of[unit]
    target = station_at(frame, stations.units[unit].leg)
    if source == target:
        return
    more_transfers = _more_transfers(frame, tally, stations, repair)
    allowance = _allowance(pace, rng) - pace.transfer_price * more_transfers
    if _overload_alone_refuses(frame, tally, stations, repair, source, target, allowance):
        _take_back_legs(stations, repair)
        return
    _rebook(frame, rules, tally, stations, repair)
    if _keeps(frame, crews, rules, tally, stations, repair, (source, target), allowance):
        repair.state[0].transfers += more_transfers
    else:
        _take_back_legs(stations, repair)
        _rebook(frame, rules, tally, stations, repair)


@kernel
def settle(frame: Frame, rules: Rules, tally: Tally, stations: Stations, wishes: Ints) -> None:
    """Put each unit on the leg nearest to its wish that keeps precedence and its allowed stations."""
    for unit in range(len(stations.units)):
        first = _reach(frame, stations, unit, BACK)
        last = frame.windows.last_leg[unit]
        wish = min(max(wishes[unit], first), last)
        leg = NOWHERE
        # The last leg of a window is always allowed, so this ends.
        distance = 0
        while leg == NOWHERE:
            for trial in (wish + distance, wish - distance):
                if first <= trial <= last and is_allowed(rules, unit, station_at(frame, trial)):
                    leg = trial
            distance += 1
        stations.units[unit].leg = leg
        enter(frame, rules, tally, stations, unit, station_at(frame, leg))


@kernel
def judge_all(frame: Frame, crews: Crews, rules: Rules, tally: Tally, stations: Stations, repair: Repair) -> None:
    """This also gives every task the worker and the start of the plan as it stands."""
    state = repair.state[0]
    state.faulty = 0
    for number in range(len(stations.records)):
        judge(frame, crews, rules, tally, stations, number)
        state.faulty += stations.records[number].faults > 0
    state.line_cost = _line_cost(frame, rules, tally, stations, repair.weights)
