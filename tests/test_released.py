"""A program written against a release keeps working, and the files that it saved keep opening."""

import csv
import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import taktline

for package in ("fastapi", "httpx", "playwright"):
    pytest.importorskip(package)
from support import surface, workbench_tour  # noqa: E402

RELEASED = Path(__file__).parent / "released"


def each_saved(*patterns):
    """Runs a test on these files of every release that has them."""
    paths = sorted(path for pattern in patterns for path in RELEASED.glob(f"*/{pattern}"))
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.relative_to(RELEASED).as_posix())


def breaks(released, now, path=()):
    """What is gone or has changed. Something new breaks nothing, unless it is a parameter that must be given."""
    if path[-1:] == ("repeats",) and now:  # An option that may now be repeated can still be given once.
        return []
    if isinstance(released, list) and isinstance(now, list) and len(released) == len(now):
        released, now = ({str(place): item for place, item in enumerate(items)} for items in (released, now))
    if not isinstance(released, dict):
        return [] if released == now else [f"{' / '.join(path)} was {released}, and is {now}"]
    now = now if isinstance(now, dict) else {}
    found = [fault for key, value in released.items() for fault in breaks(value, now.get(key), (*path, key))]
    if path[-1:] == ("parameters",):
        found += [f"{path[0]} needs {key}" for key in now.keys() - released.keys() if now[key]["default"] == "required"]
    return found


@pytest.mark.parametrize("part", surface.PARTS)
def test_the_public_surface_holds(part):
    now = surface.PARTS[part]()
    for release in sorted(RELEASED.iterdir()):
        released = json.loads((release / "surface.json").read_text())
        assert breaks(released.get(part, {}), now) == [], release.name


def test_a_break_is_noticed():
    released = {"f": {"parameters": {"a": {"default": "1"}, "b": {"default": "2"}}}}
    now = {"f": {"parameters": {"a": {"default": "3"}, "c": {"default": "required"}, "d": {"default": "4"}}}}
    assert len(breaks(released, now)) == 3
    assert len(breaks([{"a": 1}, {"a": 2}], [{"a": 1, "b": 1}, {"b": 2}])) == len(breaks([1, 2], [1])) == 1


@each_saved(*(f"{problem}.{ending}" for problem in surface.SAMPLES for ending in ("csv", "xlsx")))
def test_a_saved_table_opens(path):
    assert taktline.read(path) == surface.sample(path.stem)


@each_saved("*-plan.*")
def test_a_saved_plan_opens(path):
    assert taktline.check(surface.sample(path.stem.removesuffix("-plan")), path).valid


@each_saved("two-sided.alb")
def test_a_saved_alb_opens(path):
    assert taktline.read(path) == replace(surface.sample("two-sided"), name="two-sided")


def lost_from(path, opened, spare):
    """What a saved JSON file holds, and no longer does once it has been opened and saved again."""
    taktline.write(opened, spare / "again.json")
    saved, again = (json.loads(one.read_text()) for one in (path, spare / "again.json"))
    for document in (saved, saved.get("instance", {})):
        document.pop("format", None)  # A migration may raise it.
    return breaks(saved, again)


@each_saved("fields/*-result.json")
def test_a_saved_line_and_its_result_open_whole(path, tmp_path):
    result = taktline.read_result(path)
    assert lost_from(path, result, tmp_path) == []
    line = path.with_name(path.name.replace("-result", ""))
    assert lost_from(line, taktline.read(line), tmp_path) == []
    for ending in (".csv", ".xlsx"):
        assert taktline.read(line.with_suffix(ending)) == taktline.read(line)
        if result.plan:
            assert taktline.check(result.instance, path.with_suffix(ending)).values.items() >= result.values.items()


@each_saved("study")
def test_a_saved_study_opens_whole(path, tmp_path):
    runs = taktline.read_study(shutil.copytree(path, tmp_path / "study")).set_index("run", drop=False)
    rows = list(csv.DictReader((path / "runs.csv").read_text().splitlines()))
    assert len(rows) == len(runs) > 0
    for row in rows:
        for column, cell in row.items():
            value = runs.loc[row["run"], column]
            assert cell in ("", str(value)) or float(cell) == pytest.approx(value), column
        result = path / "results" / f"{row['run']}.json"
        assert lost_from(result, taktline.read_result(result), tmp_path) == []


@each_saved("history.sqlite")
def test_a_saved_history_opens_whole(path, tmp_path):
    held = json.loads(path.with_suffix(".json").read_text())
    assert breaks(held, workbench_tour.contents(Path(shutil.copy(path, tmp_path)))) == []
