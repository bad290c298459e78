"""The workbench shows and keeps the names of today's stations."""

import json
from dataclasses import replace

import pytest

import taktline
from taktline.reports.contents.today import names_of_stations
from taktline.workbench import edits
from taktline.workbench.downloads import file_of
from taktline.workbench.opening import first_step, open_upload
from taktline.workbench.view import view_of

NAMES = ["Sub 1", "Sub 2", "Main 1", "Main 2"]
TABLE = b"Task,Time,Station\na,5,Sub 1\nb,4,Sub 1\nc,2,Sub 2\nd,7,Main 1\ne,4,Main 1\nf,10,Main 2\n"


@pytest.fixture
def step():
    return open_upload(TABLE, "line.csv", {"cycle_time": 12, "in_order": True})


def columns(step):
    return [station["name"] for station in view_of(step, None)["stations"][:-1]]


def messages(step):
    return [one["message"] for one in view_of(step, None)["violations"]]


def test_stations_keep_their_names_when_one_closes_or_opens(step):
    closed = edits.move(step, "c", 1, None)
    assert (columns(step), columns(closed)) == (NAMES, ["Sub 1", "Main 1", "Main 2"])
    overloaded = edits.move(closed, "e", 3, None)
    assert overloaded.label == "Move task e to station Main 2"
    assert messages(overloaded) == ["Station Main 2 has 14 of work, over the cycle time of 12."]
    opened = edits.move(overloaded, "e", 4, None)
    assert (opened.label, columns(opened)[-1]) == ("Move task e to a new station", "new 1")


def test_a_rule_takes_names_and_binds_todays_place(step):
    ruled = edits.add_rule(edits.move(step, "c", 1, None), "allowed_stations", "d", "main 1")
    assert view_of(ruled, None)["rules"] == ["task d is fixed at station Main 1"]
    assert messages(ruled) == ["Task d is at station Sub 2, but must be at station Main 1."]
    assert columns(ruled) == ["Sub 1", "Sub 2", "Main 1"]
    with pytest.raises(taktline.InputError, match="Sub 1, Sub 2, Main 1, Main 2"):
        edits.add_rule(step, "excluded_stations", "d", "Paint")
    with pytest.raises(taktline.InputError, match="pinned to station Main 1;"):
        edits.move(edits.pin(step, "d"), "d", 2, None)


def test_edits_and_downloads_keep_the_names(step):
    edited = edits.change_settings(edits.move(step, "c", 1, None), {"cycle_time": "11"})
    assert json.loads(file_of(edited, None, "line", ".json", None))["station_names"] == NAMES
    plan = file_of(edited, None, "report", ".csv", None).decode()
    assert [name for name in NAMES if name in plan] == ["Sub 1", "Main 1", "Main 2"]
    best = taktline.solve(edited.line, objectives=edited.objectives)
    own_table = file_of(edited, best, "comparison", ".html", None).decode().rpartition(">Your plan<")[2]
    assert "Main 2" in own_table.partition("</table>")[0]


@pytest.mark.parametrize("rebalances", [True, False])
@pytest.mark.parametrize("problem", ["straight", "u-line", "multi-manned", "two-sided", "mixed-model-u"])
def test_the_chart_names_a_plan_as_its_report_does(problem, rebalances):
    line = taktline.generate(problem, tasks=12, today=0.6)
    names = tuple(f"OP{10 * station}" for station in range(1, 1 + max(task.current_station for task in line.tasks)))
    step = replace(first_step(replace(line, station_names=names), "line"), rebalances=rebalances)
    result = taktline.solve(step.line, "search", objectives=step.objectives, iterations=20, threads=1)
    assert columns(step.with_plan("Solved", result.plan)) == list(names_of_stations(result).values())
