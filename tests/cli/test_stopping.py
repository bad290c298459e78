"""SIGTERM, and Windows' ways of stopping, by simulation."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

import taktline
from support.lines import small_line
from taktline.cli import delivery
from taktline.experiments.running import worker
from taktline.warmstart.clock import Clock
from taktline.warmstart.compiling import first_run, waiting
from taktline.warmstart.ledger import Ledger
from taktline.warmstart.milp import child

STUCK = """
import os, signal, time
from pathlib import Path

def serial(line):
    return {task.id: number for number, task in enumerate(line.tasks, 1)}

def stuck_once(line, seed):
    if seed == 1 and not Path("pid").exists():
        Path("new").write_text(str(os.getpid()))
        Path("new").rename("pid")
        while True:
            time.sleep(0.01)
            yield serial(line)
    yield serial(line)
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(Path(taktline.__file__).parent.parent))
    Path("stuck.py").write_text(STUCK)
    taktline.write(small_line(), "line.json")


@pytest.fixture(params=["SIGTERM", "SIGBREAK"])
def stop(request, monkeypatch):
    """Sends this process the signal. It fails the test, and not the whole run, if nothing handles that."""
    if not hasattr(signal, "SIGBREAK"):
        monkeypatch.setattr(signal, "SIGBREAK", signal.SIGUSR1, raising=False)
    number = getattr(signal, request.param)

    def send():
        assert callable(signal.getsignal(number))
        signal.raise_signal(number)

    yield send
    assert signal.getsignal(number) == signal.SIG_DFL


def before_each_call(monkeypatch, owner, name, action):
    original = getattr(owner, name)

    def wrapped(*arguments):
        action()
        return original(*arguments)

    monkeypatch.setattr(owner, name, wrapped)


@pytest.mark.parametrize("name", ["solve", "check"])
def test_the_plan_is_saved_however_often_the_signal_comes(name, stop, command, folder, monkeypatch):
    taktline.write(taktline.solve(small_line()), "plan.json")
    before_each_call(monkeypatch, Ledger, "offer", stop)
    before_each_call(monkeypatch, delivery, "write", stop)
    code, out, _ = command(name, "line.json", *["plan.json"] * (name == "check"), "--output", "best.json")
    result = taktline.read_result("best.json")
    assert (code, bool(out), result.interrupted, result.plan is None) == (130, True, True, False)


@pytest.mark.parametrize(
    "method, answer", [("auto", "Not proven best (interrupted"), ("vns", "No plan was found (interrupted")]
)
def test_a_signal_while_compiling_ends_a_wait_that_wakes_by_itself(method, answer, stop, command, monkeypatch):
    def wait(timeout):
        assert timeout < 1
        stop()

    endless = SimpleNamespace(ended=SimpleNamespace(wait=wait), functions=(0, 0))
    monkeypatch.setattr(waiting, "compiler_for", lambda kernels: endless)
    for module in (first_run, waiting):
        monkeypatch.setattr(module, "load_kernels", lambda kernels: False)
    code, out, _ = command("solve", "example:p47", "--max-workers", "3", "--method", method)
    assert (code, answer in out) == (130, True)


def test_a_study_whose_every_process_is_terminated_resumes(command, folder):
    arguments = ["compare", "line.json", "--method", "stuck.py:stuck_once", "--seeds", "3", "--out", "study"]
    with subprocess.Popen([sys.executable, "-m", "taktline", *arguments], stderr=subprocess.PIPE) as process:
        while not Path("pid").exists():
            assert process.poll() is None
            time.sleep(0.01)
        os.kill(int(Path("pid").read_text()), signal.SIGTERM)
        process.terminate()
        _, err = process.communicate(timeout=60)
    assert (process.returncode, err, len(taktline.read_study("study"))) == (130, b"", 1)
    assert command(*arguments)[0] == 0
    assert taktline.read_study("study")["status"].tolist() == ["feasible"] * 3


def test_a_run_that_a_signal_cut_short_is_not_reported(monkeypatch):
    whole = taktline.solve(small_line())
    results = iter([replace(whole, interrupted=True, seconds=1), replace(whole, seconds=2)])
    monkeypatch.setattr(worker, "solve", lambda instance: next(results))
    messages = []
    worker.handle(worker.pickle.dumps((small_line(), {})), lambda *message: messages.append(message))
    assert messages[-1][1]["seconds"] == 2


def test_a_child_outlives_signals_from_its_first_moment_and_a_path_object_in_sys_path(tmp_path, monkeypatch):
    (tmp_path / "echo.py").write_text("def handle(job, tell):\n    tell(job)\n")
    monkeypatch.setattr(sys, "path", [*sys.path, tmp_path])
    echo = child.Child(str(tmp_path / "echo.py"))
    try:
        for number in [signal.SIGTERM, signal.SIGINT] * 2:
            echo._process.send_signal(number)
            echo.send("alive")
            assert echo.receive(60) == ("alive",)
    finally:
        echo.kill()


def test_on_windows_a_child_gets_a_group_and_a_console_of_its_own(monkeypatch):
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    monkeypatch.setattr(subprocess, "CREATE_NO_WINDOW", 0x8000000, raising=False)
    monkeypatch.setattr(sys, "platform", "win32")
    assert child._away_from_the_terminal() == {"creationflags": 0x8000200}


def test_a_second_ctrl_c_raises():
    with (clock := Clock(1)).catching_interrupts():
        signal.raise_signal(signal.SIGINT)
        assert clock.interrupted
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)


def test_a_program_keeps_its_own_handler():
    heard = []
    before = signal.signal(signal.SIGTERM, lambda *_: heard.append(True))
    try:
        with (clock := Clock(1)).catching_interrupts():
            signal.raise_signal(signal.SIGTERM)
    finally:
        signal.signal(signal.SIGTERM, before)
    assert (heard, clock.interrupted) == ([True], False)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_process_that_a_heuristic_forks_can_still_be_terminated():
    with Clock(1).catching_interrupts():
        forked = multiprocessing.get_context("fork").Process(target=signal.raise_signal, args=[signal.SIGTERM])
        forked.start()
        forked.join()
    assert forked.exitcode == -signal.SIGTERM
