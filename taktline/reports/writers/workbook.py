"""This module writes a report as a workbook, whose charts are the spreadsheet's own and follow edits."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from openpyxl.chart import BarChart, LineChart, Reference
from openpyxl.styles import Alignment, Font
from openpyxl.worksheet.pagebreak import Break

from taktline.formats.tables.writing import Rows, to_workbook
from taktline.problems.line import Line
from taktline.problems.part_feeding.instance import PartFeeding
from taktline.problems.result import Result
from taktline.reports.contents.report import Contents, Picture
from taktline.reports.contents.station_names import named_lanes
from taktline.reports.contents.table import Cell, Table
from taktline.reports.contents.today import called, loads_side_by_side
from taktline.reports.contents.wording import timed
from taktline.reports.problems.registry import report_of

ANSWER = "Answer"
SHEETS = "To print"
DATA = "Chart data"
MOST_STACKED = 40
"""If any station has more tasks than this, the bars are not divided into tasks."""
ROWS_A_CHART = 20
LINE_HEIGHT = 16
MOST_ROW_HEIGHT = 409
"""Excel allows a row to be this many points high."""
PAPER_SIZES = {"letter": 1, "a4": 9}
SKY = "56B4E9"
GREY = "BBBBBB"
VERMILION = "D55E00"


class _Chart(NamedTuple):
    data: Table
    """The first column names the bars, and the table's title is the chart's."""
    axis: str
    is_stacked: bool
    """If the bars are stacked, the last column is a limit, which is drawn as a line."""


def _chart_of(picture: Picture) -> _Chart | None:
    """Return the chart that stands for a picture, or None if a workbook has no such chart."""
    result = picture.result
    instance = result.instance
    if picture.plot == "yamazumi":
        return _Chart(_stacks(result, picture.title or "Work at each station"), timed(instance, "Time"), True)
    if picture.plot == "today":
        in_words = called(result)
        rows = [
            (" → ".join(in_words(row.today, row.new)), row.work_today, row.new_work)
            for row in loads_side_by_side(result)
        ]
        return _Chart(
            Table("Today's line beside the new one", ("Today → new", "Today", "New"), rows),
            timed(instance, "Work"),
            False,
        )
    if picture.plot == "train_loads" and isinstance(instance, PartFeeding):
        loads = [
            (str(period), load, instance.train_capacity) for period, load in enumerate(result.metrics["train_loads"], 1)
        ]
        return _Chart(Table(picture.title or "Train load", ("Period", "Bins", "Capacity"), loads), "Bins", True)
    return None


def _stacks(result: Result, title: str) -> Table:
    report = report_of(result.instance.problem)
    lanes = named_lanes(result)
    stacks = [[job.time for job in lane.jobs] for lane in lanes]
    if max(map(len, stacks)) > MOST_STACKED:
        stacks = [[sum(stack)] for stack in stacks]
    height = max(map(len, stacks))
    rows: list[list[Cell]] = [
        [lane.label, *stack, *[None] * (height - len(stack)), lane.capacity]
        for lane, stack in zip(lanes, stacks, strict=True)
    ]
    return Table(title, (report.lane_name, *(f"Step {step + 1}" for step in range(height)), "Time available"), rows)


def _rows(table: Table) -> list[Sequence[Any]]:
    return [
        table.headings,
        *([float(cell) if isinstance(cell, Fraction) else cell for cell in row] for row in table.rows),
    ]


def _add_chart(workbook: Any, chart: _Chart, first_row: int, anchor: str) -> None:
    def columns(first: int, last: int, skip: int = 0) -> Any:
        return Reference(workbook[DATA], first, first_row + skip, last, first_row + len(chart.data.rows))

    width = len(chart.data.headings)
    bars = BarChart(
        grouping="stacked" if chart.is_stacked else "clustered", overlap=100 * chart.is_stacked, gapWidth=30
    )
    bars.add_data(columns(2, width - chart.is_stacked), titles_from_data=True)
    bars.set_categories(columns(1, 1, skip=1))
    for number, series in enumerate(bars.series):
        series.graphicalProperties.solidFill = SKY if chart.is_stacked or number else GREY
        series.graphicalProperties.line.solidFill = "FFFFFF"
    if chart.is_stacked:
        limit = LineChart()
        limit.add_data(columns(width, width), titles_from_data=True)
        limit.series[0].graphicalProperties.line.solidFill = VERMILION
        limit.series[0].smooth = False
        bars += limit
        bars.legend = None
    bars.title = chart.data.title
    bars.x_axis.title = chart.data.headings[0]
    bars.y_axis.title = chart.axis
    for owner in (bars, bars.x_axis, bars.y_axis):
        owner.title.overlay = False
    bars.x_axis.delete = False
    bars.y_axis.delete = False
    bars.width = 24
    bars.height = 9
    workbook[ANSWER].add_chart(bars, anchor)


def _space_out(sheet: Any) -> None:
    """Keep a text clear of the number on its left, and fit each row to its lines, as not every program does."""
    beside_a_number = Alignment(horizontal="left", indent=1)
    for row in sheet.iter_rows():
        texts = [cell for cell in row if isinstance(cell.value, str)]
        lines = 1 + max((cell.value.count("\n") for cell in texts), default=0)
        for cell in texts:
            if cell.column > 1:
                cell.alignment = beside_a_number
        if lines > 1:
            sheet.row_dimensions[row[0].row].height = min(lines * LINE_HEIGHT, MOST_ROW_HEIGHT)
            for cell in row:
                cell.alignment = cell.alignment + Alignment(wrap_text=True, vertical="top")


def _finish(contents: Contents, charts: list[_Chart], paper: str, workbook: Any) -> None:
    """Format the sheets for reading and printing, and add the charts."""
    for sheet in workbook:
        sheet.page_setup.paperSize = PAPER_SIZES[paper]
        sheet.page_setup.fitToHeight = 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        if sheet.title != ANSWER:
            _space_out(sheet)
    answer = workbook[ANSWER]
    answer.freeze_panes = None
    answer.sheet_view.showGridLines = False
    for letter, width in zip("ABCDE", (34, 20, 20, 20, 34), strict=True):
        answer.column_dimensions[letter].width = width
    for cell, *others in answer.iter_rows(max_col=5):
        if cell.value and not any(other.value is not None for other in others):
            answer.merge_cells(start_row=cell.row, start_column=1, end_row=cell.row, end_column=5)
            cell.alignment = Alignment(wrap_text=True, vertical="top")
            answer.row_dimensions[cell.row].height = LINE_HEIGHT * (1 + len(cell.value) // 115)
    answer["A2"].font = Font(bold=True)
    row = 1
    for number, chart in enumerate(charts):
        _add_chart(workbook, chart, row, f"A{answer.max_row + 2 + number * ROWS_A_CHART}")
        row += len(chart.data.rows) + 2
    row = 1
    for sheet in contents.sheets:
        printed = workbook[SHEETS]
        printed.freeze_panes = None
        printed.cell(row, 1).font = Font(bold=True, size=16)
        row += 1 + len(sheet.facts)
        for column in range(len(sheet.table.headings)):
            printed.cell(row, column + 1).font = Font(bold=True)
        row += len(sheet.table.rows) + 2
        printed.row_breaks.append(Break(row - 1))
        # The titles and facts may run over into the cells beside them.
        printed.column_dimensions["A"].width = 8 if isinstance(contents.result.instance, Line) else 30


def report_workbook(contents: Contents, assignments: Rows, paper: str) -> bytes:
    """Return a report as .xlsx. `assignments` is the plan, which stands first so that `check` reads that table."""
    overview = [row for table in contents.overview for row in ([], *_rows(table))]
    sheets: dict[str, Rows] = {
        ANSWER: [[contents.title], [contents.answer], *overview, [], *([sentence] for sentence in contents.words)],
        "Assignments": assignments,
    }
    sheets |= {part.title: _rows(part) for part in contents.plan if isinstance(part, Table)}
    tasks = (
        report_of(contents.result.instance.problem).tasks(contents.result.instance, contents.result.plan)
        if contents.result.plan
        else []
    )
    if named := [(task.id, task.name) for task in tasks if task.name]:
        sheets["Task names"] = [("Task", "Name"), *named]
    if contents.sheets:
        sheets[SHEETS] = [
            row
            for sheet in contents.sheets
            for row in ([sheet.table.title], *([fact] for fact in sheet.facts), *_rows(sheet.table), [])
        ]
    if charts := [chart for chart in map(_chart_of, contents.pictures) if chart]:
        sheets[DATA] = [row for chart in charts for row in (*_rows(chart.data), [])]
    sheets |= {part.title: _rows(part) for part in contents.details if isinstance(part, Table)}
    return to_workbook(sheets, partial(_finish, contents, charts, paper))
