"""Runs every command and Python example in the README and the manual."""

import json
import re
import shlex
from pathlib import Path

import pytest
from matplotlib import pyplot

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
EXAMPLE = re.compile(r"^```(console|python)\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(page.read_text())], ids=lambda page: page.name
)
def test_examples_run(page, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, text in EXAMPLE.findall(page.read_text()):
        if language == "python":
            exec(text, names)
        for line in re.findall(r"^\$ taktline (.*)", text.replace("\\\n", " "), re.MULTILINE):
            code, _, err = command(*shlex.split(line, comments=True))
            assert code == 0, f"taktline {line}\n{err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize("lesson", sorted(ROOT.glob("docs/lessons/*.ipynb")), ids=lambda lesson: lesson.stem)
def test_a_lesson_runs_with_its_solutions_and_draws(lesson, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    names = {}
    for cell in json.loads(lesson.read_text())["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert pyplot.get_fignums()
    pyplot.close("all")
