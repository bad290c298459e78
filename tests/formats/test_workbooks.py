"""A sheet reads the same as .xlsx, .xls and .ods: its durations, its merged cells and its comments."""

from datetime import timedelta
from typing import NamedTuple

import openpyxl
import pytest
import xlwt
from odf import draw, office, opendocument, table, text

import taktline
from taktline import InputError


class Clock(NamedTuple):
    """A duration as it is stored, its number format, and what the user sees."""

    seconds: int
    codes: str
    shown: str


def typed(shown):
    """What Excel makes of a typed 0:45."""
    hours, minutes = map(int, shown.split(":"))
    return Clock(3600 * hours + 60 * minutes, *(("h:mm", shown) if hours < 24 else ("[h]:mm:ss", f"{shown}:00")))


def in_full(seconds):
    return Clock(seconds, "hh:mm:ss", f"0{timedelta(seconds=seconds)}")


def as_minutes(seconds):
    return Clock(seconds, "mm:ss", f"{seconds // 60 % 60:02}:{seconds % 60:02}")


def save_xlsx(path, rows, merges):
    book = openpyxl.Workbook()
    for r, row in enumerate(rows, 1):
        for c, value in enumerate(row, 1):
            cell = book.active.cell(r, c, value.seconds / 86400 if isinstance(value, Clock) else value)
            cell.number_format = value.codes if isinstance(value, Clock) else "General"
    for top, bottom, left, right in merges:
        book.active.merge_cells(start_row=top + 1, end_row=bottom + 1, start_column=left + 1, end_column=right + 1)
    book.save(path)


def save_xls(path, rows, merges):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet", cell_overwrite_ok=True)
    for merge in merges:
        sheet.merge(*merge)
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            if isinstance(value, Clock):
                sheet.write(r, c, value.seconds / 86400, xlwt.easyxf(num_format_str=value.codes))
            elif value is not None:
                sheet.write(r, c, value)
    book.save(str(path))


def save_ods(path, rows, merges, finish=lambda sheet: None):
    book = opendocument.OpenDocumentSpreadsheet()
    sheet = table.Table(name="Sheet", parent=book.spreadsheet)
    spans = {(top, left): (bottom - top + 1, right - left + 1) for top, bottom, left, right in merges}
    for r, row in enumerate(rows):
        element = table.TableRow(parent=sheet)
        for c, value in enumerate(row):
            height, width = spans.get((r, c), (1, 1))
            cell = table.TableCell(parent=element, numberrowsspanned=height, numbercolumnsspanned=width)
            if isinstance(value, Clock):
                cell.setAttribute("valuetype", "time")
                cell.setAttribute("timevalue", f"P0DT{value.seconds // 60}M{value.seconds % 60}S")
            if value is not None:
                text.P(parent=cell, text=value.shown if isinstance(value, Clock) else str(value))
    finish(sheet)
    book.save(str(path))


@pytest.fixture(params=[save_xlsx, save_xls, save_ods])
def saved(request, tmp_path):
    def save(rows, merges=()):
        path = tmp_path / f"sheet.{request.param.__name__.removeprefix('save_')}"
        request.param(path, rows, merges)
        return path

    return save


def times_of(saved, heading, cells, **options):
    line = taktline.read(saved([["Task", heading], *enumerate(cells, 1)]), stations=1, in_order=True, **options)
    return [task.time for task in line.tasks], line.notes


TYPED = [typed("0:45"), typed("1:30")]
TEXTS = ["0:45", "1:30"]


@pytest.mark.parametrize(
    ("heading", "cells", "seconds", "is_noted"),
    [
        ("Time (mm:ss)", [*TYPED, typed("25:30")], [45, 90, 1530], True),
        ("Time (min)", TYPED, [45, 90], True),
        ("Time (min:sec)", [typed("0:45"), as_minutes(95), 0], [45, 95, 0], True),
        ("Time (h)", TYPED, [2700, 5400], False),
        ("Time [hh:mm]", TYPED, [2700, 5400], False),
        ("Time (h:min)", TEXTS, [2700, 5400], False),
        ("Time (s)", TEXTS, [45, 90], False),
        ("Time", TEXTS, [45, 90], True),
        ("Time", ["1:30 h", "1:30 min"], [5400, 90], False),
        ("Time", [as_minutes(120), as_minutes(60)], [120, 60], False),
        ("Time (mm:ss)", [in_full(45), in_full(120)], [45, 120], False),
        ("Time", [in_full(60), in_full(120)], [60, 120], True),
        ("Time (s)", [Clock(60, "[ss]", "60"), Clock(120, "[ss]", "120")], [60, 120], False),
        ("Time (min)", [Clock(2700, "[m]", "45"), Clock(5400, "[m]", "90")], [2700, 5400], False),
        ("Time (s)", [Clock(75, "h:mm", "0:01"), Clock(120, "h:mm", "0:02")], [75, 120], False),
    ],
)
def test_a_duration_is_read_as_its_writer_saw_it(saved, heading, cells, seconds, is_noted):
    times, notes = times_of(saved, heading, cells)
    assert (times, any("--clock" in note for note in notes)) == (seconds, is_noted)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Time", TYPED),
        ("Time (mm:ss)", [in_full(2700), in_full(5400)]),
        ("Time (s)", ["00:45:00", "01:30:00"]),
        ("Time (mm:ss)", [as_minutes(2700), as_minutes(5400)]),
    ],
)
def test_a_duration_that_may_be_sixty_times_too_long_stops_the_read(saved, heading, cells):
    with pytest.raises(InputError, match=r"B2: 0:45 is stored as hours.*--clock m:s.*--clock h:m"):
        times_of(saved, heading, cells)
    assert times_of(saved, heading, cells, clock="m:s") == ([45, 90], ())
    assert times_of(saved, heading, cells, clock="h:m") == ([2700, 5400], ())


def test_a_typed_cycle_time_is_read_as_the_times_are(saved):
    line = taktline.read(saved([["Takt time", typed("2:00")], ["Task", "Time (mm:ss)"], *enumerate(TYPED, 1)]))
    assert line.cycle_time == 120
    assert taktline.read(saved([["Takt (min)", "1:30"], ["Task", "Time (s)"], [1, 45]])).cycle_time == 90


MODELS = [["task", "A", "B", "C", "pred"], ["a", 3, 9, None, None], ["b", None, 5, 6, "a"]]


def test_a_time_merged_across_models_holds_for_those_that_it_covers(saved):
    line = taktline.read(saved(MODELS, [(1, 1, 2, 3)]), cycle_time=20, demand="A=1,B=1,C=1")
    assert [list(task.time.values()) for task in line.tasks] == [[3, 9, 9], [0, 5, 6]]


@pytest.mark.parametrize(
    ("rows", "merge", "options"),
    [
        (MODELS, (1, 2, 1, 1), {"cycle_time": 20, "demand": "A=1,B=1,C=1"}),
        ([["task", "space", "time"], ["a", 3, 1], ["b", None, 1]], (1, 2, 1, 1), {"cycle_time": 9}),
        ([["part", "P1", "P2", "capacity"], ["a", 3, None, 9]], (1, 1, 1, 2), {"train_capacity": 9}),
    ],
)
def test_a_figure_that_may_be_each_cells_or_their_sum_stops_the_read(saved, rows, merge, options):
    with pytest.raises(InputError, match="B2: this figure is merged"):
        taktline.read(saved(rows, [merge]), **options)


def test_a_task_may_be_merged_over_the_rows_of_its_predecessors(saved):
    rows = [["task", "time", "pred"], ["a", 1, None], ["b", 1, None], ["c", 2, "a"], [None, None, "b"]]
    last = taktline.read(saved(rows, [(3, 4, 0, 0), (3, 4, 1, 1)]), cycle_time=9).tasks[-1]
    assert (last.time, last.predecessors) == (2, ("a", "b"))


def test_rules_merged_downwards_hold_for_each_task(saved):
    rows = [["task", "time", "station", "fixed", "apart"], ["a", 1, 1, "yes", "c"], ["b", 1, None, None, None]]
    line = taktline.read(saved([*rows, ["c", 1, 2]], [(1, 2, column, column) for column in (2, 3, 4)]), cycle_time=9)
    assert [task.allowed_stations for task in line.tasks] == [(1,), (1,), ()]
    assert line.apart == (("a", "c"), ("b", "c"))


def test_merged_cells_in_a_parts_list(saved):
    tasks = [{"id": task, "time": {"A": 6, "B": 6}} for task in "xy"]
    result = taktline.solve(taktline.build(tasks, cycle_time=6, demand="A=1,B=1", problem="straight", in_order=True))
    rows = [["part", "per bin", "capacity", "task", "A", "B"], ["clip", 2, 9, "x", 4, None], [*[None] * 3, "y", 1, 0]]
    merges = [(1, 1, 4, 5), *((1, 2, column, column) for column in range(3))]
    feeding = taktline.feed(result, saved(rows, merges), cycles_per_tour=4, tours=1, train_capacity=20)
    assert [(part.id, part.demand, part.capacity) for part in feeding.parts] == [
        ("clip@1", (8,), 9),
        ("clip@2", (1,), 9),
    ]


@pytest.mark.parametrize("kind", ["comment on a blank cell", "text box"])
def test_an_ods_gives_its_comments_and_text_boxes(tmp_path, kind):
    def annotate(sheet):
        if kind == "text box":
            note = draw.TextBox(parent=draw.Frame(parent=table.Shapes(parent=sheet)))
        else:
            note = office.Annotation(parent=table.TableCell(parent=table.TableRow(parent=sheet)))
        text.P(parent=note, text="b must come after a")

    save_ods(tmp_path / "line.ods", [["task", "time"], ["a", 1], ["b", 1]], [], annotate)
    with pytest.raises(InputError, match="the comment 'b must come after a'"):
        taktline.read(tmp_path / "line.ods", cycle_time=9)
    assert "comments on sheet" in taktline.read(tmp_path / "line.ods", cycle_time=9, ignore="comments").notes[0]
