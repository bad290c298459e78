"""Looks for a plan within the limits of a decision problem, by annealing one that breaks rules until it breaks none.

State: `Stations` holds the plan, and `Repair` the weights of its faults and the move on trial. The cost of the plan is
the weighted sum of its faults, plus a price for each transfer.

Invariant: between moves, every unit is on a leg that keeps precedence and its allowed stations, and the faults on
record are those of the plan. A move that is refused is undone. So a plan with no fault on record keeps every rule.

Source: this is simulated annealing, with moves of our own. The weight of a fault that stays rises until it is worth
trading for others, as in Morris (1993), "The breakout method for escaping from local minima".
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.heuristics.graph import BACK, FRONT, successors_of
from taktline.heuristics.kernel import UNLIMITED, Floats, below, inline, kernel, subroutine
from taktline.heuristics.ruled.frame import Crews, Frame
from taktline.heuristics.ruled.stations import Stations, enter, judge, leave, set_state, staff_over_limits, station_at
from taktline.heuristics.ruled.tally import CLASH_PRICE, NOWHERE, Rules, is_allowed, listed
from taktline.heuristics.ruled.today import at_home
from taktline.problems.scaled import Ints

LARGEST_GROUP = 4
"""At most this many units move as one, because precedence or a rule ties them."""
SWAP_SHARE = 0.6
"""This share of the moves also takes a unit back in exchange, or changes the crew of a second station."""
SUSPECT_SHARE = 0.5
"""This share of the moves starts from a suspect: a unit that is involved in a fault. The others start from any unit,
and so can make room elsewhere."""
ORDER_SHARE = 0.2
"""On a line with schedules, this share of the moves reorders a station's tasks."""
CREW_SHARE = 0.03
"""On a line with schedules, this share of the moves changes crews."""

PAIRS, SPLIT, WORKERS, SMOOTHNESS, KINDS = range(5)
"""The places in `Repair.weights` of the faults that belong to no one station. From KINDS on come the kinds' counts."""
WORKER_PRICE = 0.5
"""The fault of one worker too many, as a share of a station's capacity."""


class Parameters(NamedTuple):
    """The parameters of one run of the annealer."""

    temperature: float
    rise: float
    """A weight gains this much at each update that finds its fault."""
    decay: float
    """A weight loses this share of its excess over 1 at each update that does not."""
    period: int
    """The weights are updated once in this many moves."""
    transfer_price: float = 0.0
    """The cost of a transfer, as a share of a station's capacity."""
    most_transfers: int = UNLIMITED
    """A plan without faults is an answer only if it has no more transfers than this."""


class Repair(NamedTuple):
    """The state of one run of the annealer, beside its plan."""

    state: NDArray[Any]
    """One record: the numbers of `suspects`, of units `moved`, and of `moves` until the weights are updated; the
    number of `faulty` stations; the `transfers` under the stations' matches; and the `line_cost` of the faults that
    belong to no one station."""
    weights: Floats
    """The weights of those faults. A station's own weight is in its record."""
    suspects: Ints
    """The units that were involved in a fault when the weights were last updated."""
    moved: NDArray[Any]
    """For each unit of the move on trial: the `unit`, and its `leg` before the move."""
    parameters: Parameters


@inline
def _line_cost(frame: Frame, rules: Rules, stations: Stations, weights: Floats) -> float:
    """Return the weighted cost of the faults that belong to no one station."""
    state = stations.tally.state[0]
    cost = weights[PAIRS] * max(0, state.pairs - rules.most_pairs) + weights[SPLIT] * state.split
    for kind in range(len(rules.counts) if state.surplus else 0):
        cost += weights[KINDS + kind] * max(0, stations.tally.stations_with[kind] - rules.counts[kind])
    cost *= CLASH_PRICE
    if frame.largest_crew > 1 or frame.decision.workers < UNLIMITED:
        workers, smoothness = staff_over_limits(frame, stations)
        cost += WORKER_PRICE * weights[WORKERS] * workers + CLASH_PRICE * weights[SMOOTHNESS] * smoothness
    return float(cost)


@inline
def _reweighed(weight: float, is_broken: bool, parameters: Parameters) -> float:
    return weight + parameters.rise if is_broken else weight - parameters.decay * (weight - 1)


@inline
def _is_suspect(rules: Rules, stations: Stations, unit: int) -> bool:
    """Say whether a unit is at a faulty station, needs a kind that is over its count, or is split from a partner."""
    station = stations.tally.station_of[unit]
    is_suspect = stations.records[station].faults > 0
    for kind in listed(rules.kinds, unit):
        is_suspect |= stations.tally.stations_with[kind] > rules.counts[kind]
    for other in listed(rules.together, unit):
        is_suspect |= stations.tally.station_of[other] != station
    return bool(is_suspect)


@subroutine
def _reweigh(frame: Frame, rules: Rules, stations: Stations, repair: Repair) -> None:
    """Raise the weights of the faults that the plan has, let the others decay, and list the suspects anew."""
    state = repair.state[0]
    weights = repair.weights
    tally = stations.tally
    parameters = repair.parameters
    for station in stations.records:
        station.weight = _reweighed(station.weight, station.faults > 0, parameters)
    workers, smoothness = staff_over_limits(frame, stations)
    excesses = (tally.state[0].pairs - rules.most_pairs, tally.state[0].split, workers, smoothness)
    for which in range(KINDS):
        weights[which] = _reweighed(weights[which], excesses[which] > 0, parameters)
    for kind in range(len(rules.counts)):
        is_over_count = tally.stations_with[kind] > rules.counts[kind]
        weights[KINDS + kind] = _reweighed(weights[KINDS + kind], is_over_count, parameters)
    state.suspects = 0
    for unit in range(len(stations.units)):
        repair.suspects[state.suspects] = unit
        state.suspects += _is_suspect(rules, stations, unit)
    state.line_cost = _line_cost(frame, rules, stations, weights)
    state.moves = parameters.period


@inline
def _reach(frame: Frame, stations: Stations, unit: int, side: int) -> int:
    """Return the last leg that a unit's window and successors allow. For BACK it is the first, by its predecessors."""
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
    """Shift a unit, with the units of its old leg that precedence makes go along. Return False if that fails.

    It fails if one may not be on the new leg, if a unit on another leg is in the way, or if the group is too large.
    """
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
    """Shift a unit to whichever leg of a station keeps precedence. Return False if it cannot be there."""
    first = _reach(frame, stations, unit, BACK)
    leg = number if number >= first or not frame.u_shaped else 2 * frame.decision.stations - 1 - number
    if not first <= leg <= _reach(frame, stations, unit, FRONT) or not is_allowed(rules, unit, number):
        return False
    _shift(stations, repair, unit, leg)
    return True


@inline
def _propose(
    frame: Frame, rules: Rules, stations: Stations, repair: Repair, unit: int, rng: np.random.Generator
) -> bool:
    """Shift a unit, perhaps in exchange for another, so that at most two stations change. Return False on failure."""
    old = stations.units[unit].leg
    # One leg more on either side is for the moves that take followers along.
    first = min(_reach(frame, stations, unit, BACK), max(old - 1, 0))
    last = max(_reach(frame, stations, unit, FRONT), min(old + 1, frame.windows.last_leg[unit]))
    leg = first + below(rng, last - first)
    leg += leg >= old  # Any leg from the first to the last, but the old one.
    if first == last or not _shift_with_followers(frame, rules, stations, repair, unit, leg):
        return False
    source = stations.tally.station_of[unit]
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
    """Give the units of the move on trial their old legs."""
    for entry in repair.moved[: repair.state[0].moved]:
        stations.units[entry.unit].leg = entry.leg


@inline
def _rebook(frame: Frame, rules: Rules, stations: Stations, repair: Repair) -> None:
    """Count each unit of the move at the station of its leg."""
    for entry in repair.moved[: repair.state[0].moved]:
        leave(frame, rules, stations, entry.unit)
        enter(frame, rules, stations, entry.unit, station_at(frame, stations.units[entry.unit].leg))


@inline
def _overload_alone_refuses(
    frame: Frame, stations: Stations, repair: Repair, source: int, target: int, max_rise: float
) -> bool:
    """Say whether the cost rises too much even if the move mends all that it could, but for any excess of work.

    Most moves end here, before anything is booked or scheduled.
    """
    work = 0
    for entry in repair.moved[: repair.state[0].moved]:
        work += frame.graphs[0].times[entry.unit] * (1 if stations.tally.station_of[entry.unit] == source else -1)
    capacity = frame.decision.cycle * frame.largest_crew
    gain = repair.state[0].line_cost
    for number, change in ((source, -work), (target, work)):
        station = stations.records[number]
        gain += station.weight * (station.faults - max(0, station.work + change - capacity) / frame.decision.cycle)
    return bool(-gain > max_rise)


@subroutine
def _accept(
    frame: Frame, crews: Crews, rules: Rules, stations: Stations, repair: Repair, pair: tuple[int, int], max_rise: float
) -> bool:
    """Judge a pair of stations anew, and return whether the cost rises by at most `max_rise`.

    If it rises by more, their faults are put back, and the caller must undo the move. The two may be one station.
    """
    state = repair.state[0]
    one = stations.records[pair[0]]
    other = stations.records[pair[1]]
    faults = (one.faults, other.faults)
    busy = (one.busy, other.busy)
    rise = 0.0
    faulty = state.faulty
    for i in range(1 + (pair[0] != pair[1])):
        station = stations.records[pair[i]]
        judge(frame, crews, rules, stations, pair[i])
        rise += station.weight * (station.faults - faults[i])
        faulty += int(station.faults > 0) - int(faults[i] > 0)
    line_cost = _line_cost(frame, rules, stations, repair.weights)
    if rise + line_cost - state.line_cost > max_rise:
        for i in range(2):
            set_state(stations, pair[i], faults[i], busy[i])
        return False
    state.line_cost = line_cost
    state.faulty = faulty
    return True


@inline
def _new_key(crews: Crews, stations: Stations, task: int, rng: np.random.Generator) -> float:
    """Draw a key between those of a task's predecessors and successors, so that keys still rise along every arc."""
    low = 0.0
    high = 1.0
    for before in successors_of(crews.backward, task):
        low = max(low, stations.tasks[before].key)
    for after in successors_of(crews.forward, task):
        high = min(high, stations.tasks[after].key)
    key = low + (high - low) * rng.random()
    return float(key if low < key < high else stations.tasks[task].key)


@inline
def _is_done(repair: Repair) -> bool:
    state = repair.state[0]
    return bool(state.faulty == 0 and state.line_cost == 0 and state.transfers <= repair.parameters.most_transfers)


@inline
def _more_transfers(frame: Frame, stations: Stations, repair: Repair) -> int:
    """Return the transfers that the move on trial adds, which may be negative."""
    more = 0
    for entry in repair.moved[: repair.state[0].moved]:
        old = stations.records[stations.tally.station_of[entry.unit]]
        new = stations.records[station_at(frame, stations.units[entry.unit].leg)]
        more += at_home(frame.today, entry.unit, old.match) - at_home(frame.today, entry.unit, new.match)
    return more


@inline
def _draw_max_rise(repair: Repair, rng: np.random.Generator) -> float:
    """Draw the rise in cost that a move may bring. A rise r then passes with the probability exp(−r / temperature).

    Drawing it first lets a move be refused early. The trace over 0 lets through a rise that is only a rounding error.
    """
    return float(1e-12 - repair.parameters.temperature * np.log(1 - rng.random()))


@inline
def _try_to_move(
    frame: Frame, crews: Crews, rules: Rules, stations: Stations, repair: Repair, unit: int, rng: np.random.Generator
) -> None:
    """Move a unit to a random leg, and undo that unless it is accepted."""
    repair.state[0].moved = 0
    if not _propose(frame, rules, stations, repair, unit, rng):
        _take_back_legs(stations, repair)
        return
    source = stations.tally.station_of[unit]
    target = station_at(frame, stations.units[unit].leg)
    if source == target:  # Going between the two legs of a station costs nothing.
        return
    more_transfers = _more_transfers(frame, stations, repair)
    max_rise = _draw_max_rise(repair, rng) - repair.parameters.transfer_price * more_transfers
    if _overload_alone_refuses(frame, stations, repair, source, target, max_rise):
        _take_back_legs(stations, repair)
        return
    _rebook(frame, rules, stations, repair)
    if _accept(frame, crews, rules, stations, repair, (source, target), max_rise):
        repair.state[0].transfers += more_transfers
    else:
        _take_back_legs(stations, repair)
        _rebook(frame, rules, stations, repair)


@kernel
def advance(
    frame: Frame, crews: Crews, rules: Rules, stations: Stations, repair: Repair, moves: int, rng: np.random.Generator
) -> bool:
    """Try up to so many moves. Return True as soon as the plan has no fault, and few enough transfers."""
    state = repair.state[0]
    for _ in range(moves):
        if _is_done(repair):
            break
        state.moves -= 1
        if state.moves <= 0:
            _reweigh(frame, rules, stations, repair)
        if state.suspects and rng.random() < SUSPECT_SHARE:
            unit = repair.suspects[below(rng, state.suspects)]
        else:
            unit = below(rng, len(stations.units))
        source = stations.tally.station_of[unit]
        kind_of_move = rng.random() if frame.is_scheduled else 1.0
        if kind_of_move < CREW_SHARE:
            # Give the unit's station a random crew, and perhaps a second station too.
            changed = (source, below(rng, len(stations.records)) if rng.random() < SWAP_SHARE else source)
            was = (stations.records[changed[0]].crew, stations.records[changed[1]].crew)
            for number in changed:
                stations.records[number].crew = below(rng, len(crews.options))
            if not _accept(frame, crews, rules, stations, repair, changed, _draw_max_rise(repair, rng)):
                for i in range(2):
                    stations.records[changed[i]].crew = was[i]
        elif kind_of_move < CREW_SHARE + ORDER_SHARE:
            # Give one of the unit's tasks another place in the order in which its station is scheduled.
            members = listed(crews.members, unit)
            task = members[below(rng, len(members))]
            key = stations.tasks[task].key
            stations.tasks[task].key = _new_key(crews, stations, task, rng)
            if not _accept(frame, crews, rules, stations, repair, (source, source), _draw_max_rise(repair, rng)):
                stations.tasks[task].key = key
        else:
            _try_to_move(frame, crews, rules, stations, repair, unit, rng)
    return _is_done(repair)


@kernel
def place_all(frame: Frame, rules: Rules, stations: Stations, targets: Ints) -> None:
    """Put each unit on the leg nearest to its target that keeps precedence and its allowed stations."""
    for unit in range(len(stations.units)):
        first = _reach(frame, stations, unit, BACK)
        last = frame.windows.last_leg[unit]
        target = min(max(targets[unit], first), last)
        leg = NOWHERE
        # The last leg of a window is always allowed, so this ends.
        distance = 0
        while leg == NOWHERE:
            for trial in (target + distance, target - distance):
                if first <= trial <= last and is_allowed(rules, unit, station_at(frame, trial)):
                    leg = trial
            distance += 1
        stations.units[unit].leg = leg
        enter(frame, rules, stations, unit, station_at(frame, leg))


@kernel
def judge_all(frame: Frame, crews: Crews, rules: Rules, stations: Stations, repair: Repair) -> None:
    """Judge every station and the line anew. This also gives each task its worker and start in the current plan."""
    state = repair.state[0]
    state.faulty = 0
    for number in range(len(stations.records)):
        judge(frame, crews, rules, stations, number)
        state.faulty += stations.records[number].faults > 0
    state.line_cost = _line_cost(frame, rules, stations, repair.weights)
