"""Targets in files, options and keywords; what is refused; and where deviations are shown."""

import csv
import json
from fractions import Fraction
from pathlib import Path

import pytest

import taktline
from support.lines import tasks_of
from taktline.experiments.statistics.gaps import Standard
from taktline.workbench.opening import open_upload

LINE = {"name": "Bike", "cycle_time": 10, "tasks": tasks_of([5, 5, 4], [(1, 2)])}


@pytest.fixture
def file(tmp_path, monkeypatch):
    """Gives a function that saves the line with some further fields, beside a valid plan."""
    monkeypatch.chdir(tmp_path)
    Path("plan.csv").write_text("task,station\n1,1\n2,2\n3,3\n")

    def save(**fields):
        Path("line.json").write_text(json.dumps(LINE | fields))
        return "line.json"

    return save


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ({"targets": {"work": 2.5}}, {"stations": 3, "work": 2.5}),
        ({"target": ["stations=4", "own=-1/3"]}, {"stations": 4, "work": 9, "own": Fraction(-1, 3)}),
        ({"target": "work=1", "target_stations": 4}, {"stations": 4, "work": 1}),
        ({"targets": {"work": None}}, {"stations": 3}),
    ],
)
def test_keywords_are_laid_over_the_files_targets_name_by_name(file, keywords, expected):
    assert taktline.read(file(targets={"stations": 3, "work": 9}), **keywords).targets == expected


@pytest.mark.parametrize("ending", [".json", ".csv", ".xlsx"])
@pytest.mark.parametrize("example", ["feeding", "p19", "kara10", "alternatives"])
def test_targets_survive_every_format_that_can_hold_them(command, tmp_path, example, ending):
    path = tmp_path / f"saved{ending}"
    assert command("convert", f"example:{example}", path, "--target", "stations=4.5", "--target", "my own=-1/3")[0] == 0
    assert taktline.read(path).targets == {"stations": 4.5, "my own": Fraction(-1, 3)}


def test_an_alb_file_says_that_it_cannot_hold_targets(command, file):
    code, _, err = command("convert", file(targets={"stations": 3}), "line.alb")
    assert (code, "cannot hold targets" in err) == (2, True)


def test_a_file_that_is_solved_as_another_problem_loses_only_the_targets_that_it_must(file):
    path = file(problem="multi-manned", max_workers=2, targets={"stations": 3, "workers": 4})
    line = taktline.read(path, problem="straight")
    assert line.targets == {"stations": 3}
    assert "targets.workers" in " ".join(line.notes)


@pytest.mark.parametrize(
    "arguments",
    [["solve"], ["check", "plan.csv"], ["explain"], ["explain", "--auto"], ["compare", "--out", "study"]],
    ids=" ".join,
)
def test_every_command_names_the_place_of_an_unknown_objective_and_those_that_exist(command, file, arguments):
    code, _, err = command(arguments[0], file(targets={"statoins": 3}), *arguments[1:])
    assert code == 2
    assert "Bike, targets.statoins: unknown objective 'statoins' (did you mean 'stations'?)" in err
    assert "choose from stations, cycle_time, efficiency, work, spread\n" in err


def test_the_workbench_refuses_an_unknown_objective_as_it_opens_the_file():
    with pytest.raises(taktline.InputError, match=r"targets\.tours: unknown objective"):
        open_upload(json.dumps(LINE).encode(), "line.json", {"target": "tours=3"})


@pytest.mark.parametrize(
    ("target", "words"),
    [
        ("stations=-1", "targets.stations: the target is -1; give 0 or more"),
        ("efficiency=90", "targets.efficiency: the target is 90; give a share from 0 to 1"),
        ("efficiency=90%", "for efficiency, '90%' is not a number; give a share"),
        ("work=inf", "for work, 'inf' is not a number"),
        ("moves=2", "targets.moves: moves are counted from today's line"),
        ("5", "'5' does not give each objective one target"),
        ("work=1,work=2", "does not give each objective one target"),
    ],
)
def test_a_bad_target_is_refused(command, file, target, words):
    code, _, err = command("solve", file(), "--target", target)
    assert (code, words in err) == (2, True), err


def test_a_target_whose_objective_is_no_stage_gets_a_note(file):
    result = taktline.solve(taktline.read(file(targets={"work": 20, "stations": 2})))
    assert [note.partition(",")[0] for note in result.notes] == ["The target for work had no effect"]


def test_the_terminal_the_report_and_the_saved_result_give_the_deviation(command, file):
    path = file(targets={"efficiency": 0.75, "cycle_time": 9.5})
    outputs = ["--output", "result.json", "--output", "report.html"]
    _, out, _ = command("solve", path, "--objectives", "efficiency,cycle_time", *outputs)
    assert ["efficiency", "0.7", "0.7", "0.75", "0.05"] in [row.split()[:5] for row in out.splitlines()]
    assert "That misses the target of 0.75 by 0.05." in Path("report.html").read_text(encoding="utf-8")
    assert [one.deviation for one in taktline.read_result("result.json").objectives] == [Fraction(1, 20), 0]


def test_a_result_that_was_saved_without_deviations_gets_them():
    result = taktline.read_result(Path(__file__).parent.parent / "formats/saved/multi-manned-result-1.json")
    assert [one.deviation for one in result.objectives] == [4, None, None]


@pytest.mark.parametrize(("target", "words"), [(3, "0, meets the target"), (2.5, "0.5 to the target")])
def test_check_measures_a_gap_to_the_target(command, file, target, words):
    assert words in command("check", file(targets={"stations": target}), "plan.csv")[1]


def test_the_cost_of_a_rule_is_not_called_proven_where_only_a_target_is_met(command):
    _, out, _ = command("solve", "example:mower", "--objectives", "stations", "--target", "stations=20", "--rule-costs")
    assert "meets the target" in out.partition("What the rules cost")[2]


def test_a_study_has_each_goals_deviation_and_can_be_resumed(file):
    line = taktline.read(file(targets={"cycle_time": "26/3"}))
    for _ in range(2):
        taktline.compare(line, "auto", seeds=1, out="study", threads=1)
    (row,) = csv.DictReader(Path("study/runs.csv").read_text().splitlines())
    assert (float(row["cycle_time_deviation"]), "stations_deviation" in row) == (pytest.approx(1 / 3), False)


def test_a_study_counts_all_efficiencies_over_the_target_alike():
    case = {"problem": "straight", "objectives": ["efficiency"], "known": {}, "targets": {"efficiency": 0.8}}
    rows = [{"efficiency": value, "efficiency_bound": 0.95} for value in (0.9, 0.8, 0.7)]
    judged = [Standard(case, rows).judge(row, [], 10) for row in rows]
    assert [one["at_best"] for one in judged] == [True, True, False]
    assert [one["efficiency_gap"] for one in judged] == pytest.approx([0, 0, 0.1])
