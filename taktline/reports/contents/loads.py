"""This module works out who has how much work in a plan, which need be neither whole nor valid."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from taktline.problems.crewed.line import CrewedLine
from taktline.problems.exact import Exact, show, simplest
from taktline.problems.line import SECONDS_IN, Line
from taktline.problems.tasks import Task
from taktline.problems.timing import Timing
from taktline.reports.contents.station_names import with_names
from taktline.reports.contents.table import Cell, Table
from taktline.reports.contents.wording import as_time, timed

UNKNOWN = "–"

Row = Mapping[str, Any]
"""A row is one assignment, as it stands in a plan's document."""


class Load(NamedTuple):
    """A load is the work of one station or, on a line with crews, of one worker or side, which is its `seat`."""

    station: int
    seat: int | str | None
    people: int
    work: Exact
    """This is the work in one cycle. With several models, it is the mean over the demand."""
    cycle: Exact
    """This is the shortest cycle in which its people keep up. On a straight line, each model's work counts too."""


class Staffing(NamedTuple):
    """Staffing sums up the loads of a whole line."""

    people: int | None
    """This is None if the plan does not say who does what."""
    stations: int
    empty: int
    """This many of the stations have no task, which some rules allow."""
    heaviest: Exact | None
    """This is the most work that one person has in a cycle."""
    cycle: Exact | None
    """This is the cycle time that was given, or the one that the loads need if that is longer."""
    work: Exact

    @property
    def efficiency(self) -> float | None:
        return float(self.work / (self.people * self.cycle)) if self.people and self.cycle else None


def timing_of(line: Line[Any]) -> Timing:
    """Return a `Timing` for any kind of line, which gives its tasks' mean times and parallel operators."""
    fields = ("demand", "peak", "parallel", "extra_operators")
    return Timing(line.cycle_time, **{name: getattr(line, name) for name in fields if hasattr(line, name)})


def loads_of(line: Line[Any], tasks: Iterable[Task[Any]], rows: Iterable[Row]) -> list[Load]:
    """Return the loads that some assignments give, in the line's order. One of an unknown task is passed over."""
    timing = timing_of(line)
    by_id = {task.id: task for task in tasks}
    at: dict[tuple[int, Any], list[Task[Any]]] = defaultdict(list)
    for row in rows:
        if row["task"] in by_id:
            seat = row.get(line.seat) if isinstance(line, CrewedLine) else None
            at[row.get(line.place, row.get("station", row.get("position"))), seat].append(by_id[row["task"]])
    loads = []
    for (station, seat), own in at.items():
        people = max(map(timing.operators, own))
        work, *of_models = (sum(column) for column in zip(*map(timing.loads, own), strict=True))
        longest = max([work, *of_models]) if line.problem == "straight" else work
        loads.append(Load(station, seat, people, work, simplest(Fraction(longest, people))))
    return sorted(loads, key=lambda load: (load.station, load.seat is not None, load.seat))


def staffing_of(line: Line[Any], loads: list[Load]) -> Staffing:
    """Count the people and stations of some loads, and find the cycle time that they need."""
    in_use = {load.station for load in loads}
    stations = max(in_use, default=0) if line.may_leave_empty else len(in_use)
    empty = max(0, stations - len(in_use))
    work = sum(load.work for load in loads)
    if not loads or (isinstance(line, CrewedLine) and any(load.seat is None for load in loads)):
        return Staffing(None, stations, empty, None, line.cycle_time, work)
    heaviest = max(simplest(Fraction(load.work, load.people)) for load in loads)
    cycle = max(line.cycle_time or 0, *(load.cycle for load in loads))
    return Staffing(sum(load.people for load in loads), stations, empty, heaviest, cycle, work)


def output_an_hour(line: Line[Any], cycle: Exact | None) -> float | None:
    """Return the products made in an hour, or None if the unit of time or the cycle time is not known."""
    return float(SECONDS_IN["h"] / (SECONDS_IN[line.time_unit] * cycle)) if line.time_unit and cycle else None


def figures_of(line: Line[Any], staffing: Staffing) -> dict[str, str]:
    """Return a line's main figures as text, by their headings."""

    def time(value: Exact | None) -> str:
        return UNKNOWN if value is None else as_time(line, round(float(value), 4))

    output = output_an_hour(line, staffing.cycle)
    figures = {
        "People": UNKNOWN if staffing.people is None else str(staffing.people),
        f"{line.place.capitalize()}s": str(staffing.stations) + f" ({staffing.empty} empty)" * bool(staffing.empty),
        "Output an hour": UNKNOWN if output is None else show(round(output, 1)),
        "Cycle time": time(staffing.cycle),
        f"Heaviest {'mean load' if timing_of(line).demand else 'load of a person'}": time(staffing.heaviest),
        "Efficiency": UNKNOWN if staffing.efficiency is None else f"{staffing.efficiency:.1%}",
    }
    return {name: figure for name, figure in figures.items() if name != "Output an hour" or line.time_unit}


def loads_table(line: Line[Any], title: str, loads: list[Load]) -> Table:
    """Tabulate each load's work and, where it can be known, its idle time."""
    has_seats = any(load.seat is not None for load in loads)
    is_parallel = any(load.people > 1 for load in loads)
    is_whole = line.cycle_time is not None and (has_seats or not isinstance(line, CrewedLine))
    rows: list[list[Cell]] = []
    for load in loads:
        idle = [load.people * line.cycle_time - load.work] if line.cycle_time and is_whole else []
        rows.append([load.station, *[load.seat] * has_seats, *[load.people] * is_parallel, load.work, *idle])
    seat = [line.seat.capitalize()] if has_seats and isinstance(line, CrewedLine) else []
    work = timed(line, "Mean work" if timing_of(line).demand else "Work")
    headings = [line.place.capitalize(), *seat, *["Operators"] * is_parallel, work, *[timed(line, "Idle")] * is_whole]
    return with_names(Table(title, headings, rows), dict(enumerate(line.station_names, 1)))
