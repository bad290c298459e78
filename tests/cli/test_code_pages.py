"""Standard output as Windows sets it up for a file or a pipe."""

import io
import json
import re
import sys
from pathlib import Path

import pytest

import taktline
from taktline.cli.main import run
from taktline.reports.writers.streams import printable, use_stand_ins

NAME = "Gövde şasi 組立"


@pytest.fixture(params=["cp1252", "cp437"])
def printed(request, tmp_path, monkeypatch):
    """Runs a command, and gives the bytes of its standard output."""
    monkeypatch.chdir(tmp_path)
    tasks = [{"id": NAME, "time": 2}, {"id": "b", "time": 3, "predecessors": [NAME]}]
    taktline.write(taktline.build(tasks, cycle_time=4, name=NAME), "line.json")
    Path("plan.csv").write_text(f"task,station\n{NAME},1\nb,1\n", encoding="utf-8")

    def call(*arguments):
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), request.param))
            patch.setattr(sys, "stderr", io.StringIO())
            use_stand_ins()
            assert run(list(arguments)) in (0, 1)
        return stream.buffer.getvalue()

    return call


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("solve", "line.json", "--json"), NAME),
        (("check", "line.json", "plan.csv", "--json"), "cycle_time"),
        (("explain", "line.json", "--json"), "∈"),
        (("generate", "mixed-model-u", "line.json"), NAME),
    ],
)
def test_json_is_utf_8(printed, arguments, words):
    assert words in json.dumps(json.loads(printed(*arguments).decode()), ensure_ascii=False)


def test_documents_are_utf_8(printed):
    assert NAME in printed("explain", "line.json", "--format", "markdown").decode()


@pytest.mark.parametrize(
    "arguments",
    [
        ("explain", "example:p19", "--problem", "straight"),
        ("examples",),
        ("solve", "example:p19", "--max-workers", "2"),
    ],
)
def test_text_and_tables_have_no_escapes(printed, arguments):
    assert not re.search(rb"\\[ux]", printed(*arguments))


def test_every_sign_of_the_formulations_has_a_stand_in(monkeypatch):
    root = Path(__file__).parents[2]
    text = "".join(path.read_text(encoding="utf-8") for path in root.glob("models/**/*.py"))
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "ascii"))
    assert "\\" not in printable("".join(sign for sign in text if not sign.isascii()))
    assert printable("x ≤ 1, i ∈ I, şasi 組") == "x <= 1, i in I, sasi \\u7d44"
