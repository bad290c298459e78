import json

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import taktline
from support import mixed_model_u, multi_manned, simple_line, two_sided
from support.lines import small_line, tasks_of

FORK = tasks_of([2, 4, 4, 4], [(1, 2), (1, 3), (1, 4)])


@given(
    st.one_of(multi_manned.instances(), two_sided.instances(), simple_line.instances(), mixed_model_u.instances()),
    st.data(),
)
def test_what_a_valid_plan_leaves_out_is_found(line, data):
    result = taktline.solve(line, "search", iterations=20)
    if plan := taktline.to_dict(result)["plan"]:
        dropped = data.draw(st.sampled_from([{"start"}, {"worker"}, {"start", "worker", "side"}]))
        rows = [{name: value for name, value in row.items() if name not in dropped} for row in plan["assignments"]]
        if line.problem == "u-line":
            rows = [{"task": row["task"], "station": row["station"]} for row in rows]
        verdict = taktline.check(
            line, {"assignments": rows, "alternatives": plan["alternatives"]} if "alternatives" in plan else rows
        )
        assert verdict.valid, verdict.violations


def test_each_station_gets_the_smallest_crew():
    verdict = taktline.check(taktline.build(FORK, cycle_time=10, max_workers=3), dict.fromkeys((1, 2, 3, 4), 1))
    assert verdict.values["workers"] == 2


def test_a_station_that_no_crew_can_do_is_named_with_the_other_violations():
    line = taktline.build([*FORK, {"id": 5, "time": 1}], cycle_time=9, max_workers=2)
    assert [str(violation) for violation in taktline.check(line, dict.fromkeys((1, 2, 3, 4), 1)).violations] == [
        "Task 5 is not assigned.",
        "At station 1, any crew allowed cannot do tasks 1, 2, 3, 4 within the cycle time of 9.",
    ]


def test_given_workers_are_kept():
    line = taktline.build(FORK, cycle_time=10, max_workers=3)
    frame = pd.DataFrame({"task": [1, 2, 3, 4], "station": 1, "worker": [2, 1, 1, 1]})
    assert [violation.rule for violation in taktline.check(line, frame).violations] == ["schedule"]


def test_alternatives_follow_from_the_tasks():
    stations = {"mount base": 1, "weld": 2, "grind": 3, "clip loom": 1, "fit cover": 4}
    assert taktline.check(taktline.read("example:alternatives"), stations).plan.alternatives["frame"] == "welded"


def test_a_later_gap_is_given_only_where_the_earlier_ones_tie():
    line = taktline.build(FORK, cycle_time=10, max_workers=3)
    three = [{"task": task, "station": 1, "worker": max(1, task - 1)} for task in (1, 2, 3, 4)]
    gaps = [
        [(gap.low, gap.high) for gap in taktline.check(line, plan, time_limit=20).gaps]
        for plan in (three, {1: 1, 2: 1, 3: 1, 4: 2})
    ]
    assert gaps == [[(0, 0), (1, 1), (None, None)], [(1, 1), (None, None), (None, None)]]


def test_an_unproven_gap_is_a_range():
    line = small_line(7, max_workers=4)
    gap = taktline.check(line, taktline.solve(line), time_limit=0).gaps[1]
    assert (gap.value, gap.low, gap.high) == (9, 0, 2)


def test_the_command(command, tmp_path):
    taktline.write(taktline.build(FORK, cycle_time=10), tmp_path / "line.json")
    (tmp_path / "good.csv").write_text("task,station\n1,1\n2,1\n3,2\n4,3\n")
    (tmp_path / "bad.csv").write_text("task,station\n1,2\n2,1\n3,2\n")
    code, out, _ = command("check", tmp_path / "line.json", tmp_path / "good.csv")
    assert (code, "1 (50.0%), proven" in out, "valid, but not optimal" in out) == (0, True, True)
    code, out, _ = command("check", tmp_path / "line.json", tmp_path / "bad.csv", "--json")
    assert (code, [violation["rule"] for violation in json.loads(out)["violations"]]) == (
        1,
        ["missing_task", "precedence"],
    )


def test_an_own_heuristic_seeds_highs():
    def one_task_a_station(line, seed):
        assert seed == 3
        return {task.id: number for number, task in enumerate(line.tasks, 1)}

    result = taktline.solve(small_line(), "milp", warm_start=one_task_a_station, objectives="stations", seed=3)
    assert [point.value for point in result.trace if point.source.endswith("one_task_a_station")] == [10]
    assert (result.status, result.passes[0].start_taken) == ("optimal", True)


def test_an_invalid_start_is_refused():
    with pytest.raises(taktline.InputError, match=r"the start is not a valid plan\. Task 2 is not assigned"):
        taktline.solve(small_line(), start={1: 1})
