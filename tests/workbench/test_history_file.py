"""A history has one server at a time, and is for its owner alone."""

import os
import shutil
import sqlite3
import stat
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from taktline.problems.errors import InputError
from taktline.workbench.history_file import default_path
from taktline.workbench.store import Store

RELEASED = Path(__file__).parents[1] / "released" / "85619f9" / "history.sqlite"
with_modes = pytest.mark.skipif(sys.platform == "win32", reason="on Windows, a file's folder decides who may read it")


@pytest.fixture(autouse=True)
def usual_umask():
    before = os.umask(0o022)
    yield
    os.umask(before)


def modes_in(folder):
    return {path.name: stat.S_IMODE(path.stat().st_mode) for path in folder.iterdir()}


def test_a_second_server_is_refused_until_the_first_is_killed(tmp_path):
    pytest.importorskip("fastapi")
    arguments = [sys.executable, "-m", "taktline", "serve", "example:p19", "--keep", tmp_path / "edits"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE) as first:
        try:
            first.stdout.readline()
            second = subprocess.run(arguments, capture_output=True, text=True, timeout=60)
        finally:
            first.kill()
    said = " ".join(second.stderr.split())
    assert (second.returncode, second.stdout, "Traceback" in said) == (2, "", False)
    assert "another workbench keeps its edits there" in said
    assert "stop it with Ctrl-C, or name another file in --keep" in said
    with closing(Store(tmp_path / "edits")) as store:
        assert store.step.label == "Open example:p19"


def test_a_history_is_locked_from_its_opening_to_its_closing(tmp_path):
    path = Path(shutil.copy(RELEASED, tmp_path))
    Store(path).close()
    with closing(Store(path)), pytest.raises(InputError, match="another workbench"):
        Store(path)


@with_modes
@pytest.mark.parametrize("is_released", [False, True])
def test_only_its_owner_may_read_a_history_and_its_journal(tmp_path, is_released):
    if is_released:
        shutil.copyfile(RELEASED, tmp_path / "edits")
        (tmp_path / "edits-journal").write_bytes(bytes(512))
    with closing(Store(tmp_path / "edits")) as store:
        store.keep_fact("a", "b")
        assert modes_in(tmp_path) == {"edits": 0o600, "edits-journal": 0o600}


@with_modes
def test_only_its_owner_may_enter_the_folder_of_histories(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    (tmp_path / "taktline" / "workbench").mkdir(parents=True)
    assert modes_in(default_path(None).parent.parent) == {"workbench": 0o700}


def test_another_programs_database_is_left_as_it_was(tmp_path):
    with closing(sqlite3.connect(tmp_path / "theirs")) as database:
        database.execute("CREATE TABLE orders (number)")
    before = ((tmp_path / "theirs").read_bytes(), modes_in(tmp_path))
    with pytest.raises(InputError, match="not a file of this workbench"):
        Store(tmp_path / "theirs")
    assert ((tmp_path / "theirs").read_bytes(), modes_in(tmp_path)) == before
