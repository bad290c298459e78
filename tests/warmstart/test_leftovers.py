"""A solver that is killed leaves neither files nor a process behind."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import taktline
from support.lines import small_line

pytestmark = pytest.mark.skipif(not Path("/proc/self").exists(), reason="processes are looked up in /proc")
HANGS = """
Path("new").write_text(f"{os.getpid()} {os.getppid()} {given['-import']}")
Path("new").rename("started")
time.sleep(120)
"""


def wait_until(condition):
    """The patience only keeps a failure from hanging."""
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


@pytest.mark.parametrize("end", ["overrun", "SIGINT", "SIGTERM", "SIGKILL", "crash of the child"])
def test_a_solver_ends_with_its_files(fake_cbc, tmp_path, monkeypatch, end):
    fake_cbc(f"if Path('started').exists(): answer('Stopped on time')\n{HANGS}")
    temporary = tmp_path / "temporary"
    temporary.mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TMPDIR", str(temporary))
    monkeypatch.setenv("PYTHONPATH", str(Path(taktline.__file__).parent.parent))
    taktline.write(small_line(), "line.json")
    options = [
        "--method=milp",
        "--solver=cbc",
        "--objectives=stations",
        f"--time-limit={6 if end == 'overrun' else 100}",
    ]
    with subprocess.Popen([sys.executable, "-m", "taktline", "solve", "line.json", *options]) as process:
        wait_until(Path("started").exists)
        solver, child, model = Path("started").read_text().split(maxsplit=2)
        assert temporary in Path(model).parents
        if end == "crash of the child":
            os.kill(int(child), signal.SIGKILL)
        elif end != "overrun":
            process.send_signal(getattr(signal, end))
    wait_until(lambda: not is_running(solver) and not any(temporary.iterdir()))
