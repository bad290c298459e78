"""Edits and what the page says of them, without a server."""

from dataclasses import replace

import pytest

import taktline
from support.lines import tasks_of
from taktline.workbench import edits
from taktline.workbench.findings import _replaces
from taktline.workbench.opening import first_step, open_upload
from taktline.workbench.view import figures, view_of


def opened(times, today, **fields):
    tasks = [task | {"current_station": station} for task, station in zip(tasks_of(times), today, strict=True)]
    return replace(first_step(taktline.build(tasks, **fields), "line"), rebalances=False)


def test_a_plan_that_beats_a_stopped_solve_is_not_called_worse():
    step = opened([4, 4, 4], [1, 2, 3], cycle_time=8)
    stopped = taktline.solve(step.line, lambda line: {"1": 1, "2": 2, "3": 3})
    assert "no better one was found" in view_of(step, stopped)["distance"]
    assert "better than the best" in view_of(edits.move(step, "3", 2, None), stopped)["distance"]
    better = replace(taktline.solve(step.line), status="feasible")
    assert (_replaces(better, stopped), _replaces(stopped, better)) == (True, False)


def test_a_plan_that_meets_a_target_is_described_by_its_own_figures():
    step = opened([4, 4], [1, 2], cycle_time=8, max_workers=2, target_stations=2, target_workers=2)
    best = taktline.solve(step.line, start={"1": 1, "2": 1})
    assert best.values["stations"] == 1
    assert view_of(step, best)["distance"].startswith("This plan is optimal for the targets: 2 stations, 2 workers")


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"cycle_time": "9"}, (9, 2)),
        ({"available_time": "90", "demand": "10"}, (9, 2)),
        ({"stations": "3"}, (8, 3)),
        ({"stations": ""}, (8, None)),
        ({"cycle_time": ""}, (None, 2)),
    ],
)
def test_the_cycle_time_and_the_most_stations_each_stay_until_cleared(settings, expected):
    line = edits.change_settings(opened([4, 4], [1, 2], cycle_time=8, stations=2), settings).line
    assert (line.cycle_time, line.stations) == expected


def test_the_output_allows_for_the_heaviest_model():
    step = opened([{"A": 80, "B": 40}], [1], problem="straight", demand={"A": 1, "B": 1}, stations=1, time_unit="s")
    assert (figures(step)["Cycle time"], figures(step)["Output an hour"]) == ("80 s", "45")


def test_todays_stations_are_closed_up_unless_a_rule_names_one():
    step = opened([4, 4, 4], [10, 20, 10**9], cycle_time=8)
    assert (step.verdict.valid, figures(step)["Stations"]) == (True, "3")
    assert figures(edits.move(edits.pin(step, "3"), "2", 1, None))["Stations"] == "3 (1 empty)"


def test_a_pin_in_an_alternative_that_is_no_longer_chosen_can_be_removed():
    ways = [{"id": name, "tasks": [{"id": name, "time": time}]} for name, time in (("a", 1), ("b", 2))]
    line = taktline.build({"subassemblies": [{"id": "part", "alternatives": ways}]}, cycle_time=2)
    pinned = edits.pin(first_step(line, "line"), "a")
    solved = pinned.with_plan("solved", taktline.solve(pinned.line).plan)
    (rule,) = view_of(solved, None)["rules"]
    freed = edits.remove_rule(solved, rule)
    assert (list(solved.tasks), freed.pins, freed.line.has_rules) == (["b"], {}, False)


def takt_after(step, *changes):
    for settings in changes:
        step = edits.change_settings(step, settings)
    shown = view_of(step, None)["settings"]
    return [shown.get(name) for name in ("cycle_time", "available_time", "demand")]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ([{"available_time": "28800"}], ["72", "28800", "400"]),
        ([{"demand": "300"}], ["90", "27000", "300"]),
        ([{"stations": "3"}, {"available_time": "28800"}], ["72", "28800", "400"]),
        ([{"cycle_time": "50"}], ["50", None, "400"]),
        ([{"cycle_time": "50"}, {"available_time": "28800"}], ["72", "28800", "400"]),
        ([{"available_time": ""}], ["67.5", None, "400"]),
        ([{"cycle_time": "", "demand": "300"}], ["90", "27000", "300"]),
        ([{"demand": "A=100,B=200"}], ["67.5", None, "A=100,B=200"]),
        (
            [{"cycle_time": "67.5", "available_time": "27000", "demand": "400", "stations": "3"}],
            ["67.5", "27000", "400"],
        ),
        ([{"demand": ""}], ["56.25", "27000", "A=300,B=180"]),
    ],
)
def test_a_typed_demand_and_time_available_each_stay_until_replaced(changes, expected):
    step = opened([{"A": 8, "B": 4}], [1], problem="straight", demand={"A": 300, "B": 180}, cycle_time=60)
    assert takt_after(step, {"available_time": "27000", "demand": "400"}, *changes) == expected


def test_a_demand_that_came_with_the_file_stays_too():
    step = open_upload(b"task,time,predecessors\n1,4,\n2,5,1\n", "line.csv", {"available_time": 27000, "demand": 400})
    assert takt_after(step, {"available_time": "28800"}) == ["72", "28800", "400"]


def test_a_note_that_there_is_no_limit_goes_and_comes_with_the_limit():
    step = open_upload(b'{"cycle_time": 9, "tasks": [{"id": 1, "time": 4, "uses": {"space": 2}}]}', "line.json", {})
    limited = edits.add_rule(step, "limit", "space", "3")
    freed = edits.remove_rule(limited, *view_of(limited, None)["rules"])
    says_so = ["no limit on space" in str(view_of(one, None)["reading"]) for one in (step, limited, freed)]
    assert (says_so, freed.notes) == ([True, False, True], step.notes)
