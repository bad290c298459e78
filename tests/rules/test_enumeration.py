"""Every method agrees with enumeration on tiny lines of all five kinds with mixed rules."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import taktline
from support import rules
from support.lines import assert_milp_optimal, assert_optimal, orders
from taktline.warmstart.clock import Clock
from taktline.warmstart.ledger import Ledger
from taktline.warmstart.methods.ruled import WithoutRules
from taktline.warmstart.preparing import prepare
from taktline.warmstart.run import Run

KINDS = ["simple", "alternatives", "multi-manned", "two-sided", "mixed-model-u"]


@pytest.mark.parametrize("kind", KINDS)
def test_auto_agrees_with_enumeration(kind):
    seen = set()

    @settings(max_examples=2 * settings().max_examples)
    @given(rules.instances(kind), st.data())
    def agrees(line, data):
        order = data.draw(orders(rules.names_for(line)))
        result = taktline.solve(line, objectives=order, threads=1, time_limit=20)
        assert_optimal(result, rules.outcomes(line), order)
        stations = set(line.stations_of(result.plan).values()) if result.plan else set()
        seen.add("no plan" if not stations else "empty station" if max(stations) > len(stations) else "plain")

    agrees()
    assert seen >= {"no plan", "plain", *["empty station"] * (kind != "mixed-model-u")}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("formulation", ["textbook", "tight"])
def test_the_formulations_agree_with_enumeration(kind, formulation):
    @settings(max_examples=settings().max_examples // 2)
    @given(rules.instances(kind), st.sampled_from(["none", "search"]), st.data())
    def agrees(line, start, data):
        order = data.draw(orders([name for name in rules.names_for(line) if name != "imbalance"]))
        assert_milp_optimal(line, rules.outcomes(line), order, formulation, start)

    agrees()


@settings(max_examples=settings().max_examples // 2)
@given(rules.instances("simple"), st.sampled_from(["bowman-white", "patterson-albracht", "ritt-costa", "step"]))
def test_the_published_formulations_take_rules_too(line, formulation):
    assert_milp_optimal(line, rules.outcomes(line), ("stations", "cycle_time"), formulation, "search")


def test_the_line_without_its_rules_bounds_the_line_with_them():
    """`search` closes a tiny line before `auto` gets to this bound, so it is asked for directly."""
    raised = []

    @given(st.one_of(*map(rules.instances, KINDS[:4])), st.data())
    def holds(line, data):
        order = data.draw(orders([name for name in rules.names_for(line) if name not in ("moves", "equipment")]))
        if not line.has_rules or not (possible := rules.outcomes(line)):
            return
        chosen, toolbox = prepare(line, objectives=order, threads=1)
        clock = Clock(60)
        run = Run(chosen, clock, Ledger(line, order, clock))
        run.ledger.offer(taktline.solve(line, objectives=order, threads=1).plan, "start")
        for name in order:
            before = run.ledger.stage(name).bound
            WithoutRules(toolbox.helper, run).prove(name, clock.limit)
            limits = run.ledger.limits(name).items()
            within = [values for values in possible if all(values[other] <= most for other, most in limits)]
            assert run.ledger.stage(name).bound <= min(values[name] for values in within)
            raised.append(run.ledger.stage(name).bound > before)
        assert not run.ledger.notes  # The ledger drops a bound that the plan contradicts, and says so.

    holds()
    assert any(raised)


def test_a_solver_leaves_no_gap_past_the_last_station_that_a_rule_names():
    tasks = [
        {"id": "a", "time": 6, "excluded_stations": [2]},
        {"id": "b", "time": 5},
        {"id": "c", "time": 5, "predecessors": ["e", "b"]},
        {"id": "d", "time": 4, "excluded_stations": [2]},
        {"id": "e", "time": 6},
    ]
    line = taktline.build(tasks, cycle_time=9, max_workers=2, together=[["d", "c"]])
    order = ("workers", "stations", "smoothness")
    assert_milp_optimal(line, rules.outcomes(line), order, "tight", "none")
    plan = taktline.solve(line, objectives=order).plan
    spread_out = replace(plan, assignments=tuple(replace(one, station=one.station**2) for one in plan.assignments))
    assert (plan.assignments[-1].station, line.closed_up(spread_out)) == (3, plan)
