"""Bounds the transfers that a node, or the current load, must end with.

State: a `Matcher` counts, for each of today's stations, its tasks that are still to be placed. It also holds the
current station's match: the station of today's whose tasks stay if they are placed here. Matches keep their order, so
today's stations up to the last match are passed, and their tasks that are left will all be transferred.

Invariant: no bound exceeds the transfers of any completion. Each station to come keeps the tasks of at most one of
today's that is not passed, and at best those are the ones with the most tasks left. If those have 5, 3 and 2 tasks
left, and two stations are to come, at least 2 tasks are transferred.

Source: the bound is our own. A second one uses the Lagrangian prices of `pricing.py`.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.exact.ruled.pricing import ONE, LagrangianPrices
from taktline.heuristics.kernel import UNLIMITED, has_bit, inline, integers, subroutine
from taktline.heuristics.ruled.tally import listed
from taktline.heuristics.ruled.today import Today
from taktline.problems.scaled import Ints


class Matcher(NamedTuple):
    """How the current station and the tasks left stand against today's line."""

    state: NDArray[Any]
    """One record: the current station's `match`, and the number of today's stations that are then `passed`; the
    transfers that the load has to `spare` beyond the bound; the `threshold` of that bound; and as `profit_left`, the
    sum of `unit_profits` over the units that are neither placed nor in the load."""
    counts: Ints
    """For each of today's stations, its tasks that are neither placed nor in the load."""
    gains: Ints
    """For each place among the candidates, the tasks from there on that would stay at the current station."""
    unit_profits: Ints
    best_profits: Ints
    """These two come from `LagrangianPrices`. Without prices, `best_profits` is empty."""


def make_matcher(today: Today, prices: LagrangianPrices | None, stations: int) -> Matcher:
    """Make a matcher for a line of so many stations. It starts with no match, and no limit on the transfers."""
    size = len(today.homes.first) - 1
    state = integers(1, "match passed spare threshold profit_left")
    state["match"] = today.unmatched
    state["spare"] = UNLIMITED
    counts = np.zeros(today.unmatched + 1, np.int64)
    gains = np.zeros(2 * size + 2, np.int64)
    if prices is None:
        return Matcher(state, counts, gains, np.zeros(size, np.int64), np.zeros((0, 0), np.int64))
    return Matcher(state, counts, gains, prices.unit_profits, prices.best_profits(stations))


@subroutine
def count_left(today: Today, matcher: Matcher, left: Ints) -> None:
    """Count the tasks and the profits of the units `left` at a node."""
    matcher.counts[:] = 0
    matcher.state[0].profit_left = 0
    for unit in range(len(today.homes.first) - 1):
        if has_bit(left, unit):
            matcher.state[0].profit_left += matcher.unit_profits[unit]
            for home in listed(today.homes, unit):
                matcher.counts[home] += 1


@inline
def _threshold(today: Today, matcher: Matcher, passed: int, stations: int) -> int:
    """Return the least number of tasks left that at most `stations` of today's exceed, of those not passed."""
    threshold = 0
    while True:
        above = 0
        for count in matcher.counts[passed : today.stations]:
            above += count > threshold
        if above <= stations:
            return threshold
        threshold += 1


@subroutine
def transfers_to_come(today: Today, matcher: Matcher, passed: int, stations: int) -> int:
    """Return a lower bound on the transfers among the tasks left, if so many stations follow.

    For any threshold, a station keeps at most that many tasks, plus those by which its match exceeds the threshold.
    `_threshold` gives the best bound: for counts of 5, 3 and 2 and two stations it is 2, and 2 + 2 + 2 − 2 × 2 = 2.
    """
    threshold = _threshold(today, matcher, passed, stations)
    transfers = -stations * threshold
    for home in range(today.stations + 1):
        is_ahead = passed <= home < today.stations
        transfers += min(threshold, matcher.counts[home]) if is_ahead else matcher.counts[home]
    return int(transfers)


@inline
def priced_transfers(matcher: Matcher, passed: int, stations: int) -> float:
    """Return the Lagrangian bound on the transfers among the tasks left, or 0 if there are no prices."""
    if len(matcher.best_profits) == 0:
        return 0.0
    return float((matcher.state[0].profit_left - matcher.best_profits[passed, stations]) / ONE)


@inline
def try_match(today: Today, matcher: Matcher, match: int, passed: int, later: int, allowed: int) -> bool:
    """Match the current station, and return whether the tasks left may then do with the transfers `allowed`.

    `later` stations follow it.
    """
    state = matcher.state[0]
    state.match = match
    state.passed = match + 1 if match < today.stations else passed
    # The bound counts the tasks of the match as lost, since it is passed. At best they all stay here.
    state.spare = allowed - transfers_to_come(today, matcher, state.passed, later) + matcher.counts[match]
    state.threshold = _threshold(today, matcher, state.passed, later)
    return bool(state.spare >= 0)


@inline
def take(today: Today, matcher: Matcher, unit: int, sign: int) -> None:
    """Count a unit that joins the load, with the sign 1, or that leaves it, with −1.

    The bound holds for any threshold, so the one from `try_match` is kept. Under it, `spare` only falls as units join.
    """
    state = matcher.state[0]
    state.profit_left -= sign * matcher.unit_profits[unit]
    for home in listed(today.homes, unit):
        matcher.counts[home] -= sign
        # A task is a further transfer only if the bound had it stay later: its station was above the threshold.
        if state.passed <= home < today.stations and matcher.counts[home] + (sign > 0) > state.threshold:
            state.spare -= sign


@inline
def may_keep_enough(matcher: Matcher, place: int) -> bool:
    """Say whether the load has enough transfers to spare for the tasks of its match that can no longer join it.

    Those are the tasks that are neither in the load nor among the candidates from this place on.
    """
    state = matcher.state[0]
    return bool(max(0, matcher.counts[state.match] - matcher.gains[place]) <= state.spare)


@inline
def stays_later(today: Today, matcher: Matcher, unit: int) -> bool:
    """Say whether a task of the unit could stay at a later station."""
    stays = False
    for home in listed(today.homes, unit):
        stays |= matcher.state[0].passed <= home < today.stations
    return stays
