"""What a report says, apart from how it is drawn."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from taktline.problems.exact import Exact, show
from taktline.problems.result import Result
from taktline.problems.tasks import Task

Cell = str | Exact | float | None


@dataclass(frozen=True)
class Table:
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    wide: bool = False
    """Too wide for a terminal, and so left to files."""
    is_on_sheets: bool = False
    """Whether the printable sheets hold the same, so that a page need not."""

    def is_text(self, column: int) -> bool:
        return any(isinstance(row[column], str) for row in self.rows)


def as_text(cell: Cell) -> str:
    return "" if cell is None else cell if isinstance(cell, str) else show(cell)


class Sheet(NamedTuple):
    """A page to hang up at a station, or to take on a tour."""

    facts: list[str]
    table: Table


class Job(NamedTuple):
    task: str
    start: float
    time: float
    leg: str | None = None


class Lane(NamedTuple):
    """The work of one worker, or of one station."""

    station: int
    label: str
    capacity: float
    jobs: list[Job]
    seat: str = ""
    """The worker's number or the side, on a line with crews."""


def one_lane_a_station(
    assignments: Iterable[Any], times: Mapping[str, float], capacities: Sequence[float]
) -> list[Lane]:
    """For plans without start times: the tasks follow each other in the plan's order."""
    lanes = [Lane(station, str(station), capacity, []) for station, capacity in enumerate(capacities, 1)]
    for a in assignments:
        jobs = lanes[a.station - 1].jobs
        jobs.append(Job(a.task, jobs[-1].start + jobs[-1].time if jobs else 0, times[a.task], a.leg))
    return lanes


@dataclass(frozen=True)
class Report:
    """How one problem is shown."""

    describe: Callable[[Any], str]
    """An instance in one line."""
    tables: Callable[[Any, Any], list[Table]]
    """An instance's plan."""
    figures: Callable[[Result], str]
    """The main metrics in one line."""
    plots: Callable[[Any], tuple[str, ...]]
    """The names of the pictures that suit an instance."""
    lanes: Callable[[Any, Any], list[Lane]] = lambda instance, plan: []
    lane_name: str = "Station"
    tasks: Callable[[Any, Any], Sequence[Task[Any]]] = lambda instance, plan: getattr(instance, "tasks", ())
    """The tasks that a plan does."""
    has_starts: bool = False
