from fractions import Fraction

import pytest
from hypothesis import given

import taktline
from support.lines import tasks_of
from support.multi_manned import NAMES, instances, outcomes
from taktline.problems.multi_manned.bounds import lower_bound

LINE = taktline.build(tasks_of([2.8, 3.2, 4, 1], [(1, 2), (2, 4)]), cycle_time=6, max_workers=2)
VALID = {1: (1, 1, 0), 2: (1, 1, 2.8), 3: (1, 2, 0), 4: (2, 1, 0)}


def plan(seats):
    pairs = seats.items() if isinstance(seats, dict) else seats
    return {"assignments": [{"task": task, "station": s, "worker": w, "start": at} for task, (s, w, at) in pairs]}


def test_figures_come_from_the_plan():
    # 2.8 + 3.2 fills the cycle exactly. Crews are 2 and 1, so smoothness is (2 - 1)^2.
    verdict = taktline.check(LINE, plan(VALID))
    assert verdict.values == {"stations": 2, "workers": 3, "smoothness": 1}
    assert verdict.metrics["efficiency"] == pytest.approx(11 / 18)


@pytest.mark.parametrize(
    ("seats", "rule", "words"),
    [
        ({**VALID, 3: (1, 2, 2.01)}, "cycle_time", "Task 3 at station 1 ends at 6.01, after the cycle time of 6."),
        ({**VALID, 3: (1, 2, -1)}, "cycle_time", "starts at -1"),
        ({**VALID, 3: (2, 1, 0.5)}, "overlap", "worker 1 starts task 3 at 0.5 but is busy with task 4 until 1"),
        ({**VALID, 2: (1, 2, 2.7), 3: (2, 2, 0)}, "precedence", "before its predecessor 1 ends at 2.8"),
        ({**VALID, 4: (1, 2, 5), 2: (2, 1, 0)}, "precedence", "Task 4 is at station 1, before its predecessor 2"),
        ({**VALID, 4: (3, 1, 0)}, "empty_station", "Station 2 has no task."),
        ({**VALID, 2: (1, 3, 2.8)}, "crew", "Station 1 has 3 workers, but at most 2"),
        ({**VALID, 3: (0, 1, 0)}, "numbering", "station 0"),
        ({**VALID, 3: (1, 0, 0)}, "numbering", "worker 0"),
        ({**VALID, 5: (2, 1, 3)}, "unknown_task", "task 5"),
        ({task: VALID[task] for task in (1, 2, 4)}, "missing_task", "Task 3 is not assigned."),
        ([*VALID.items(), (3, (2, 2, 0))], "repeated_task", "Task 3 is assigned 2 times."),
    ],
)
def test_each_violation_is_named(seats, rule, words):
    verdict = taktline.check(LINE, plan(seats))
    assert [violation.rule for violation in verdict.violations] == [rule]
    assert words in str(verdict.violations[0])
    assert not verdict.valid
    assert not verdict.values


@pytest.mark.parametrize(("start", "valid"), [(0, True), (1, False), (2, True)])
def test_a_task_of_no_time_cannot_interrupt_another(start, valid):
    line = taktline.build(tasks_of([2, 0]), cycle_time=2, max_workers=1)
    assert taktline.check(line, plan({1: (1, 1, 0), 2: (1, 1, start)})).valid == valid


def test_decimals_add_exactly():
    line = taktline.build(tasks_of([0.1, 0.2], [(1, 2)]), cycle_time=0.1 + 0.2, max_workers=1)
    assert line.cycle_time == Fraction(3, 10)
    assert taktline.solve(line).values["stations"] == 1


@given(instances())
def test_no_plan_is_under_a_bound(line):
    for values in outcomes(line):
        for name in NAMES:
            others = {other: values[other] for other in NAMES if other != name}
            assert lower_bound(line, name, others, others) <= values[name]
            assert lower_bound(line, name, {}, {}) <= values[name]
