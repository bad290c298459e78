"""What the tree must know of today's line: the fewest transfers that a node, or the load in hand, can end with.

A node has passed some of today's stations, and has some tasks that did not stay. Each station to come can keep the
tasks of just one of today's that is not yet passed, and at best those are the ones with the most tasks left.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.exact.ruled.pricing import ONE, Tariff
from taktline.heuristics.kernel import UNLIMITED, has_bit, inline, integers, subroutine
from taktline.heuristics.ruled.tally import listed
from taktline.heuristics.ruled.today import Today
from taktline.problems.scaled import Ints


class Matcher(NamedTuple):
    state: NDArray[Any]
    """Of the station in hand: its `match`, and the stations of today's that are then `passed`; the transfers that it
    has to `spare`; and the `threshold`, the tasks up to which one of today's may close at no further loss.
    Last, the `charges` of the units that are neither placed nor in the load."""
    counts: Ints
    """For each of today's stations, its tasks that are neither placed nor in the load."""
    gains: Ints
    """For each place among the candidates, the tasks from there on that would stay."""
    charges: Ints
    rebates: Ints
    """Those of a `Tariff`. Until there is one, the rebates are empty."""


def make_matcher(today: Today, tariff: Tariff | None, stations: int) -> Matcher:
    size = len(today.homes.first) - 1
    state = integers(1, "match passed spare threshold charges")
    state["match"] = today.unmatched
    state["spare"] = UNLIMITED
    counts = np.zeros(today.unmatched + 1, np.int64)
    gains = np.zeros(2 * size + 2, np.int64)
    if tariff is None:
        return Matcher(state, counts, gains, np.zeros(size, np.int64), np.zeros((0, 0), np.int64))
    return Matcher(state, counts, gains, tariff.charges, tariff.rebates(stations))


@subroutine
def count_left(today: Today, matcher: Matcher, left: Ints) -> None:
    matcher.counts[:] = 0
    matcher.state[0].charges = 0
    for unit in range(len(today.homes.first) - 1):
        if has_bit(left, unit):
            matcher.state[0].charges += matcher.charges[unit]
            for home in listed(today.homes, unit):
                matcher.counts[home] += 1


@inline
def _threshold(today: Today, matcher: Matcher, passed: int, stations: int) -> int:
    """The least count that no more than `stations` of today's exceed."""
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
    """A bound on those among the tasks left, if so many stations follow."""
    threshold = _threshold(today, matcher, passed, stations)
    transfers = -stations * threshold
    for home in range(today.stations + 1):
        is_ahead = passed <= home < today.stations
        transfers += min(threshold, matcher.counts[home]) if is_ahead else matcher.counts[home]
    return int(transfers)


@inline
def priced_transfers(matcher: Matcher, passed: int, stations: int) -> float:
    """Another bound on the same."""
    if len(matcher.rebates) == 0:
        return 0.0
    return float((matcher.state[0].charges - matcher.rebates[passed, stations]) / ONE)


@inline
def try_match(today: Today, matcher: Matcher, match: int, passed: int, later: int, allowed: int) -> bool:
    """Match the station in hand, if the tasks left can then do with the transfers `allowed`."""
    state = matcher.state[0]
    state.match = match
    state.passed = match + 1 if match < today.stations else passed
    state.spare = allowed - transfers_to_come(today, matcher, state.passed, later) + matcher.counts[match]
    state.threshold = _threshold(today, matcher, state.passed, later)
    return bool(state.spare >= 0)


@inline
def take(today: Today, matcher: Matcher, unit: int, sign: int) -> None:
    """With the sign 1 a unit joins the load, and with −1 it leaves.

    The bound holds for any threshold, and under a fixed one it only grows with the load.
    """
    state = matcher.state[0]
    state.charges -= sign * matcher.charges[unit]
    for home in listed(today.homes, unit):
        matcher.counts[home] -= sign
        if state.passed <= home < today.stations and matcher.counts[home] + (sign > 0) > state.threshold:
            state.spare -= sign


@inline
def may_keep_enough(matcher: Matcher, place: int) -> bool:
    """Whether the station's own tasks that are passed over before this place are few enough."""
    state = matcher.state[0]
    return bool(max(0, matcher.counts[state.match] - matcher.gains[place]) <= state.spare)


@inline
def stays_later(today: Today, matcher: Matcher, unit: int) -> bool:
    """Whether a task of the unit could stay at a later station."""
    stays = False
    for home in listed(today.homes, unit):
        stays |= matcher.state[0].passed <= home < today.stations
    return stays
