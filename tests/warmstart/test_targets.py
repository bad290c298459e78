"""Targets on any objective: every method agrees with enumeration, and later stages use the slack."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import taktline
from support import targets
from support.lines import assert_optimal, small_line, tasks_of
from taktline.exact.two_sided.levelling import Leveller
from taktline.heuristics.crewed.ranking import make_ranking
from taktline.models.registry import formulations_of
from taktline.problems.base import Grid


@pytest.mark.parametrize("kind", targets.KINDS)
def test_auto_agrees_with_enumeration(kind):
    @given(targets.cases(kind))
    def agrees(case):
        instance, order, outcomes = case
        result = taktline.solve(instance, objectives=order, threads=1)
        assert_optimal(result, outcomes, order)
        targets.assert_bounds_and_deviations_hold(result, outcomes)

    agrees()


@pytest.mark.parametrize("kind", targets.KINDS)
def test_every_formulation_agrees_with_enumeration(kind):
    @settings(max_examples=settings().max_examples // 3)
    @given(targets.cases(kind, is_linear=True), st.sampled_from(["none", "search"]), st.data())
    def agrees(case, start, data):
        instance, order, outcomes = case
        name = data.draw(st.sampled_from(list(formulations_of(instance.problem))))
        options = {"formulation": name, "warm_start": start, "iterations": 1, "threads": 1}
        result = taktline.solve(instance, "milp", objectives=order, **options)
        assert_optimal(result, outcomes, order)
        targets.assert_bounds_and_deviations_hold(result, outcomes)
        assert False not in [one.start_taken for one in result.passes]

    agrees()


@pytest.mark.parametrize("kind", targets.KINDS)
def test_search_claims_nothing_false(kind):
    @settings(max_examples=settings().max_examples // 3)
    @given(targets.cases(kind))
    def holds(case):
        instance, order, outcomes = case
        result = taktline.solve(instance, "search", objectives=order, iterations=50, threads=1)
        targets.assert_bounds_and_deviations_hold(result, outcomes)
        if result.status in ("optimal", "infeasible"):
            assert_optimal(result, outcomes, order)

    holds()


@given(st.integers(1, 6), st.fractions(-3, 3, max_denominator=50))
def test_a_limit_on_a_mean_is_rounded_down_to_the_highest_mean_within_it(most, limit):
    means = {Fraction(total, 2 * count) for count in range(1, most + 1) for total in range(-40, 41)}
    grid = Grid(0, Fraction(1, 2 * most**2), regular=False, largest_divisor=most)
    assert grid.round_down(limit) == max(mean for mean in means if mean <= limit)


@pytest.mark.parametrize("method", ["auto", "milp"])
@pytest.mark.parametrize(("target", "cycle_time"), [("0.5", 5), ("0.5001", 10)])
def test_an_efficiency_just_under_its_target_does_not_meet_it(method, target, cycle_time):
    line = taktline.build(tasks_of([5, 5]), cycle_time=10, targets={"efficiency": target})
    result = taktline.solve(line, method, objectives="efficiency,cycle_time")
    assert (result.status, result.values["cycle_time"]) == ("optimal", cycle_time)
    assert (result.objectives[0].target, result.objectives[0].deviation) == (Fraction(target), 0)


def test_the_feeding_search_spends_the_slack_in_inventory_on_fewer_tours():
    feeding = taktline.generate("part-feeding", 1, parts=30, tours=24)
    least = taktline.solve(feeding, objectives="inventory,tours").values
    aimed = replace(feeding, targets={"inventory": 2 * least["inventory"]})
    best = taktline.solve(aimed, objectives="inventory,tours").values
    found = taktline.solve(aimed, "search", objectives="inventory,tours", iterations=100_000, threads=1).values
    assert found["tours"] == best["tours"] < least["tours"] - 1


def test_the_mixed_model_search_spends_the_slack_in_imbalance_on_fewer_operators():
    line = taktline.read("example:kara10", targets={"imbalance": 0.5})
    result = taktline.solve(line, "search", objectives="imbalance,operators", iterations=300, threads=1)
    assert (result.status, result.values["operators"]) == ("optimal", 4)


def test_the_beam_search_counts_a_target_for_idle_time_in_ticks():
    line = taktline.read("example:p19", targets={"max_idle": 2.9})
    assert make_ranking(line, ["max_idle"]).targets[2] * line.scaled.tick == Fraction(29, 10)


def test_the_leveller_takes_a_line_that_is_longer_than_the_one_that_is_sought():
    """With slack in the stations, a higher least load may allow fewer positions than the incumbent has."""
    line = taktline.read("example:p47")
    plan = taktline.solve(line, "search", iterations=1, threads=1).plan
    leveller = Leveller(line, np.random.default_rng(0))
    levelled = [found for _ in range(20) if (found := leveller.step(plan, most_positions=1))]
    assert levelled
    assert all(taktline.check(line, found).valid for found in levelled)


def test_the_textbook_model_takes_a_limit_under_a_target():
    model = taktline.model(small_line(max_workers=4, target_stations=5), "textbook", limits={"stations": 3})
    assert taktline.solve(model, objectives="stations,workers").values == {"stations": 3, "workers": 5}


@pytest.mark.parametrize(
    ("sense", "target", "value", "deviation"),
    [(pyo.minimize, -4.5, -5, 0), (pyo.minimize, -12, -9, 3), (pyo.maximize, 4.5, 5, 0), (pyo.maximize, 12, 9, 3)],
)
def test_an_objective_of_ones_own_takes_any_target(sense, target, value, deviation, tmp_path):
    model = taktline.model(taktline.read("example:feeding", targets={"gain": target}))
    model.spent = pyo.Var(domain=pyo.Integers, bounds=(0, 9))
    model.gain = pyo.Objective(expr=-int(sense) * model.spent, sense=sense)
    model.cost = pyo.Objective(expr=model.spent)
    result = taktline.solve(model, objectives="gain,cost")
    gain = result.objectives[0]
    assert (result.status, gain.value, gain.target, gain.deviation) == ("optimal", value, target, deviation)
    taktline.write(result, tmp_path / "result.json")
    assert taktline.read_result(tmp_path / "result.json").objectives == result.objectives


def test_a_continuous_objective_of_ones_own_leaves_its_slack_to_the_next():
    model = taktline.model(taktline.read("example:feeding", targets={"gain": 2.125}))
    model.spent = pyo.Var(bounds=(0, 9))
    model.gain = pyo.Objective(expr=model.spent, sense=pyo.maximize)
    model.cost = pyo.Objective(expr=model.spent)
    result = taktline.solve(model, objectives="gain,cost")
    assert (result.status, result.values) == ("optimal", {"gain": 2.125, "cost": 2.125})


def test_an_objective_of_ones_own_that_takes_a_free_name_may_have_a_negative_target():
    model = taktline.model(small_line(targets={"spread": -2}))
    model.x = pyo.Var(domain=pyo.Integers, bounds=(-1, 1))
    model.spread = pyo.Objective(expr=model.x)
    assert taktline.solve(model, objectives="spread").objectives[0].deviation == 1


def test_an_instance_without_a_plan_has_targets_but_no_deviations():
    line = taktline.build(tasks_of([6, 6]), cycle_time=10, stations=1, targets={"stations": 1})
    stage = taktline.solve(line).objectives[0]
    assert (stage.value, stage.target, stage.deviation) == (None, 1, None)


@pytest.mark.parametrize(("stations", "gap"), [(2, 0), (3, Fraction(1, 8))])
def test_a_checked_plans_gap_is_to_the_target_of_a_maximised_objective(stations, gap):
    line = taktline.build(tasks_of([3, 3, 3]), cycle_time=12, targets={"efficiency": 0.375})
    plan = {task: min(task, stations) for task in (1, 2, 3)}
    (found,) = taktline.check(line, plan, time_limit=20, objectives="efficiency").gaps
    assert (found.low, found.high) == (gap, gap)
