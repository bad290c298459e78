"""The decision problem that the search answers, and what a partial line has left of the problem's limits.

State: an `Allowance` counts down from the limits of a `DecisionProblem`, one station at a time.

Invariant: the largest crew is fixed beforehand, so each station's share of the smoothness is known as soon as its crew
is. This bookkeeping is our own.
"""

from typing import NamedTuple

from taktline.heuristics.crewed.ranking import least_smoothness
from taktline.heuristics.kernel import inline


class DecisionProblem(NamedTuple):
    """The problem asks whether the tasks fit so many stations and workers, with crews from `smallest` to `largest`.

    A worker without a task counts here, and so does a station of such workers. That admits every real plan, and lets a
    task move to an earlier station without changing any crew.
    """

    stations: int
    workers: int
    smallest: int
    """The smallest crew is 1, or 0 if the line may have fewer stations."""
    largest: int
    smoothness: int
    """This is the limit on smoothness, or −1 for none. With a limit, some station must have a crew of `largest`."""


class Allowance(NamedTuple):
    """An allowance holds the stations, workers and smoothness that a partial line may still use."""

    stations: int
    workers: int
    smoothness: int
    has_largest: int
    """This is 1 if a station so far has the largest crew, or if none needs to."""


@inline
def unevenness(decision: DecisionProblem, crew: int) -> int:
    """Return what a station with this crew adds to the smoothness, or 0 if that has no limit."""
    return (decision.largest - crew) ** 2 if decision.smoothness >= 0 else 0


@inline
def after_station(decision: DecisionProblem, allowance: Allowance, crew: int) -> Allowance:
    """Return the allowance that is left after one more station, with this crew."""
    stations, workers, smoothness, has_largest = allowance
    has_largest |= crew == decision.largest
    return Allowance(stations - 1, workers - crew, smoothness - unevenness(decision, crew), has_largest)


@inline
def smallest_useful(decision: DecisionProblem, allowance: Allowance) -> int:
    """Return the smallest crew that is worth trying at the next station.

    If there are workers enough to fill every station, a smaller crew gains nothing: it does no more, and is no
    smoother.
    """
    return decision.largest if allowance.workers >= allowance.stations * decision.largest else decision.smallest


@inline
def can_be_staffed(decision: DecisionProblem, allowance: Allowance) -> bool:
    """Say whether the stations to come can get crews within the allowance, whatever their tasks."""
    stations, workers, smoothness, has_largest = allowance
    if not has_largest:
        # One of the stations to come must have the largest crew.
        stations -= 1
        workers -= decision.largest
    if stations < 0 or workers < stations * decision.smallest:
        return False
    if decision.smoothness < 0:
        return True
    return least_smoothness(stations, max(0, stations * decision.largest - workers)) <= smoothness
