"""Runs every example in the README, the manual and the lessons, and checks what it prints."""

import importlib.util
import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import taktline
from support import lessons
from support.examples import commands_of, examples_of

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("docs/tutorials/*.md"))]


@pytest.mark.parametrize("page", [page for page in PAGES if examples_of(page)], ids=lambda page: page.name)
def test_examples_print_what_the_page_shows(page, command, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    names = {}
    for example in examples_of(page):
        if example.file:
            Path(example.file).write_text(example.text, encoding="utf-8")
        elif example.language == "python":
            exec(example.text, names)
            assert capsys.readouterr().out.split() == example.output.split()
        for line, pattern in commands_of(example.text):
            code, out, err = command(*shlex.split(line, comments=True))
            assert code == 0, f"taktline {line}\n{err}"
            assert re.fullmatch(pattern, out.strip(), re.DOTALL), f"taktline {line}\n{out}"


def test_the_readmes_links_lead_somewhere():
    """Building the site checks the manual's."""
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#]+)#?([^)]*)\)", (ROOT / "README.md").read_text(encoding="utf-8")
    ):
        assert (ROOT / target).exists(), target
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in (ROOT / target).read_text(encoding="utf-8").lower()


def test_the_reference_has_every_public_name():
    listed = re.findall(r"^::: .*\.(\w+)$", (ROOT / "docs/api.md").read_text(encoding="utf-8"), re.MULTILINE)
    assert sorted(listed) == sorted([*taktline.__all__, *taktline.plots.__all__])


@pytest.mark.parametrize("lesson", lessons.LESSONS, ids=lambda lesson: lesson.stem)
def test_a_lessons_stored_results_are_those_that_it_gives(lesson, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stored = json.loads(lesson.read_text(encoding="utf-8"))
    pictures = [
        output["data"].pop("image/png")
        for cell in stored["cells"]
        for output in cell.get("outputs", ())
        if "data" in output
    ]
    assert pictures
    assert lessons.run(lesson)["cells"] == stored["cells"], (
        "run `make lessons`, and read the text against the new results"
    )


def text_of(cells):
    """Every line that a reader sees in these cells, with each picture as one line."""
    outputs = [output for cell in cells for output in cell.get("outputs", ())]
    lines = [line for cell in cells for line in cell["source"]]
    lines += [line for output in outputs for line in output.get("text") or output["data"].values()]
    return {line.strip() for line in lines}


@pytest.mark.parametrize("lesson", lessons.LESSONS, ids=lambda lesson: lesson.stem)
def test_a_students_copy_runs_and_has_the_exercises_but_no_solution(lesson, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = lessons.write_students_copy(lesson, tmp_path / "copies")
    whole, copy = lessons.read(lesson)["cells"], lessons.read(path)["cells"]
    (last,) = [number for number, cell in enumerate(whole) if "## Exercises\n" in cell["source"]]
    taught, solutions = whole[: last + 1], whole[last + 1 :]

    asked = re.findall(r"^(\d)\. ", "".join(copy[-2]["source"]).split("## Exercises")[1], re.MULTILINE)
    answer = re.compile(r"\*\*(\d)\.\*\*")
    assert asked and asked == answer.findall(json.dumps(solutions))
    assert not answer.search(json.dumps(copy))
    assert not text_of(copy) & (text_of(solutions) - text_of(taught))

    for target in re.findall(r"\]\((\.[^)#]+)", "\n".join(text_of(copy))):
        assert (lessons.STUDENTS / target).resolve().is_file(), target

    def printed(cells):
        return [output.get("text") or output["metadata"] for cell in cells for output in cell.get("outputs", ())]

    assert printed(lessons.run(path)["cells"]) == printed(copy) == printed(taught)


def test_a_lesson_whose_solutions_have_no_heading_gets_no_students_copy(tmp_path):
    lesson = tmp_path / "lesson.ipynb"
    lesson.write_text(lessons.LESSONS[0].read_text(encoding="utf-8").replace("## Solutions", "## Answers"), "utf-8")
    with pytest.raises(ValueError, match="its solutions cannot be cut"):
        lessons.write_students_copy(lesson, tmp_path / "copies")
    assert not (tmp_path / "copies").exists()


def install_cell(lesson=lessons.LESSONS[0], source="../.."):
    cell = next(cell for cell in lessons.read(lesson)["cells"] if cell["cell_type"] == "code")
    return "".join(cell["source"]).replace('SOURCE = "../.."', f"SOURCE = {source!r}")


@pytest.fixture
def pip_calls(monkeypatch):
    """The commands that would have been run. The source "git+broken" fails."""
    calls = []

    def run(command, **_):
        calls.append([str(word) for word in command])
        return subprocess.CompletedProcess(command, int("git+broken" in calls[-1]), "", "no such repository")

    monkeypatch.setattr(subprocess, "run", run)
    return calls


@pytest.fixture
def without_taktline(monkeypatch):
    find_spec = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda name, *rest: None if name == "taktline" else find_spec(name, *rest)
    )


def test_every_lesson_begins_with_the_same_install_cell():
    assert {install_cell(lesson) for lesson in lessons.LESSONS} == {install_cell()}


def test_the_install_cell_does_nothing_where_taktline_is_installed(pip_calls, monkeypatch, capsys):
    monkeypatch.chdir(lessons.LESSONS[0].parent)
    exec(install_cell(), {})
    assert (pip_calls, capsys.readouterr().out) == ([], "")


@pytest.mark.parametrize("folder", [lessons.LESSONS[0].parent, lessons.STUDENTS], ids=["lesson", "copy"])
def test_the_install_cell_installs_the_clone_that_it_lies_in(
    folder, pip_calls, without_taktline, tmp_path, monkeypatch
):
    for place in (tmp_path / "taktline", here := tmp_path / folder.relative_to(lessons.ROOT)):
        place.mkdir(parents=True)
    (tmp_path / "taktline/__init__.py").touch()
    monkeypatch.chdir(here)
    exec(install_cell(), {})
    assert pip_calls == [[sys.executable, "-m", "pip", "install", str(tmp_path.resolve())]]


def test_the_install_cell_takes_a_git_url_and_says_why_pip_failed(pip_calls, without_taktline):
    with pytest.raises(RuntimeError, match="no such repository"):
        exec(install_cell(source="git+broken"), {})
    assert pip_calls == [[sys.executable, "-m", "pip", "install", "git+broken"]]


@pytest.mark.parametrize("source", ["../..", "taktline"], ids=["moved", "bare name"])
def test_the_install_cell_gives_pip_nothing_but_a_clone(source, pip_calls, without_taktline, tmp_path, monkeypatch):
    """For a bare name, pip would fetch a stranger's package from an index."""
    monkeypatch.chdir(tmp_path)
    with pytest.raises(RuntimeError, match="Set SOURCE above to your clone"):
        exec(install_cell(source=source), {})
    assert not pip_calls


def test_the_install_cell_does_not_take_a_folder_named_taktline_for_the_package(tmp_path):
    (tmp_path / "taktline").mkdir()
    bare_python = [sys.executable, "-E", "-S", "-c", install_cell()]
    ran = subprocess.run(bare_python, cwd=tmp_path, capture_output=True, text=True)
    assert "is not a clone of taktline. Set SOURCE" in ran.stderr
