"""Finds the workers and start times that a plan leaves out, if there are any."""

from collections import defaultdict
from typing import Any

import numpy as np

from taktline.exact.crewed.scheduler import FAILS, FITS
from taktline.exact.crewed.sequencing import culprits, sequence
from taktline.problems.base import Violation
from taktline.problems.crewed.line import CrewedLine
from taktline.problems.errors import InputError
from taktline.problems.exact import show, simplest
from taktline.problems.scaled import Ints

Row = dict[str, Any]

EFFORT = 10**9
"""The scheduler gets this many steps for one station and crew, before the user is asked for the starts."""
MOST_NAMED_WORKERS = 60
"""The workers who may do a task are the bits of one integer."""


def complete(line: CrewedLine, plan: dict[str, Any]) -> list[Violation]:
    """Fill in the workers and starts that the plan lacks, giving each station the smallest crew that can do it.

    Return a violation for each station that no crew can do. Its tasks get the start 0, so that the plan can be read.
    """
    stations = defaultdict(list)
    for row in plan.get("assignments", ()):
        if line.place not in row:
            row[line.place] = row.pop("station" if "station" in row else "position")
        stations[row[line.place]].append(row)
    number = {task: i for i, task in enumerate(line.scaled.ids)}
    faults = [_complete_station(line, station, rows, number) for station, rows in sorted(stations.items())]
    return [fault for fault in faults if fault]


def _complete_station(line: CrewedLine, station: int, rows: list[Row], number: dict[str, int]) -> Violation | None:
    if all(line.seat in row and "start" in row for row in rows):
        return None
    known = {number[row["task"]]: row for row in rows if row["task"] in number}
    where = f"{line.place} {line.short_name(station)}"
    fault = None
    if all("start" in row for row in rows):
        _staff(line, known)
    elif any("start" in row for row in rows):
        raise InputError(f"at {where} only some tasks have a start; give all of them one, or none")
    elif known and (blamed := _schedule(line, known)):
        crew = f"the {line.seat}s given" if any(line.seat in row for row in rows) else "any crew allowed"
        message = (
            f"At {where}, {crew} cannot do tasks {', '.join(blamed)} within the cycle time of {show(line.cycle_time)}."
        )
        fault = Violation("schedule", message, blamed[0], station)
    for row in rows:
        row.setdefault(line.seat, line.seat_names()[0])
        row.setdefault("start", 0)
    return fault


def _staff(line: CrewedLine, rows: dict[int, Row]) -> None:
    """Give each task, whose start is known, to the first worker who is free for it."""
    starts = {task: row["start"] for task, row in rows.items()}
    ends = {task: start + int(line.scaled.times[task]) * line.scaled.tick for task, start in starts.items()}
    names = line.seat_names(count=len(rows) + 1)
    for name, tied in zip(names, line.tied_tasks, strict=False):
        for task in rows:
            if tied[task]:
                rows[task].setdefault(line.seat, name)
    for task in sorted(rows, key=lambda task: (starts[task], ends[task])):
        at_the_same_time = (other for other in rows if starts[other] < ends[task] and starts[task] < ends[other])
        busy = {rows[other].get(line.seat) for other in at_the_same_time}
        rows[task].setdefault(line.seat, next((name for name in names if name not in busy), names[0]))


def _schedule(line: CrewedLine, rows: dict[int, Row]) -> list[str]:
    """Fill in the rows' workers and starts, or else return the tasks that cannot be scheduled together."""
    tasks = np.array(sorted(rows))
    given = {row[line.seat] for row in rows.values() if line.seat in row}
    names = line.seat_names(given)
    allowed = _tied_as_given(line, rows, names) if given else None
    # A plan that names too many workers is still scheduled, and the checker then objects to its crew.
    crews = [crew for crew in line.crews if len(crew) >= len(given)] or [range(len(given))]
    for crew in crews:
        verdict, workers, starts = sequence(line, tasks, crew, EFFORT, allowed)
        if verdict == FITS:
            for task, worker, start in zip(tasks.tolist(), workers.tolist(), starts.tolist(), strict=True):
                rows[task] |= {line.seat: names[worker], "start": simplest(start * line.scaled.tick)}
            return []
    if verdict != FAILS:
        some = ", ".join(rows[task]["task"] for task in tasks[:5])
        raise InputError(
            f"no schedule was found or ruled out for tasks {some} and the rest of their station; add the starts"
        )
    blamed = tasks if given else culprits(line, tasks, crews[-1], tasks[np.argsort(line.scaled.times[tasks])])
    return [line.scaled.ids[task] for task in _with_those_between(line, blamed, tasks)]


def _tied_as_given(line: CrewedLine, rows: dict[int, Row], names: list[Any]) -> Ints:
    """Return the workers who may do each task, a bit each, when a task whose row names a worker must keep that one."""
    if len(names) > MOST_NAMED_WORKERS:
        raise InputError(
            f"start times can be found for given crews of up to {MOST_NAMED_WORKERS} workers; add the starts"
        )
    allowed = line.allowed_workers.copy()
    for task, row in rows.items():
        if line.seat in row:
            allowed[task] = 1 << names.index(row[line.seat])
    return allowed


def _with_those_between(line: CrewedLine, some: Ints, tasks: Ints) -> list[int]:
    """Return `some`, and each of the `tasks` that comes after one of them and before another."""
    ancestors = line.scaled.ancestors
    between = ancestors[np.ix_(tasks, some)].any(axis=1) & ancestors[np.ix_(some, tasks)].any(axis=0)
    return sorted({*some.tolist(), *tasks[between].tolist()})
