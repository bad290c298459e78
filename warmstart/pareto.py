"""The Pareto front of two objectives, by epsilon-constraint passes of the staged solve.

Two lexicographic solves give the ends of the front. Between them one objective, a count, is capped just under each
point found while the other is minimised: a point with 9 stations leads to a solve with at most 8. A known point with a
lower count is valid under that cap, so each such solve has a start.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from taktline.problems.base import Grid, Values
from taktline.problems.errors import InputError
from taktline.problems.result import FrontPoint, Objective
from taktline.warmstart.ledger import Ledger
from taktline.warmstart.run import Run


class _Subproblem(NamedTuple):
    """One lexicographic solve, which gives one point of the front."""

    order: tuple[str, ...]
    targets: Values
    """The cap on the count, if there is one. As a target, it makes all counts up to the cap equally good."""


def axes(ledger: Ledger) -> tuple[str, str]:
    """Give the objective that is a count, and so can be capped, and then the other. Refuse a pair with no count."""
    instance = ledger.instance
    objectives = ledger.objectives
    problem = ledger.problem
    if instance.targets:
        raise InputError("a Pareto front shows every trade-off, so targets do not apply; leave them out")
    if len(objectives) != 2:
        raise InputError(
            f"a Pareto front is of two objectives; add --objectives "
            f"{','.join(objectives[:1] + problem.objectives[1:2])}"
        )
    grids = {name: problem.grid(instance, name, {}) for name in objectives}
    count, other = sorted(
        objectives, key=lambda name: (not _is_whole(grids[name]), grids[name] != Grid(), problem.objectives.index(name))
    )
    if not _is_whole(grids[count]):
        raise InputError(
            f"a Pareto front needs one objective that is a count; pair {other} with {problem.objectives[0]}"
        )
    return count, other


def _is_whole(grid: Grid) -> bool:
    return grid.regular and grid.offset % 1 == 0 and grid.step % 1 == 0


def trace_front(run: Run, work: Callable[[], None]) -> None:
    """Call `work` on each open subproblem in turn, with a share of the time. New points add subproblems.

    With `auto` or `search` and no limit on iterations, those that stay open are tried again while time is left.
    """
    ledger = run.ledger
    clock = run.clock
    settings = run.settings
    count, other = ledger.axes
    tries: Counter[str] = Counter()
    while clock.left() and not ledger.infeasible:
        waiting = [one for one in _subproblems(ledger, count, other) if _is_open(ledger, one)]
        untried = [one for one in waiting if repr(one) not in tries]
        repeats = settings.method in ("auto", "search") and settings.iterations is None and clock.left() > 0.05
        if not (queue := untried or waiting * repeats):
            break
        chosen = min(queue, key=lambda one: tries[repr(one)])
        tries[repr(chosen)] += 1
        ledger.reorder(chosen.order, chosen.targets)
        run.settings = replace(settings, objectives=chosen.order)
        # While only the ends have been tried, one share is kept for the points between. A fourth try gets all the time.
        with clock.until(clock.share(1 / (len(queue) + (len(tries) < 3)) if tries[repr(chosen)] < 4 else 1)):
            work()
    run.settings = settings
    ledger.reorder(settings.objectives, {})


def front_of(ledger: Ledger) -> tuple[tuple[FrontPoint, ...], bool]:
    """Give the points of the front, sorted by the first objective, and whether they are proven to be all of it."""
    count, other = ledger.axes
    points = []
    for values, plan in sorted(ledger.archive, key=lambda entry: entry[0][ledger.objectives[0]]):
        within = ledger.best_claim(other, {count: values[count]})
        fewer = ledger.best_claim(count, {other: values[other]})
        one_less = ledger.best_claim(other, {count: values[count] - 1})
        # If every plan with a lower count is worse in the other objective, then this point's count is proven.
        if fewer.bound < values[count] and one_less.bound > values[other]:
            fewer = replace(one_less, bound=values[count])
        stages = {
            name: Objective(name, values[name], claim.bound, claim.proof if claim.bound == values[name] else None)
            for name, claim in ((count, fewer), (other, within))
        }
        points.append(FrontPoint(tuple(ledger.shown(stages[name]) for name in ledger.objectives), plan))
    ends = all(
        ledger.best_claim(name, {}).bound == min(values[name] for values, _ in ledger.archive)
        for name in ledger.axes
        if points
    )
    return tuple(points), bool(points) and ends and all(point.proven for point in points) and _no_gaps(ledger)


def _no_gaps(ledger: Ledger) -> bool:
    """Say whether the bounds prove that no further point lies between any two neighbours."""
    count, other = ledger.axes
    points = sorted((values[count], values[other]) for values, _ in ledger.archive)
    pairs = pairwise(points)
    return all(ledger.best_claim(other, {count: after - 1}).bound >= value for (_, value), (after, _) in pairs)


def _subproblems(ledger: Ledger, count: str, other: str) -> list[_Subproblem]:
    """List the subproblems for the two ends of the front, and those with a cap just under a known count."""
    counts = [int(values[count]) for values, _ in ledger.archive]
    caps = sorted(count - 1 for count in counts if count - 1 > min(counts))
    ends = [_Subproblem((count, other), {}), _Subproblem((other, count), {})]
    return ends + [_Subproblem((count, other), {count: cap}) for cap in caps]


def _is_open(ledger: Ledger, subproblem: _Subproblem) -> bool:
    ledger.reorder(subproblem.order, subproblem.targets)
    return not ledger.closed
