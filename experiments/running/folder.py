"""This module keeps a study's folder.

A run counts as done when its row in runs.csv is whole, and its result is written before that.
"""

import csv
import io
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from taktline.experiments.running.worker import Outcome
from taktline.formats.draft import Document
from taktline.formats.files import make_folder, write_whole
from taktline.formats.instances import naming
from taktline.formats.json_text import FORMAT, dump_json
from taktline.formats.results import read_document
from taktline.formats.tables.writing import inert
from taktline.problems.errors import InputError
from taktline.warmstart.solve import versions

FIRST_COLUMNS = ("run", "instance", "problem", "method", "seed", "status", "seconds")
SOLVER_COLUMNS = ("solver", "closed", "solver_value", "solver_bound", "root_bound", "solver_seconds", "build_seconds")
LAST_COLUMNS = ("iterations", *SOLVER_COLUMNS, "nodes", "rows", "columns", "nonzeros", "peak_mb", "peak_of", "notes")


@dataclass
class Folder:
    """This is a study's open folder. `done` holds the ids of the runs that it has."""

    path: Path
    file: io.FileIO
    columns: list[str]
    done: set[str]

    def save(self, run: str, identity: dict[str, Any], outcome: Outcome) -> None:
        """Write a run's result, and then its row, which marks it as done."""
        if outcome.result is not None:
            write_whole(self.path / "results" / f"{run}.json", outcome.result.encode(errors="backslashreplace"))
        row = {"run": run, **identity, **outcome.row}
        self.append(
            [f"{row[name]:.4f}" if name == "seconds" and name in row else row.get(name) for name in self.columns]
        )
        self.done.add(run)

    def append(self, cells: list[Any]) -> None:
        """Append a row to runs.csv. It stays on one line, so that a row that was cut short can be told."""
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerow(
            inert(" ".join(cell.split())) if isinstance(cell, str) else cell for cell in cells
        )
        data = text.getvalue().encode(errors="backslashreplace")
        try:
            while data:
                data = data[self.file.write(data) :]
        except OSError as error:
            raise InputError(
                f"{self.file.name}: cannot be written ({error.strerror}); mend that, and run again to resume"
            ) from None


def read_settings(path: Path) -> Document:
    with naming(path / "study.json"):
        return read_document(path / "study.json")


@contextmanager
def open_folder(
    path: Path, settings: Document, objectives: list[str], runs: int, notes: Mapping[str, list[str]]
) -> Iterator[Folder]:
    """Start a study, or resume one that has the same settings. `notes`, on each instance's input, are no setting."""
    make_folder(path / "results")
    settings = json.loads(dump_json(settings))
    aimed = {name for case in settings["instances"] for name in case["targets"]}
    columns = [
        *FIRST_COLUMNS,
        *(name + part for name in objectives for part in ("", "_bound", "_proof", *["_deviation"] * (name in aimed))),
        *LAST_COLUMNS,
    ]
    with _open_runs(path / "runs.csv") as file:
        _lock(file)
        saved = read_settings(path) if (path / "study.json").exists() else None
        if saved is None and file.tell():
            raise InputError(f"{path} holds a runs.csv that is not from a study; choose another folder")
        if saved is None:
            document = {"format": FORMAT, **settings, **({"notes": notes} if notes else {}), "versions": versions()}
            write_whole(path / "study.json", dump_json(document).encode(errors="backslashreplace"))
        for name in [name for name in settings if saved and saved.get(name) != settings[name]][:1]:
            raise InputError(
                f"{path} holds a study with other {name.replace('_', ' ')}; choose another folder, or the same settings"
            )
        file.seek(0)
        whole = (data := file.readall())[: data.rfind(b"\n") + 1]
        file.truncate(len(whole))
        if whole:  # A study that an earlier release began keeps its columns.
            columns = whole.partition(b"\n")[0].decode().split(",")
        folder = Folder(path, file, columns, {line.partition(b",")[0].decode() for line in whole.splitlines()[1:]})
        if saved and saved.get("versions") != versions() and len(folder.done) < runs:
            raise InputError(f"{path} holds runs from other versions of taktline or its solvers; choose another folder")
        if not whole:
            folder.append(list(columns))
        yield folder
        with suppress(OSError):
            os.fsync(file.fileno())


def _open_runs(path: Path) -> io.FileIO:
    try:
        return io.FileIO(path, "a+")
    except PermissionError:
        raise InputError(
            f"{path}: the file is open in another program, or protected; close it, and run the same command again"
        ) from None


def _lock(file: io.FileIO) -> None:
    try:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"{file.name}: another run of this study is under way; wait for it, or stop it") from None
    except (ImportError, OSError):
        pass  # This system or disk has no locks.
