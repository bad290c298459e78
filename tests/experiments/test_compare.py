import os
import shutil
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import taktline
from support.lines import small_line, tasks_of
from taktline.experiments.running import worker
from taktline.experiments.statistics.gaps import Standard
from taktline.experiments.studies.factorial import levels

MINE = """
import os, time

def serial(line):
    return {task.id: number for number, task in enumerate(line.tasks, 1)}

def lumped(line):
    return {task.id: 1 for task in line.tasks}

def raising(line):
    print("noise")
    return 1 / 0

def dying(line):
    os._exit(3)

def hanging(line):
    time.sleep(600)

def slow(line):
    time.sleep(0.1)
    return serial(line)
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(MINE)
    taktline.write(small_line(), "line.json")
    return tmp_path


def test_a_study_of_rows_with_best_known_values(command, folder):
    Path("rows.csv").write_text("instance,cycle_time,best_stations\nline.json,7,8\nline.json,10,\n")
    methods = ("--method", "mine.py:serial", "--method", "milp", "--formulation", "tight", "--formulation", "textbook")
    code, out, _ = command(
        "compare", "rows.csv", *methods, "--objectives", "stations", "--seeds", 2, "--jobs", 2, "--out", "study"
    )
    assert (code, "Wilcoxon" in out) == (0, True)
    runs, summary = taktline.read_study("study"), pd.read_csv("study/summary.csv", index_col="method")
    assert len(runs) == len(pd.read_csv("study/runs.csv")) == len(list(Path("study/results").iterdir())) == 12
    # One task a station takes 10, where 8 and 5 are optimal.
    assert summary["stations_gap"].tolist() == [3.5, 0, 0]
    assert summary["proven"].tolist() == summary["at_known"].tolist() == [0, 1, 1]
    assert (runs["nonzeros"].notna() == runs["method"].str.startswith("milp")).all()
    assert taktline.read_result(f"study/results/{runs['run'][0]}.json").values == {"stations": 10}


def test_each_failure_costs_one_run(folder, monkeypatch):
    monkeypatch.setattr(worker, "GRACE", 2)
    methods = [f"mine.py:{name}" for name in ("lumped", "raising", "dying", "hanging", "serial")]
    cold = {"method": "milp", "warm_start": "none", "time_limit": 0}
    runs = taktline.compare(small_line(), [*methods, cold], time_limit=1, jobs=2)
    assert runs["status"].tolist() == ["invalid", "error", "crashed", "hung", "feasible", "unknown"]
    assert "ZeroDivisionError: division by zero (in raising, line" in runs["notes"][1]


def test_a_killed_study_resumes_with_no_run_lost_or_doubled(command, folder):
    arguments = ["compare", "line.json", "--method", "mine:slow", "--seeds", "12", "--out", "study"]
    process, table = subprocess.Popen([sys.executable, "-m", "taktline", *arguments]), Path("study/runs.csv")
    while not table.exists() or table.read_text().count("\n") < 3:
        assert process.poll() is None
        time.sleep(0.01)
    process.kill()
    process.wait()
    before = table.read_text()
    table.write_text(before + "1-1-11,half a row, as a full disk leaves i")
    assert command(*arguments)[0] == 0
    assert table.read_text().startswith(before)
    assert sorted(pd.read_csv(table)["seed"]) == list(range(12))
    code, _, err = command(*arguments, "--time-limit", 5)
    assert (code, "a study with other time limit" in err) == (2, True)
    code, _, err = command(*arguments, "--cycle-time", 9)
    assert (code, "a study with other instances" in err) == (2, True)


def test_a_mistake_is_reported_before_any_run(command, folder):
    code, _, err = command("compare", "line.json", "--method", "rpww", "--out", "study")
    assert (code, "did you mean 'rpw'" in err, Path("study").exists()) == (2, True, False)


def test_a_cluster_without_a_shared_disk_survives_the_loss_of_a_worker(folder, tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    elsewhere = tmp_path_factory.mktemp("elsewhere")
    with (
        distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster,
        distributed.Client(cluster) as client,
    ):
        start = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            cluster.scheduler_address,
            "--host",
            "127.0.0.1",
            "--nthreads",
            "1",
            "--no-nanny",
            "--no-dashboard",
        ]
        workers = [subprocess.Popen(start, cwd=elsewhere, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=60)

            def kill_one(done, total):
                if done == 3:
                    os.kill(workers[0].pid, signal.SIGKILL)

            runs = taktline.compare(
                "line.json", "mine:slow", seeds=12, scheduler=cluster.scheduler_address, progress=kill_one
            )
            assert workers[0].wait(10) == -signal.SIGKILL
        finally:
            for process in workers:
                process.kill()
                process.wait()
    assert (runs["seed"].tolist(), set(runs["status"])) == (list(range(12)), {"feasible"})


def test_the_primal_integral_adds_up_gap_times_time():
    case = {"problem": "straight", "objectives": ["stations"], "known": {}, "targets": {}}
    row, trace = (
        {"stations": 8, "stations_bound": 7},
        [{"seconds": 1, "objective": "stations", "value": 10}, {"seconds": 3, "objective": "stations", "value": 8}],
    )
    judged = Standard(case, [row]).judge(row, trace, 10)
    # No plan for 1 s, then 2 in 10 over the best for 2 s.
    assert (judged["primal_integral"], judged["stations_gap"], judged["seconds_to_best"]) == (pytest.approx(1.4), 1, 3)


def test_a_quarter_of_seven_factors_keeps_main_effects_clear():
    design = levels(7, 2)
    pairs = np.array([design[:, i] * design[:, j] for i in range(7) for j in range(i)])
    assert np.array_equal(design.T @ design, 32 * np.eye(7))
    assert not (pairs @ design).any()


def test_a_parameter_study_recovers_known_effects(tmp_path):
    def planted(line, seed, a, b, c):
        stations = 8 + 3 * a + a * b + 2 * seed
        return {task.id: min(number, stations) for number, task in enumerate(line.tasks, 1)}

    line = taktline.build(tasks_of([1] * 20), cycle_time=20)
    taktline.compare(line, planted, seeds=2, factors=dict.fromkeys("abc", (-1, 1)), objectives="stations", out=tmp_path)
    effects, anova = (
        pd.read_csv(tmp_path / "effects.csv", index_col="term"),
        pd.read_csv(tmp_path / "anova.csv", index_col="source"),
    )
    assert effects["effect"].round(9).to_dict() == {"a": 6, "b": 0, "c": 0, "a*b": 2, "a*c": 0, "b*c": 0, "a*b*c": 0}
    # Sixteen runs, each 3 from the mean by a, and 1 by its seed.
    assert anova.loc[["Main effects", "Residual"], ["df", "ss"]].round(9).to_numpy().tolist() == [[3, 144], [8, 16]]
    assert effects["p"]["a"] < 0.001


def test_a_saved_study_opens(tmp_path):
    runs = taktline.read_study(shutil.copytree(Path(__file__).parent / "saved" / "study-1", tmp_path / "study"))
    assert (runs["method"].tolist(), runs["inventory_gap"].tolist()[0]) == (["auto", "srn"], 0)


def test_reproduce_sets_the_published_figure_beside_ours(command, tmp_path, monkeypatch):
    from taktline.experiments.studies import papers

    monkeypatch.setattr(papers, "_KARA10", {"kara10": papers._KARA10["kara10"]})
    monkeypatch.setattr(papers, "design", partial(papers.design, iterations=200))
    code, out, _ = command("reproduce", "hamzadayi", "--jobs", 2, "--out", tmp_path)
    table = pd.read_csv(tmp_path / "hamzadayi" / "published.csv", index_col="instance")
    assert (code, "Tables 4.13 and 4.18" in out) == (0, True)
    assert table.loc["kara10 423", ["pga, published", "optimum"]].tolist() == [4.3116, 4.2655]
    assert (table["pga"] >= table["optimum"]).all()


def test_an_edited_heuristic_does_not_resume_and_names_stay_text(tmp_path):
    line = taktline.build(tasks_of([1, 1], []), cycle_time=5, name="=1+1")
    (tmp_path / "edited.py").write_text(MINE)
    study = partial(taktline.compare, line, f"{tmp_path}/edited.py:serial", out=tmp_path / "out")
    assert list(study()["instance"]) == ["=1+1"]
    assert ",'=1+1," in (tmp_path / "out/runs.csv").read_text()
    assert not any(
        ",=1+1" in f",{row}" for path in (tmp_path / "out").glob("*.csv") for row in path.read_text().split()
    )
    (tmp_path / "edited.py").write_text(MINE.replace("tasks, 1)", "tasks[::-1], 1)"))
    with pytest.raises(taktline.InputError, match="other heuristic code"):
        study()
