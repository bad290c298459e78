"""This module asks the checker where a task may go."""

from collections import Counter
from collections.abc import Callable

from taktline.formats.draft import Document
from taktline.problems.base import Violation
from taktline.problems.errors import InputError
from taktline.reports.contents.loads import loads_of, timing_of
from taktline.workbench.edits import move, row_of
from taktline.workbench.lanes import Seat, seat_of, seats_at
from taktline.workbench.step import Step

MOST_CHECKED = 40
"""The checker is asked about this many places, nearest first. A check takes some milliseconds."""
OF_TIME = frozenset({"cycle_time", "peak", "schedule"})


def targets_for(step: Step, task: str, is_wanted: Callable[[], bool]) -> list[Document]:
    """Return each place that keeps the task's precedence, with its `state`.

    That is "free" if the move breaks nothing new, "full" if time is what the place lacks, and "barred" if a rule is
    against it. It is "unchecked" for the far places with room, if there are many.
    """
    line = step.line
    own = row_of(step, task)
    origin = own[line.place]
    places = sorted(_in_order(step, task), key=lambda place: abs(place[0] - origin))
    others = loads_of(line, step.tasks.values(), [row for row in step.rows if row is not own])
    timing = timing_of(line)
    has_crews = any(load.seat is not None for load in others)
    work = {(load.station, load.seat): load.work for load in others}
    before = _faults(step.verdict.violations)
    checks = 0
    targets = []
    for station, seat in places:
        if (station, seat) == (origin, seat_of(step, own)) or (task in step.pins and station != origin):
            continue
        load = work.get((station, seat if has_crews else None), 0) + timing.work(step.tasks[task])
        if line.cycle_time and not timing.parallel and load > line.cycle_time:
            state = "full"
        elif (checks := checks + 1) > MOST_CHECKED or not is_wanted():
            state = "unchecked"
        else:
            state = _state_after(step, task, station, seat, before)
        targets.append({"station": station, "seat": seat, "state": state})
    return targets


def _faults(violations: tuple[Violation, ...]) -> Counter[tuple[str, str | None]]:
    """Count violations by rule and task. Their stations are left out, since a move may renumber those."""
    return Counter((one.rule, None if one.rule in OF_TIME else one.task) for one in violations)


def _state_after(step: Step, task: str, station: int, seat: Seat, before: Counter[tuple[str, str | None]]) -> str:
    try:
        violations = move(step, task, station, seat).verdict.violations
    except InputError:
        return "barred"
    if {rule for rule, _ in _faults(violations) - before} - OF_TIME:
        return "barred"
    return "full" if any(one.rule in OF_TIME and one.station == station for one in violations) else "free"


def _in_order(step: Step, task: str) -> list[tuple[int, Seat]]:
    """Return the places between a task's predecessors and its successors, along the workpiece's way."""
    place = step.line.place

    def along(station: int, seat: Seat) -> tuple[int, int]:
        return (1, -station) if seat == "back" else (0, station)

    at = {row["task"]: along(row[place], row.get("leg")) for row in step.rows}
    first = max((at[before] for before in step.tasks[task].predecessors), default=(0, 0))
    last = min((at[other.id] for other in step.tasks.values() if task in other.predecessors), default=(2, 0))
    stations = range(1, 2 + step.last_station)
    return [
        (station, seat)
        for station in stations
        for seat in seats_at(step, station)
        if first <= along(station, seat) <= last
    ]
