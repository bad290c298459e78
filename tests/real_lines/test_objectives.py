"""`transfers`, `moves`, `spread`, parallel stations and variants agree with enumeration, with rules mixed in."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import taktline
from support import real_lines, rules
from support.lines import assert_milp_optimal, assert_optimal, tasks_of
from taktline.exact.ruled import pricing
from taktline.exact.ruled.attempt import Attempt
from taktline.exact.ruled.chosen_lines import ChosenLines
from taktline.heuristics.ruled.annealer import Annealer
from taktline.heuristics.ruled.rebalancer import Rebalancer
from taktline.problems.registry import definition
from taktline.problems.rules.windows import windows_of
from taktline.problems.today import match_stations


@pytest.mark.parametrize("kind", real_lines.KINDS)
def test_auto_and_the_cheap_bounds_agree_with_enumeration(kind):
    @given(real_lines.instances(kind), st.data())
    def agrees(line, data):
        order = data.draw(real_lines.orders(line))
        outcomes = rules.outcomes(line)
        assert_optimal(taktline.solve(line, objectives=order, threads=1, time_limit=20), outcomes, order)
        for values in outcomes[:10]:
            *earlier, last = order
            limits = {name: values[name] for name in earlier}
            assert definition(line.problem).lower_bound(line, last, limits, {}) <= values[last]

    agrees()


@pytest.mark.parametrize("kind", ["simple", "parallel", "variants", "multi-manned"])
def test_the_tree_alone_agrees_with_enumeration(kind, monkeypatch):
    """The annealers would find the plans that a wrong tree loses."""
    for annealer in (Annealer, Rebalancer):
        monkeypatch.setattr(annealer, "advance", lambda *_: None)

    @given(real_lines.instances(kind), st.data())
    def agrees(line, data):
        order = data.draw(
            real_lines.orders(line, but=["smoothness"]).filter(lambda one: {"moves", "transfers"} - {*one})
        )
        assert_optimal(taktline.solve(line, "search", objectives=order, threads=1), rules.outcomes(line), order)

    agrees()


@pytest.mark.parametrize("kind", ["simple", "parallel", "two-sided"])
def test_the_prices_of_the_units_bound_the_transfers_at_every_node(kind, monkeypatch):
    """A tiny line is closed before it has prices, so here the tree waits for them."""
    search_tree = Attempt._search_tree
    bounds = []

    def with_prices(self, chunk):
        if self.pricer and not self.prices:
            self.pricer.advance(10**9)
            self.prices = self.pricer.best
            self.searches = {largest: [] for largest in self.searches}
            bounds.append(self.pricer.bound)
        self.sides = self.sides[:: -1 if len(bounds) % 2 else 1]
        return search_tree(self, chunk)

    monkeypatch.setattr(pricing, "ROUNDS", 40)
    monkeypatch.setattr(Attempt, "_search_tree", with_prices)
    monkeypatch.setattr(Rebalancer, "advance", lambda *_: None)

    @given(real_lines.instances(kind), st.booleans())
    def agrees(line, by_number):
        order = (definition(line.problem).objectives[0], "moves" if by_number and kind != "two-sided" else "transfers")
        assert_optimal(taktline.solve(line, "search", objectives=order, threads=1), rules.outcomes(line), order)

    agrees()
    assert max(bounds) >= pricing.ONE


@pytest.mark.parametrize("problem", ["straight", "u-line", "multi-manned"])
def test_stretches_alone_lower_the_transfers_of_a_valid_plan(problem):
    line = taktline.generate(problem, today=0.8, tasks=40, cycle_time=110)
    start = taktline.solve(line, "search", objectives="stations", iterations=1)
    rng = np.random.default_rng(0)
    chosen, decision = next(ChosenLines(line, rng).decision_problems({**start.values, "transfers": 40}, "transfers"))
    stretches = Attempt(chosen, decision, windows_of(chosen.line, decision.stations, decision.cycle), rng).stretches
    verdict = taktline.check(line, start)
    for _ in range(3):
        found = stretches.advance(10**6, chosen.placement_of(verdict.plan))
        better = taktline.check(line, chosen.plan_of(chosen.closed_up(found)))
        assert better.values["transfers"] < verdict.values["transfers"]
        assert better.values["stations"] <= verdict.values["stations"]
        verdict = better


def test_a_target_between_two_values_gives_no_bound_over_the_optimum():
    line = taktline.build(tasks_of([5, 3, 2, 4, 6], [(1, 2), (2, 3), (3, 4), (4, 5)]), stations=3, apart=[[1, 5]])
    line = replace(line, targets={"cycle_time": Fraction(15, 2)})
    best = min(values["cycle_time"] for values in rules.outcomes(line))
    result = taktline.solve(line, "search", threads=1)
    assert (result.status, result.values, result.notes) == ("optimal", {"cycle_time": best}, ())
    assert max(point.bound for point in result.trace) == best


def test_a_rule_of_an_alternative_that_is_not_done_still_lets_a_station_be_empty():
    ways = [
        {"id": "a", "tasks": [{"id": "1", "time": 1, "current_station": 2}]},
        {"id": "b", "tasks": [{"id": "2", "time": 1, "current_station": 2, "allowed_stations": [1]}]},
    ]
    line = taktline.build({"subassemblies": [{"id": "x", "alternatives": ways}]}, cycle_time=1)
    assert taktline.solve(line, objectives="moves").values == {"moves": 0}


@pytest.mark.parametrize("kind", real_lines.KINDS)
def test_the_formulations_agree_with_enumeration(kind):
    names = ["tight", "textbook", "tight", *["ritt-costa", "step"] * (kind in real_lines.KINDS[:4])]

    @settings(max_examples=settings().max_examples // 2)
    @given(real_lines.instances(kind, most=4), st.sampled_from(names), st.sampled_from(["none", "search"]), st.data())
    def agrees(line, formulation, start, data):
        order = data.draw(real_lines.orders(line, but=["imbalance"]))
        assert_milp_optimal(line, rules.outcomes(line), order, formulation, start)

    agrees()


@settings(max_examples=5 * settings().max_examples)
@given(st.lists(st.tuples(st.integers(1, 5), st.integers(1, 5)), max_size=14))
def test_the_matching_keeps_the_most_tasks(places):
    matched = match_stations(places)
    assert list(matched.values()) == sorted(set(matched.values()))
    assert sum(matched.get(new) != today for new, today in places) == rules._transfers(tuple(sorted(places)))
