"""This module defines the tables, sheets and lanes of a report, apart from how they are drawn."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from taktline.problems.exact import Exact, show
from taktline.problems.result import Result
from taktline.problems.tasks import Task

Cell = str | Exact | float | None


@dataclass(frozen=True)
class Table:
    """A table holds plain values, which each writer shows in its own way."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    wide: bool = False
    """A wide table does not fit a terminal, and is left to files."""
    is_on_sheets: bool = False
    """This is true if the printable sheets hold the same, so that a page can leave the table out."""

    def is_text(self, column: int) -> bool:
        """Tell whether a column holds any text, and so is aligned to the left."""
        return any(isinstance(row[column], str) for row in self.rows)


def as_text(cell: Cell) -> str:
    return "" if cell is None else cell if isinstance(cell, str) else show(cell)


class Sheet(NamedTuple):
    """A sheet is a page to hang up at a station, or to take on a tour."""

    facts: list[str]
    table: Table


class Job(NamedTuple):
    """A job is a task as it is drawn in a lane."""

    task: str
    start: float
    time: float
    leg: str | None = None


class Lane(NamedTuple):
    """A lane is the work of one worker or one station, with the time that is available for it."""

    station: int
    label: str
    capacity: float
    jobs: list[Job]
    seat: str = ""
    """On a line with crews, this is the worker's number or the side."""


def one_lane_a_station(
    assignments: Iterable[Any], times: Mapping[str, float], capacities: Sequence[float]
) -> list[Lane]:
    """Make the lanes of a plan without start times. The tasks follow each other in the plan's order."""
    lanes = [Lane(station, str(station), capacity, []) for station, capacity in enumerate(capacities, 1)]
    for a in assignments:
        jobs = lanes[a.station - 1].jobs
        jobs.append(Job(a.task, jobs[-1].start + jobs[-1].time if jobs else 0, times[a.task], a.leg))
    return lanes


@dataclass(frozen=True)
class Report:
    """A report holds the functions that show one problem. Those of two arguments take an instance and its plan."""

    describe: Callable[[Any], str]
    """This describes an instance in one line."""
    tables: Callable[[Any, Any], list[Table]]
    """This tabulates a plan."""
    figures: Callable[[Result], str]
    """This gives a result's main metrics in one line."""
    plots: Callable[[Any], tuple[str, ...]]
    """This names the plots that suit an instance, with the main one first."""
    lanes: Callable[[Any, Any], list[Lane]] = lambda instance, plan: []
    lane_name: str = "Station"
    tasks: Callable[[Any, Any], Sequence[Task[Any]]] = lambda instance, plan: getattr(instance, "tasks", ())
    """This lists the tasks that a plan does."""
    has_starts: bool = False
