"""A solve on an empty cache. The process that compiles is simulated, except in the last test."""

import os
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from time import perf_counter
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import taktline
from support import mixed_model_u, multi_manned, simple_line, two_sided
from support.lines import small_line
from taktline.experiments.running import worker
from taktline.heuristics import cache
from taktline.heuristics.kernel import kernel
from taktline.warmstart import clock
from taktline.warmstart.compiling import compiler, first_run, loading, waiting
from taktline.warmstart.methods.registry import toolbox_of

CAUSE = "This install came without compiled code. "


class Slow:
    """A compiler that ends only when it is told to, or once a solve has waited for it for `patience` turns."""

    def __init__(self):
        self.ended = threading.Event()
        self.functions = (0, 4)
        self.patience = 3

    def turn(self):
        self.functions = (self.functions[0] + 1, 4)
        if self.functions[0] >= self.patience:
            self.ended.set()


@pytest.fixture
def slow(monkeypatch):
    slow = Slow()
    show = waiting.Bar.show
    monkeypatch.setattr(waiting.Bar, "show", lambda bar, *functions: (show(bar, *functions), slow.turn()))
    monkeypatch.setattr(waiting, "_compilers", {})
    monkeypatch.setattr(waiting, "Compiler", lambda wanted: slow)
    for module in (first_run, waiting):
        monkeypatch.setattr(module, "load_kernels", lambda *asked: slow.ended.is_set() and loading.load_kernels(*asked))
    return slow


def sources(result):
    return {point.source for point in result.trace}


@given(st.one_of(multi_manned.instances(), two_sided.instances(), simple_line.instances(), mixed_model_u.instances()))
def test_the_first_plan_breaks_nothing_but_rules_and_a_given_length(line):
    verdict = taktline.check(line, toolbox_of(line.problem).first_plan(line))
    assert verdict.valid or line.has_rules or (line.stations and line.cycle_time)


def test_without_a_time_limit_a_solve_waits_behind_a_bar_and_loses_nothing(slow, caplog):
    activities = []
    line = taktline.read("example:p47", max_workers=3)
    first = taktline.solve(line, threads=1, progress=lambda stages, activity: activities.append(activity))
    assert caplog.messages == [CAUSE + waiting.NOTICE]
    assert activities[1:4] == [
        f"compiling [{'#' * marks:.<30}] {percent}%" for marks, percent in ((0, 0), (7, 25), (15, 50))
    ]
    later = taktline.solve(line, threads=1)
    assert (first.status, first.values, first.notes, sources(first)) == ("optimal", later.values, (), sources(later))
    assert type(first.settings["time_limit"]) is float


def test_the_wait_is_not_on_the_clock(slow, monkeypatch):
    monkeypatch.setattr(clock, "perf_counter", lambda: perf_counter() + 1000 * slow.functions[0])
    result = taktline.solve(taktline.read("example:kara10"))
    assert (result.status, result.seconds < 1000) == ("optimal", True)


@pytest.mark.parametrize("name", ["solve", "check", "explain"])
@pytest.mark.parametrize("limit", [[], ["--time-limit", "60"]])
def test_solve_and_check_hurry_just_if_they_are_given_a_limit(name, limit, command, tmp_path, request):
    line = small_line(7, max_workers=2)
    taktline.write(line, tmp_path / "line.json")
    taktline.write(taktline.solve(line), tmp_path / "plan.json")
    request.getfixturevalue("slow")
    code, _, err = command(name, tmp_path / "line.json", *[tmp_path / "plan.json"] * (name == "check"), *limit)
    assert (code, err) == (0, f"{CAUSE}{first_run.NOTICE if limit and name != 'explain' else waiting.NOTICE}\n")


@pytest.mark.parametrize("is_terminal", [False, True])
def test_without_a_watcher_the_bar_is_drawn_on_a_terminal_and_erased(is_terminal, slow, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    taktline.solve(small_line())
    drawn = capsys.readouterr().err.split("\r")
    assert [text[-3:] for text in drawn] == (["", " 0%", "25%", "50%", "   ", ""] if is_terminal else [""])


def test_with_a_time_limit_the_solver_proves_what_it_can_without_waiting(slow, caplog):
    result = taktline.solve(small_line(7, max_workers=2), time_limit=60)
    assert (result.status, result.metrics["iterations"], caplog.messages) == ("optimal", 0, [CAUSE + first_run.NOTICE])
    assert sources(result) == {"bound", "priority rule", "milp"}


def test_a_solve_that_ends_first_says_so(slow):
    result = taktline.solve(taktline.read("example:kara10"), time_limit=0)
    assert (result.status, result.notes) == ("feasible", (first_run.NOTE,))


def test_the_searches_take_over_once_they_are_compiled(slow):
    def watch(stages, activity):
        if "HiGHS" in activity:
            slow.ended.set()

    result = taktline.solve(taktline.read("example:kara10"), time_limit=60, progress=watch)
    assert (result.status, result.objectives[1].proof, result.notes) == ("optimal", "search", ())


def test_where_the_priority_rule_breaks_a_rule_even_a_solve_with_a_limit_waits(slow, caplog):
    line = taktline.build([{"id": 1, "time": 1}, {"id": 2, "time": 1, "allowed_stations": [6]}], cycle_time=5)
    result = taktline.solve(line, objectives="stations", time_limit=30)
    assert (result.status, result.values, caplog.messages) == ("optimal", {"stations": 6}, [CAUSE + waiting.NOTICE])


@pytest.mark.parametrize(
    "options", [{"iterations": 5}, {"method": "vns"}, {"pareto": True, "objectives": "stations,workers"}]
)
def test_a_run_that_is_to_repeat_or_to_be_compared_never_starts_uncompiled(options, slow, caplog):
    result = taktline.solve(small_line(7, max_workers=2), time_limit=1, **options)
    assert (caplog.messages, "priority rule" in sources(result)) == ([CAUSE + waiting.NOTICE], False)


@pytest.mark.parametrize("has_folder", [False, True])
def test_what_no_other_process_hands_over_is_compiled_here(has_folder, slow, tmp_path, caplog, monkeypatch):
    slow.ended.set()
    answers = []
    monkeypatch.setattr(loading, "_ready", set())
    monkeypatch.setattr(loading, "_precompile", lambda kernels: answers.append(kernel(lambda: 5)()))
    for module in (cache, waiting):
        monkeypatch.setattr(module, "cache_folder", lambda: tmp_path if has_folder else None)
    assert (waiting.wait_for(["any"], is_stopped=lambda: True), answers) == (False, [])
    assert (waiting.wait_for(["any"]), answers) == (True, [5])
    assert (waiting.NOWHERE_TO_KEEP in caplog.text) != has_folder


def test_compile_reports_each_part_and_needs_a_folder(command, monkeypatch):
    monkeypatch.setattr(compiler, "EVERYTHING", {"part feeding": compiler.EVERYTHING["part feeding"]})
    code, out, _ = command("compile")
    assert (code, out.splitlines()[1:]) == (0, ["Ready: part feeding."])
    monkeypatch.setattr(cache, "cache_folder", lambda: None)
    assert command("compile")[::2] == (
        2,
        "Error: no folder for compiled code can be written; name one in NUMBA_CACHE_DIR\n",
    )
    monkeypatch.setattr(cache, "why_not_shipped", lambda: None)
    code, out, _ = command("compile")
    assert (code, "came compiled" in out, out.splitlines()[1:]) == (0, True, ["Ready: part feeding."])


def test_explain_gives_no_figures_against_a_solve_that_was_interrupted(command, monkeypatch):
    monkeypatch.setattr(
        "taktline.warmstart.analysis.sources.solve",
        lambda *given, **options: replace(taktline.solve(*given, **options), interrupted=True),
    )
    assert command("explain", "example:p19")[:2] == (130, "")


def test_a_study_says_once_that_its_runs_wait(monkeypatch, caplog):
    messages = iter([("compiling",), ("compiling",), ("started",), ("ended", {}, None)])
    child = SimpleNamespace(send=bool, release=bool, receive=lambda timeout: next(messages))
    monkeypatch.setattr(worker.Child, "take", lambda program: child)
    worker._say_that_runs_wait.cache_clear()
    assert (worker.execute(b"", 1), len(caplog.messages)) == (({}, None), 1)


@pytest.mark.skipif(not Path("/proc").is_dir(), reason="it looks for processes in /proc")
def test_a_command_on_an_empty_cache_answers_and_leaves_no_process(tmp_path):
    arguments = [sys.executable, "-m", "taktline", "solve", "example:p47", "--max-workers", "3", "--time-limit", "1"]
    done = subprocess.run(
        arguments, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, f"{CAUSE}{first_run.NOTICE}\n")
    for path in Path("/proc").glob("[0-9]*/environ"):
        with suppress(OSError):
            assert f"NUMBA_CACHE_DIR={tmp_path}".encode() not in path.read_bytes()
