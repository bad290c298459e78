import pytest
from hypothesis import given

import taktline
from support.mixed_model_u import instances, outcomes
from taktline.problems.mixed_model_u.bounds import lower_bound, most_operators, why_infeasible

KARA = taktline.read("example:kara10")
TABLE_4_11 = [([1, 3], []), ([4, 5], [10]), ([2, 6], [9]), ([7, 8], [])]


def plan(stations, sequence):
    legs = [
        (s, leg, tasks)
        for s, pair in enumerate(stations, 1)
        for leg, tasks in zip(("front", "back"), pair, strict=True)
    ]
    return {
        "assignments": [{"task": t, "station": s, "leg": leg} for s, leg, tasks in legs for t in tasks],
        "sequence": list(sequence),
    }


def test_table_4_11():
    metrics = taktline.check(KARA, plan(TABLE_4_11, "BABCA")).metrics
    assert (round(metrics["z"], 4), metrics["adw"]) == (4.4251, 41.6)
    assert [12 - load for load in metrics["loads"][1]] == [1, 3, 1, 5, 1]


def test_table_4_16():
    stations = [([1], [8, 10]), ([2], [7, 9]), ([3, 4], []), ([5, 6], [])]
    metrics = taktline.check(taktline.read("example:kara10-parallel"), plan(stations, "BACBA")).metrics
    assert (round(metrics["z"], 4), metrics["crews"]) == (6.4853, [2, 2, 1, 1])


@pytest.mark.parametrize(
    ("stations", "sequence", "options", "rule", "words"),
    [
        (TABLE_4_11, "AABBC", {}, "cycle_time", "station 2 has 13 of work on"),
        (TABLE_4_11, "BABCC", {}, "sequence", "a part set is 2 × A, 2 × B, 1 × C"),
        ([*TABLE_4_11[:3], ([7], [8])], "BABCA", {}, "last_station", "Task 8 is at the back of station 4"),
        ([([3], [1]), *TABLE_4_11[1:]], "BABCA", {}, "precedence", "before its predecessor 1 at the back of station 1"),
        (TABLE_4_11, "BABCA", {"apart": "4:10"}, "apart", "Tasks 4 and 10 must be apart, but share station 2."),
        (TABLE_4_11, "BABCA", {"together": "1:2"}, "together", "are at stations 1 and 3"),
    ],
)
def test_each_violation_is_named(stations, sequence, options, rule, words):
    violations = taktline.check(taktline.read("example:kara10", **options), plan(stations, sequence)).violations
    assert any(violation.rule == rule and words in violation.message for violation in violations), violations


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"demand": "A=997,B=1003,C=0"}, "2,000 cycles, over the limit of 200; use --demand A=1,B=1,C=0"),
        (
            {"together": "1:2,2:3", "apart": "3:1"},
            "tasks '3' and '1' are to be apart, but tasks 1, 2, 3 are to be together",
        ),
        ({"apart": "1:11"}, "unknown task '11'"),
        ({"demand": "A=1,B=1"}, "model 'C', which has no demand; add C=0"),
        ({"cycle_time": 8}, "model 'A': task '7' takes 9, longer than the cycle time of 8; .* or give --parallel"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(taktline.InputError, match=words):
        taktline.read("example:kara10", **options)


def test_tasks_too_long_to_be_together():
    result = taktline.solve(taktline.read("example:kara10", together="1:7,7:8"))
    assert result.status == "infeasible"
    assert "Tasks 1, 7, 8 are to be together" in result.notes[0]


@given(instances())
def test_the_cheap_bounds_hold_for_every_plan(line):
    possible = outcomes(line)
    assert not (possible and why_infeasible(line))
    for values in possible:
        assert lower_bound(line, "operators", {}, {}) <= values["operators"] <= most_operators(line, {})
