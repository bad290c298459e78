"""What a report says first, its printable sheets, and its forms as a workbook and a PDF."""

import re
import shutil
import subprocess
from functools import cache

import openpyxl
import pytest
from matplotlib.figure import Figure
from pypdf import PdfReader

import taktline
from support.lines import tasks_of
from taktline.reports.contents.report import contents_of
from taktline.reports.plots.canvas import Label
from taktline.reports.writers import fonts

TABLE = """task,name,time (s),predecessors,station,equipment
1,Place the frame,20,,1,
2,Fit the wheels,10,1,2,press
3,Fit the bell,15,2,3,
4,Fit the seat,15,3,3,
"""


@pytest.fixture
def result(tmp_path):
    (tmp_path / "line.csv").write_text(TABLE)
    return taktline.solve(taktline.read(tmp_path / "line.csv", cycle_time=30), rebalance=True)


@cache
def feeding():
    return taktline.solve(taktline.read("example:feeding"))


def pages(item, path, **options):
    taktline.write(item, path, **options)
    return PdfReader(path).pages


def test_it_opens_with_people_output_and_what_is_proven(result):
    contents = contents_of(result)
    assert contents.answer.startswith(
        "Optimal: 2 stations (3 today), 1 task changing hands and a cycle of 30 s. Proven"
    )
    assert contents.overview[0].rows == [
        ("People", "3", "2"),
        ("Stations", "3", "2"),
        ("Output an hour", "120", "120"),
        ("Cycle time", "30 s", "30 s"),
        ("Heaviest load of a person", "30 s", "30 s"),
        ("Efficiency", "66.7%", "100.0%"),
        ("Tasks that move", "", "1"),
    ]


def test_todays_people_are_counted_by_worker_and_an_overload_slows_the_output():
    tasks = [task | {"current_station": 1} for task in tasks_of([8, 8])]
    for options, today in (({"max_workers": 2}, ("2", "6")), ({}, ("1", "3.8"))):
        rows = (
            contents_of(taktline.solve(taktline.build(tasks, cycle_time=10, time_unit="min", **options)))
            .overview[0]
            .rows
        )
        assert (rows[0][1], rows[2][1]) == today


def test_a_stations_sheet_says_what_is_new_there(result):
    first, second = contents_of(result).sheets
    assert first.facts == ["30 s of work, in 30 s.", "This is today's station 1.", "Equipment: press (new here)."]
    assert first.table.rows[1] == [2, "2", "Fit the wheels", 10, "press", "from today's station 2"]
    assert second.table.headings == ["Step", "Task", "Name", "Time (s)"]


def test_the_loading_lists_hold_every_delivery():
    sheets = contents_of(feeding()).sheets
    listed = [
        (int(sheet.table.title.split()[-1]), part, bins) for sheet in sheets for part, bins, _ in sheet.table.rows
    ]
    assert listed == [(one.tour, one.part, one.bins) for one in feeding().plan.deliveries]


def test_the_solver_comes_last_on_a_page(result, tmp_path):
    taktline.write(result, tmp_path / "plan.html")
    headings = re.findall(r"<h2>(.*?)</h2>", (tmp_path / "plan.html").read_text())
    assert headings[:2] + headings[-3:] == ["In brief", "Plan", "Station 1", "Station 2", "Objectives"]


def test_the_workbook_has_charts_of_its_own_cells(result, tmp_path):
    taktline.write(result, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    stacks, today = book["Answer"]._charts

    def values(series):
        return [cell.value for (cell,) in book["Chart data"][series.val.numRef.f.split("!")[1].replace("$", "")]]

    assert [values(series) for series in (*stacks.series, *today.series)] == [
        [20, 15],
        [10, 15],
        [20, 10, 30],
        [30, 0, 30],
    ]
    assert len(book["To print"].row_breaks.brk) == 2


def test_the_workbook_has_room_for_each_line_of_a_cell(tmp_path):
    taktline.write(taktline.solve(taktline.read("example:mower"), objectives=["stations"]), tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    tall = [cell for sheet in book for row in sheet for cell in row if "\n" in str(cell.value)]
    assert tall
    for cell in tall:
        assert cell.alignment.wrap_text
        assert cell.parent.row_dimensions[cell.row].height >= 15 * len(cell.value.splitlines())


@pytest.mark.parametrize(
    ("paper", "locale", "width"), [("a4", "en_US", 595), (None, "en_US.UTF-8", 612), (None, "de_DE", 595)]
)
def test_the_pdf_has_a_page_for_each_station(result, tmp_path, monkeypatch, paper, locale, width):
    monkeypatch.setenv("LC_ALL", locale)
    printed = pages(result, tmp_path / "plan.pdf", paper=paper)
    (sheet,) = (text for page in printed if (text := page.extract_text()).startswith("Station 2\n"))
    assert ("Fit the seat" in sheet, "Fit the wheels" in sheet) == (True, False)
    assert {round(page.mediabox.width) for page in printed} == {width}


def test_a_pdf_takes_a_station_longer_than_a_page_and_a_table_wider(tmp_path):
    tasks = [{"id": task, "name": f"Part {task} " + "x" * 90 * (task == 7), "time": 1} for task in range(90)]
    crowded = taktline.solve(taktline.build(tasks, cycle_time=90))
    assert "Part 89" in "".join(page.extract_text() for page in pages(crowded, tmp_path / "plan.pdf"))
    assert len(pages(taktline.solve(taktline.generate("part-feeding", parts=4, tours=30)), tmp_path / "train.pdf")) > 10


def test_a_script_without_a_font_gets_a_warning_with_the_cure(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(fonts, "_installed", list)
    monkeypatch.setattr(fonts, "_fallbacks", {})
    result = taktline.solve(taktline.build([{"id": 1, "name": "組立 Ünal", "time": 1}], cycle_time=2))
    taktline.write(result, tmp_path / "plan.pdf")
    (warning,) = (record.getMessage() for record in caplog.records if record.name == "taktline")
    assert ("such as 立 組," in warning, "fonts-noto-cjk" in warning) == (True, True)


def test_an_installed_font_is_found_for_what_the_default_lacks(tmp_path, monkeypatch, caplog):
    other = str(fonts.REGULAR.with_name("STIXGeneral.ttf"))
    name = chr(
        max(
            fonts._characters_of(other) - fonts._characters_of(str(fonts.REGULAR)),
            key=lambda code: code * (code < 0x3000),
        )
    )
    monkeypatch.setattr(fonts, "_installed", lambda: [other])
    monkeypatch.setattr(fonts, "_fallbacks", {})
    result = taktline.solve(taktline.build([{"id": 1, "name": name, "time": 1}], cycle_time=2))
    assert name in "".join(page.extract_text() for page in pages(result, tmp_path / "plan.pdf"))
    assert "no installed font" not in caplog.text


@pytest.mark.skipif(not shutil.which("pdftoppm"), reason="pdftoppm is not installed")
@pytest.mark.parametrize("name", ["सिरा", "কোণ", "கொடு"])
def test_a_vowel_that_is_written_before_its_consonant_is_drawn_there(tmp_path, name):
    """Hebrew at another station has the whole report shaped, so that must make no difference to the first sheet."""
    if not fonts.find_fonts(name, warns=False):
        pytest.skip("no font for this script is installed")

    def first_sheet(other_name):
        tasks = [{"id": 1, "name": name, "time": 2}, {"id": 2, "name": other_name, "time": 2, "predecessors": [1]}]
        report = pages(taktline.solve(taktline.build(tasks, cycle_time=2), "rpw"), tmp_path / "plan.pdf")
        number = next(str(i) for i, page in enumerate(report, 1) if page.extract_text().startswith("Station 1"))
        drawing = ["pdftoppm", "-gray", "-f", number, "-l", number, "-H", "600", tmp_path / "plan.pdf"]
        return subprocess.run(drawing, check=True, capture_output=True).stdout

    is_alike = first_sheet("Plain") == first_sheet("שלום")
    assert is_alike


def test_only_scripts_whose_letters_stand_alone_go_without_shaping():
    assert not any(map(fonts.needs_shaping, ["Ünal 5 µm, nº 2 → ½", "Сборка", "Βίδα", "組立て ボルト", "조립"]))
    assert all(map(fonts.needs_shaping, ["सिरा", "ทำ", "ᠮᠣᠩᠭᠣᠯ", "\u1112\u1161\u11ab", "e\u0301", "مرحبا", "שלום"]))


def test_the_heat_map_prints_what_its_legend_measures():
    result = taktline.solve(
        taktline.build([{"id": 1, "time": {"A": 80, "B": 40}}], cycle_time=80, demand={"A": 1, "B": 1})
    )
    ax = taktline.plots.cycle_loads(result, Figure().add_subplot())
    assert sorted(child.whole for child in ax.get_children() if isinstance(child, Label)) == ["100%", "50%"]


def test_check_shows_the_plans_own_loads_and_reports_it_beside_the_best(command, tmp_path):
    (tmp_path / "line.csv").write_text(TABLE)
    (tmp_path / "mine.csv").write_text("task,station\n1,1\n2,2\n3,2\n4,3\n")
    outputs = [
        part for ending in ("html", "pdf", "xlsx", "json") for part in ("--output", tmp_path / f"check.{ending}")
    ]
    code, out, _ = command("check", tmp_path / "line.csv", tmp_path / "mine.csv", "--cycle-time", 30, *outputs)
    assert (code, re.findall(r"^ +(\d) +(\d+) +(-?\d+)$", out, re.MULTILINE)) == (
        0,
        [("1", "20", "10"), ("2", "25", "5"), ("3", "15", "15")],
    )
    rows = list(openpyxl.load_workbook(tmp_path / "check.xlsx")["Answer"].values)
    assert [row[:4] for row in rows[3:5]] == [(None, "Today", "Your plan", "The best plan"), ("People", "3", "3", "2")]
    assert "Your plan is valid, but not optimal." in (tmp_path / "check.html").read_text()
    assert taktline.read_result(tmp_path / "check.json").values["stations"] == 2
    code, out, _ = command(
        "check", tmp_path / "line.csv", tmp_path / "mine.csv", "--cycle-time", 22, "--max-workers", 2
    )
    assert (code, bool(re.search(r"^ +2 +25 +-3$", out, re.MULTILINE))) == (1, True)


def test_bad_arguments(result, tmp_path):
    with pytest.raises(taktline.InputError, match="unknown paper 'a3'"):
        taktline.write(result, tmp_path / "plan.pdf", paper="a3")
    with pytest.raises(taktline.InputError, match="with a time_limit"):
        taktline.write(taktline.check(result.instance, result), tmp_path / "check.pdf")
