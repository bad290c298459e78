"""`build` takes `Task` objects as it takes dicts, and the typed keywords are those that the functions take."""

import inspect
import os
import re
import subprocess
import sys
from dataclasses import fields, replace
from fractions import Fraction
from pathlib import Path
from typing import get_type_hints

import pytest
from hypothesis import given

import taktline
from support import real_lines
from taktline import InputError, Task
from taktline.cli.options import OVERRIDES
from taktline.experiments.generators import generate
from taktline.formats.fields import FIELDS, TASK_FIELDS
from taktline.formats.keywords import Overrides
from taktline.formats.tables.options import Options
from taktline.problems.registry import PROBLEMS

ROOT = Path(__file__).parent.parent.parent
FULL = {
    "id": "b",
    "time": 0.1 + 0.2,
    "predecessors": ["a"],
    "name": "Fit the seat",
    "side": "L",
    "current_station": 0,
    "allowed_stations": [1, 2],
    "excluded_stations": [3],
    "uses": {"space": 2.1},
    "equipment": ["press"],
}
FIRST = {"id": "a", "time": 0, "side": "E"}


def test_a_task_with_every_field_is_read_like_its_dict_and_comes_back_whole():
    assert list(FULL) == [field.name for field in fields(Task)] == [field.name for field in TASK_FIELDS]
    line = taktline.build([FIRST, FULL], cycle_time=1)
    assert (line.tasks[1].time, line.tasks[1].uses) == (Fraction(3, 10), {"space": Fraction(21, 10)})
    for data in ([Task(**FIRST), Task(**FULL)], [FIRST, Task(**FULL)], line.tasks, {"tasks": line.tasks}):
        assert taktline.build(data, cycle_time=1) == line


@pytest.mark.parametrize("kind", real_lines.KINDS)
def test_the_tasks_of_any_line_build_that_line(kind):
    @given(real_lines.instances(kind))
    def builds(line):
        document = taktline.to_dict(line)
        for written, part in zip(document.get("subassemblies", ()), getattr(line, "subassemblies", ()), strict=True):
            written["alternatives"] = [{"id": one.id, "tasks": one.tasks} for one in part.alternatives]
        assert taktline.build(document | {"tasks": line.tasks}) == line

    builds()


@pytest.mark.parametrize(
    "options",
    [
        {"cycle_time": 5, "in_order": True},
        {"available_time": 10, "demand": 3},
        {"cycle_time": 5, "station_names": ["Front", "Back"]},
        {"cycle_time": 5, "demand": {"A": 1, "B": 2}},
    ],
)
def test_options_act_on_task_objects_as_on_dicts(options):
    tasks = [{"id": "a", "time": 1.125, "current_station": 2}, {"id": 2, "time": 2}]
    assert taktline.build([Task(**task) for task in tasks], **options) == taktline.build(tasks, **options)


@pytest.mark.parametrize(
    "fault",
    [
        {"time": -1},
        {"time": None},
        {"time": float("nan")},
        {"time": 9},
        {"id": "a"},
        {"predecessors": "a"},
        {"predecessors": ["z"]},
        {"side": "up"},
        {"allowed_stations": []},
        {"excluded_stations": [1.5]},
        {"uses": {"space": "much"}},
    ],
    ids=str,
)
def test_a_bad_task_gives_the_error_of_its_dict(fault):
    with pytest.raises(InputError) as of_dict:
        taktline.build([FIRST, FULL | fault], cycle_time=1)
    with pytest.raises(InputError, match=f"^{re.escape(str(of_dict.value))}$"):
        taktline.build([FIRST, replace(Task(**FULL), **fault)], cycle_time=1)


def test_the_typed_keywords_are_those_that_reading_takes():
    class Asked(dict):
        def pop(self, name, default):
            self[name] = None

    Options.take_from(of_tables := Asked())
    of_fields = {name for field in FIELDS for name in (field.name, *(option.name for option in field.options))}
    assert Overrides.__optional_keys__ == {*of_fields, *of_tables, "problem", "name", "available_time"}
    assert Overrides.__optional_keys__ >= OVERRIDES.keys()


def test_the_typed_options_are_the_generators_parameters():
    kinds = {}
    for problem in PROBLEMS:
        for name, parameter in inspect.signature(generate._generator_of(problem)).parameters.items():
            kinds[name] = kinds.get(name, parameter.annotation) | parameter.annotation
    assert get_type_hints(generate.Options) == {name: kinds[name] for name in kinds.keys() - {"problem", "seed"}}


SCRIPT = """
from fractions import Fraction
from pathlib import Path
from typing import Any

import taktline
from taktline import Task

options: dict[str, Any] = {"cycle_time": 5}
tasks = [Task("a", 2.8, uses={"space": 1.5}), Task("b", 3, ["a"], allowed_stations=range(1, 3)), {"id": "c", "time": 1}]
taktline.build(tasks, cycle_time=8, equipment={"saw": 1}, apart=[["a", "b"]], together=[(1, 2)], in_order=True)
taktline.build(tasks, cycle_time=Fraction(1, 2), limit="space=2", demand={"A": 2}, peak=1.2, max_workers=None)
taktline.build([Task("a", {"A": 1, "B": 2.5})], **options)
taktline.read(Path("line.csv"), available_time="480", demand=60, column={"time": "SAM"}, ignore=["Note"], sheet=2)
taktline.read("example:feeding", weights=(100, 1), **options)
taktline.generate("straight", seed=27, subassemblies=0, tasks=12, cycle_time=110)
taktline.generate("part-feeding", 1, **options)
taktline.read("example:p19", cycle_tme=5)  # call-arg
taktline.build(tasks, cycle_tme=5)  # call-arg
taktline.generate("straight", cycle_tme=5)  # call-arg
taktline.read("example:p19", cycle_time=[5])  # arg-type
taktline.build(tasks, max_workers=2.5)  # arg-type
taktline.generate("straight", tasks="many")  # arg-type
Task("a", 1, predecesors=["b"])  # call-arg
"""


def test_mypy_finds_just_the_mistakes_in_a_script(tmp_path):
    """Only the modules that declare the types are read, since the whole package is slow to check."""
    pytest.importorskip("mypy")
    read = ["taktline", "taktline.formats.instances", "taktline.formats.keywords", "taktline.problems.tasks"]
    read += ["taktline.problems.exact", "taktline.problems.instance", "taktline.experiments.generators.generate"]
    if not (ROOT / "taktline/experiments").is_dir():
        pytest.skip("this clone has no symbolic links, so tools do not see the package whole")
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "mypy.ini").write_text(
        f"[mypy]\nstrict = True\nfollow_imports = skip\n[mypy-{','.join(read)}]\nfollow_imports = silent\n"
    )
    command = [sys.executable, "-m", "mypy", "script.py"]
    run = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"MYPYPATH": str(ROOT)}, capture_output=True, text=True
    )
    found = re.findall(r"^script.py:(\d+): error: .*\[(.+)\]$", run.stdout, re.MULTILINE)
    marked = [(str(i), line.split("# ")[1]) for i, line in enumerate(SCRIPT.split("\n"), 1) if "# " in line]
    assert found == marked, run.stdout + run.stderr
