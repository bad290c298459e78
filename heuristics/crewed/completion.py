"""Finds the workers and start times that a plan leaves out, if there are any."""

from collections import defaultdict
from typing import Any

import numpy as np

from ...problems.base import Violation
from ...problems.crewed.line import Crew, CrewedLine
from ...problems.errors import InputError
from ...problems.exact import show, simplest
from ...problems.scaled import Ints
from .sequencing import FAILS, FITS, culprits, sequence

Row = dict[str, Any]


def complete(line: CrewedLine, plan: dict[str, Any]) -> list[Violation]:
    """Each station gets the smallest crew that can do it.

    One that no crew can do is reported, and left without starts.
    """
    place, seat = ("station", "worker") if line.sides is None else ("position", "side")
    number, stations, faults = {task: i for i, task in enumerate(line.scaled.ids)}, defaultdict(list), []
    for row in plan.get("assignments", ()):
        if place not in row:
            row[place] = row.pop("station" if place == "position" else "position")
        stations[row[place]].append(row)
    for at, rows in sorted(stations.items()):
        if all(seat in row and "start" in row for row in rows):
            continue
        known = {number[row["task"]]: row for row in rows if row["task"] in number}
        if all("start" in row for row in rows):
            _staff(line, known, seat)
        elif any("start" in row for row in rows):
            raise InputError(f"at {place} {at} only some tasks have a start; give all of them one, or none")
        elif known and (blamed := _schedule(line, known, seat)):
            crew = f"the {seat}s given" if any(seat in row for row in rows) else "any crew allowed"
            tasks, cycle = ", ".join(blamed), show(line.cycle_time)
            message = f"At {place} {at}, {crew} cannot do tasks {tasks} within the cycle time of {cycle}."
            faults.append(Violation("schedule", message))
        for row in rows:
            row.setdefault(seat, 1 if line.sides is None else "L")
            row.setdefault("start", 0)
    return faults


def _staff(line: CrewedLine, rows: dict[int, Row], seat: str) -> None:
    """With the starts given, each task goes to the first worker who is free for it."""
    ends = {task: row["start"] + int(line.scaled.times[task]) * line.scaled.tick for task, row in rows.items()}
    for task in sorted(rows, key=lambda task: (rows[task]["start"], ends[task])):
        if line.sides is not None and line.sides[task] < 3:
            rows[task].setdefault(seat, "LR"[line.sides[task] - 1])
    for task in sorted(rows, key=lambda task: (rows[task]["start"], ends[task])):
        busy = {
            row.get(seat)
            for other, row in rows.items()
            if row["start"] < ends[task] and rows[task]["start"] < ends[other]
        }
        options: list[Any] = list(range(1, len(rows) + 2)) if line.sides is None else ["L", "R"]
        rows[task].setdefault(seat, next((option for option in options if option not in busy), options[0]))


def _schedule(line: CrewedLine, rows: dict[int, Row], seat: str) -> list[str]:
    """Fills in the rows, or returns the tasks to blame."""
    tasks, given = np.array(sorted(rows)), sorted({row[seat] for row in rows.values() if seat in row})
    labels: list[Any] = (
        list("LR")
        if line.sides is not None
        else [*given, *(n for n in range(1, line.largest_crew + 1) if n not in given)]
    )
    sides: Ints | None = None if line.sides is None else line.sides.copy()
    if given:
        if len(labels) > 60:
            raise InputError("start times can be found for given crews of up to 60 workers; add the starts")
        sides = np.full(line.scaled.size, -1) if sides is None else sides
        for task, row in rows.items():
            sides[task] = 1 << labels.index(row[seat]) if seat in row else sides[task]
    crews: list[Crew] = (
        line.crews
        if line.sides is not None
        else [crew for crew in line.crews if len(crew) >= len(given)] or [range(len(given))]
    )
    for crew in crews:
        verdict, workers, starts = sequence(line, tasks, crew, 10**9, sides)
        if verdict == FITS:
            for task, worker, start in zip(tasks.tolist(), workers.tolist(), starts.tolist(), strict=True):
                rows[task] |= {seat: labels[worker], "start": simplest(start * line.scaled.tick)}
            return []
    if verdict != FAILS:
        raise InputError(
            f"no schedule was found or ruled out for tasks {', '.join(rows[t]['task'] for t in tasks[:5])} and "
            f"the rest of their station; add the starts"
        )
    blamed = tasks if given else culprits(line, tasks, crews[-1], tasks[np.argsort(line.scaled.times[tasks])])
    between = line.scaled.ancestors[np.ix_(tasks, blamed)].any(axis=1) & line.scaled.ancestors[
        np.ix_(blamed, tasks)
    ].any(axis=0)
    return [line.scaled.ids[task] for task in sorted({*blamed.tolist(), *tasks[between].tolist()})]
