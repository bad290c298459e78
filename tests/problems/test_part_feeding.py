from fractions import Fraction

import pytest
from hypothesis import given, settings

import taktline
from support.part_feeding import instances, outcomes
from taktline.problems.part_feeding import PROBLEM

EXAMPLE = taktline.read("example:feeding")
TABLE_6 = {1: [1, 2, 1, 2, 3], 3: [0, 1, 1, 0, 1], 4: [1, 1, 0, 2, 2], 5: [0, 1, 1, 0, 2]}


def plan(tours):
    return {
        "deliveries": [{"tour": t, "part": i, "bins": b} for t, row in tours.items() for i, b in enumerate(row, 1) if b]
    }


def test_table_6_scores_4_and_15():
    verdict = taktline.check(EXAMPLE, plan(TABLE_6))
    assert (verdict.values["tours"], verdict.values["inventory"]) == (4, 15)
    assert verdict.metrics["ail"] == pytest.approx(15 / (6 * 5))
    # Loads 9, 3, 6 and 4 have the variance 5.25, and are measured against the heaviest.
    assert verdict.metrics["workload_variation"] == pytest.approx(5.25**0.5 / 9)


@pytest.mark.parametrize(
    ("change", "rule", "words"),
    [
        ({5: [0, 1, 1, 0, 1]}, "shortage", "Part 5 is short by 1 bins in period 6."),
        ({5: [0, 1, 3, 0, 2]}, "rack", "Part 3 has 3 bins at the start of period 5, but its rack holds 2."),
        ({1: [2, 2, 2, 2, 3], 3: [0, 1, 0, 0, 1], 4: [0, 1, 0, 2, 2]}, "train", "Tour 1 carries 11 bins"),
        ({7: [1]}, "numbering", "tour 7"),
        ({2: [0, 0, 0, 0, 0, 1]}, "unknown_part", "part 6"),
    ],
)
def test_each_violation_is_named(change, rule, words):
    violations = taktline.check(EXAMPLE, plan(TABLE_6 | change)).violations
    assert {violation.rule for violation in violations} == {rule}
    assert words in violations[0].message


def test_thirds_leave_no_phantom_shortage():
    feeding = taktline.build([{"id": 1, "demand": 2, "capacity": 1}], tours=6, train_capacity=1)
    assert taktline.check(feeding, plan({1: [1], 4: [1]})).values["inventory"] == 2 * (Fraction(2, 3) + Fraction(1, 3))


@pytest.mark.parametrize(
    ("parts", "options", "reason"),
    [
        (
            [("a", [1, 0.5, 2], 2)],
            {},
            "The rack of part a is too small for period 3: it holds 2 bins, but must hold 2.5",
        ),
        (
            [("a", [1, 3, 3, 0], 3), ("b", [0, 3, 3, 0], 3)],
            {},
            "In period 3 the train is short by 2 bins: 6 must arrive",
        ),
        (
            [("a", [3, 3, 3], 9), ("b", [1, 1, 4], 9)],
            {},
            "Over periods 1 to 3 the train is short by 3 bins: 15 must arrive",
        ),
        (
            [("a", [0.4, 0.4], 2)],
            {"rate_cap": 2},
            "By period 1, part a needs 1 whole bins, but the rate cap of 2 lets only 0",
        ),
    ],
)
def test_an_instance_without_a_plan_says_why(parts, options, reason):
    feeding = taktline.build([{"id": i, "demand": d, "capacity": c} for i, d, c in parts], train_capacity=4, **options)
    result = taktline.solve(feeding)
    assert (result.status, result.plan) == ("infeasible", None)
    assert reason in result.notes[0]


@settings(max_examples=3 * settings().max_examples)
@given(instances())
def test_bounds_and_reasons_agree_with_enumeration(feeding):
    found, reasons = outcomes(feeding), PROBLEM.why_infeasible(feeding)
    assert not (found and reasons)
    assert found or reasons or feeding.rate_cap
    for name in PROBLEM.objectives if found else ():
        bound, best = PROBLEM.lower_bound(feeding, name, {}, {}), min(values[name] for values in found)
        assert bound == best or (bound < best and (feeding.rate_cap or name == "weighted"))
        grid = PROBLEM.grid(feeding, name, {})
        assert all(grid.steps(values[name]).denominator == 1 for values in found)
