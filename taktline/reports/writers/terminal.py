"""This module shows results and progress on a terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter

import rich.box
import rich.table
from rich.console import Console, Group
from rich.live import Live
from rich.text import Text

from taktline.problems.result import Objective, Result
from taktline.reports.contents.report import answer_tables, plan_tables
from taktline.reports.contents.summary import objectives_table, title, verdict
from taktline.reports.contents.table import Table, as_text
from taktline.reports.contents.today import rebalancing_hints
from taktline.reports.problems.registry import report_of


def make_console(stderr: bool = False) -> Console:
    """Return a console that takes nothing as markup, since names are the user's text."""
    console = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 120
    return console


def render(table: Table) -> Group:
    """Return a table with its title, ready for a console to print."""
    drawn = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column, heading in enumerate(table.headings):
        is_text = table.is_text(column)
        drawn.add_column(Text(heading), justify="left" if is_text else "right", overflow="fold", no_wrap=not is_text)
    for row in table.rows:
        drawn.add_row(*(Text(as_text(cell)) for cell in row))
    return Group(Text(table.title, style="bold"), drawn)


def print_result(result: Result, console: Console) -> None:
    """Print the plan first and the answer last, where the eye is when a long plan has scrolled by."""
    report = report_of(result.instance.problem)
    console.print(title(result.instance), style="bold", soft_wrap=True)
    tables = plan_tables(result)
    for table in (table for table in tables if not table.wide):
        console.print("", render(table))
    if result.plan is not None:
        console.print(f"\n{report.figures(result)}", soft_wrap=True)
    for table in answer_tables(result):
        console.print("", render(table))
    console.print()
    if any(table.is_on_sheets and table.wide for table in tables):
        console.print("For each tour's loading list, save a report, as in --output plan.pdf.")
    for note in (*result.notes, *rebalancing_hints(result)):
        console.print(note, soft_wrap=True)
    console.print(verdict(result), style="bold", soft_wrap=True)


@contextmanager
def live_progress(console: Console) -> Iterator[Callable[[tuple[Objective, ...], str], None] | None]:
    """Yield a callback that shows each stage's incumbent and bound until the end, or None if this is no terminal."""
    if not console.is_terminal:
        yield None
        return
    began = 0.0
    standing = tuple[Objective, ...]()
    activity = ""

    def draw() -> Group:
        status = Text(f"{perf_counter() - began:5.1f} s  {activity}  (Ctrl-C returns the best plan so far)")
        return Group(render(objectives_table(standing)), status)

    live = Live(get_renderable=draw, console=console, transient=True, refresh_per_second=5, redirect_stdout=False)

    def update(objectives: tuple[Objective, ...], doing: str) -> None:
        nonlocal began, standing, activity
        standing = objectives
        activity = doing
        if not live.is_started:
            began = perf_counter()
            live.start(refresh=True)

    try:
        yield update
    finally:
        live.stop()


@contextmanager
def progress_bar(console: Console, label: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a callback that takes the steps done and the steps in all. It draws a bar only on a terminal."""
    from rich.progress import MofNCompleteColumn, Progress

    with Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
    ) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
