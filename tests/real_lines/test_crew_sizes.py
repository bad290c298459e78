"""Parallel stations with so many sizes of crew that no tick of 12 digits divides every operator's share."""

import random
from dataclasses import replace
from fractions import Fraction
from math import ceil

import pytest
from hypothesis import given
from hypothesis import strategies as st

import taktline
from support import real_lines, rules
from support.lines import assert_optimal, key, tasks_of, unexpected_notes
from taktline.heuristics.ruled.annealer import Annealer
from taktline.problems.registry import definition
from taktline.problems.simple_line import scaled
from taktline.problems.simple_line.shares import RoundedShares

PRIMES = [53, 59, 61, 67, 71, 73, 79, 83, 89, 97]


def with_prime_crews(seed):
    """Six tasks call for crews of a prime size each, and leave room for one another or for a short task."""
    rng = random.Random(seed)
    cycle = rng.choice([7, Fraction(15, 2), Fraction(101, 10)])
    times = [int(crew * cycle) - rng.randint(0, 5) for crew in rng.sample(PRIMES, 6)] + [rng.randint(1, 5)]
    rng.shuffle(times)
    arcs = [(a, b) for b in range(2, 8) for a in range(1, b) if rng.random() < 0.6]
    problem = rng.choice(["straight", "u-line"])
    extra = rng.choice([0, 0, 30, 90])
    return taktline.build(
        tasks_of(times, arcs), problem=problem, cycle_time=cycle, parallel=True, extra_operators=extra
    )


def assert_nothing_false(result, outcomes, order):
    """The plan is valid, and no bound excludes a plan that is within the limits of the stages before it."""
    if not outcomes:
        assert result.plan is None
        return
    assert taktline.check(result.instance, result).valid
    assert not unexpected_notes(result, "too many digits")
    for done, stage in enumerate(result.objectives):
        limits = key(result.values, order[:done], result.instance.targets)
        within = [one for one in outcomes if all(one[name] <= most for name, most in zip(order, limits, strict=False))]
        assert stage.bound <= min(one[stage.name] for one in within)


def test_whole_times_with_many_sizes_of_crew_get_a_plan():
    line = taktline.build(tasks_of(range(2, 51, 2)), cycle_time=0.5, parallel=True)
    result = taktline.solve(line)
    # Each task fills its own crew, and no other task fits beside it.
    assert (result.status, result.values) == ("optimal", {"operators": 1300, "cycle_time": Fraction(1, 2)})
    assert taktline.check(line, result).valid


def test_times_that_are_truly_too_fine_are_still_refused():
    with pytest.raises(taktline.InputError, match="more than 12 digits"):
        taktline.solve(taktline.build(tasks_of(["900.000000001", 700]), cycle_time=10, parallel=True))


@pytest.mark.parametrize("crews", [(1, 2, 3), (4, 5), (1, 6, 7), (7,)])
def test_a_limit_in_ticks_admits_just_the_shares_within_it(crews):
    rounded = RoundedShares(Fraction(3, 10), crews)
    shares = {work * rounded.unit / crew for crew in crews for work in range(4 * crew)}
    for limit in [*shares, *(Fraction(n, 211) for n in range(200))]:
        ticks = rounded.ticks_within(limit)
        assert {one for one in shares if one <= ticks * rounded.tick} == {one for one in shares if one <= limit}
    for share in shares - {0}:
        assert rounded.least_share_over(ceil(share / rounded.tick) - 1) == share


@pytest.mark.parametrize("seed", range(8))
def test_crews_of_prime_sizes_agree_with_enumeration(seed):
    line = with_prime_crews(seed)
    outcomes = rules.outcomes(line)
    for order in [("operators", "cycle_time"), ("cycle_time", "stations"), ("stations", "cycle_time", "operators")]:
        assert_optimal(taktline.solve(line, "search", objectives=order, threads=1), outcomes, order)
    for order in [("spread", "operators"), ("stations", "spread")]:
        assert_nothing_false(taktline.solve(line, "search", objectives=order, threads=1), outcomes, order)


@pytest.mark.parametrize("seed", range(25))
def test_a_share_that_just_meets_a_limit_is_kept(seed, monkeypatch):
    """With crews of two to five, most shares fall between two ticks, and the spreads lie closer than a tick."""
    monkeypatch.setattr(scaled, "MOST_TICKS", 0)
    rng = random.Random(seed)
    times = [rng.randint(4, 16) for _ in range(3)] + [1, 1, rng.randint(1, 2)]
    line = taktline.build(tasks_of(times, [(1, 2), (4, 3)]), cycle_time=3.35, parallel=True)
    outcomes = rules.outcomes(line)
    for order in [("cycle_time", "operators"), ("operators", "cycle_time")]:
        assert_optimal(taktline.solve(line, "search", objectives=order, threads=1), outcomes, order)
    by_spread = taktline.solve(line, "search", objectives="spread", threads=1)
    assert_nothing_false(by_spread, outcomes, ("spread",))
    assert by_spread.objectives[0].proof != "search"


@pytest.mark.parametrize("method", ["auto", "search", "tree alone", "milp"])
def test_rounded_shares_agree_with_enumeration_where_the_ticks_are_coarse(method, monkeypatch):
    """Small crews make a tick a large part of a share, so that a wrong rounding shows."""
    monkeypatch.setattr(scaled, "MOST_TICKS", 0)
    if method == "tree alone":
        monkeypatch.setattr(Annealer, "advance", lambda *_: None)
        method = "search"

    @given(real_lines.instances("parallel").filter(lambda line: line.parallel), st.data())
    def agrees(line, data):
        names = ["cycle_time", "cycle_time", "operators", "stations", "spread", "moves"]
        order = tuple(dict.fromkeys(data.draw(st.lists(st.sampled_from(names), min_size=1, max_size=3))))
        outcomes = rules.outcomes(line)
        if outcomes and data.draw(st.booleans()):
            line = replace(
                line, targets={"cycle_time": line.cycle_time * Fraction(data.draw(st.integers(50, 99)), 100)}
            )
        result = taktline.solve(line, method, objectives=order, threads=1, time_limit=20)
        assert_nothing_false(result, outcomes, order)
        if "spread" not in order and method != "milp":
            assert_optimal(result, outcomes, order)
        for values in outcomes[:10]:
            limits = {"operators": values["operators"]}
            assert definition(line.problem).lower_bound(line, "cycle_time", limits, {}) <= values["cycle_time"]

    agrees()
