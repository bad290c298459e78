import inspect
import os
import shutil
import sys
from functools import partial
from pathlib import Path

import pytest
from hypothesis import HealthCheck, is_hypothesis_test, settings

from support.fake_cbc import write_fake_cbc
from taktline.cli.main import run
from taktline.warmstart.milp.child import Child, stop_idle
from taktline.warmstart.milp.solvers.registry import SOLVERS

settings.register_profile(
    "quick", derandomize=True, database=None, deadline=None, max_examples=16, suppress_health_check=list(HealthCheck)
)
EXAMPLES = int(os.environ.get("HYPOTHESIS_EXAMPLES", 600))
settings.register_profile("thorough", settings.get_profile("quick"), derandomize=False, max_examples=EXAMPLES)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.hookimpl(tryfirst=True)  # The marks have to be there before `-m` selects by them.
def pytest_collection_modifyitems(items):
    """Tracing would double the time of the property tests, the manual and the page, so coverage leaves them out."""
    for item in items:
        is_property_test = is_hypothesis_test(item.obj) or "@given(" in inspect.getsource(item.function)
        if is_property_test or item.path.name in ("test_docs.py", "test_page.py"):
            item.add_marker("no_cover")
        if (
            is_property_test
            and item.path.parent.name not in ("formats", "heuristics")
            and item.path.name != "test_files.py"
        ):
            item.add_marker("proofs")


@pytest.fixture(autouse=True)
def _forget_users_modules(monkeypatch, tmp_path_factory):
    """Several tests write a module of one name. Each has to import its own, whichever ran before it."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    known = set(sys.modules)
    yield
    for name in sys.modules.keys() - known:
        if str(getattr(sys.modules[name], "__file__", "")).startswith(str(tmp_path_factory.getbasetemp())):
            del sys.modules[name]


@pytest.fixture
def data():
    """The folder of public benchmark sets."""
    if not os.environ.get("TAKTLINE_DATA"):
        pytest.skip("TAKTLINE_DATA does not name the folder of public benchmark sets")
    return Path(os.environ["TAKTLINE_DATA"])


@pytest.fixture
def command(capsys):
    """Runs `taktline ...` in this process, and gives its exit code, standard output and standard error."""

    def call(*arguments):
        code = run([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return call


@pytest.fixture
def fake_cbc(tmp_path, monkeypatch):
    """Gives a function that takes the stand-in's behaviour, as lines of Python that end in a call of `answer`."""
    if sys.platform == "win32":
        pytest.skip("Windows does not run a script as a program")
    path = tmp_path / "bin" / "cbc"
    path.parent.mkdir()
    monkeypatch.setenv("PATH", f"{path.parent}{os.pathsep}{os.environ['PATH']}")
    stop_idle(SOLVERS["cbc"].program)  # An idle child would still find the real one.
    Child.take(SOLVERS["cbc"].program).release_when_ready()
    yield partial(write_fake_cbc, path)
    stop_idle(SOLVERS["cbc"].program)


@pytest.fixture(scope="module")
def browser():
    if not shutil.which("chromium"):
        pytest.skip("Chromium is not installed")
    pytest.importorskip("playwright")
    from support.browsing import chromium

    with chromium() as launched:
        yield launched
