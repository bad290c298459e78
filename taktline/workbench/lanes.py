"""This module gives the columns of the load chart: a station, or one of its workers, sides or legs."""

from typing import Any

from taktline.formats.draft import Document
from taktline.problems.crewed.line import CrewedLine
from taktline.problems.line import Line
from taktline.workbench.step import Step

Seat = int | str | None
"""A seat is a worker's number, a side or a leg. It is None on a straight line."""


def seat_field(line: Line[Any]) -> str | None:
    """Return the field of a plan's row that holds the seat."""
    if isinstance(line, CrewedLine):
        return line.seat
    return None if line.problem == "straight" else "leg"


def seat_of(step: Step, row: Document) -> Seat:
    """Return a row's seat. If it names none, as where no schedule exists, the first that suits the task is taken."""
    field = seat_field(step.line)
    plainest = {"worker": 1, "side": "R" if step.tasks[row["task"]].side == "R" else "L", "leg": "front"}
    return None if field is None else row.get(field, plainest[field])


def seats_at(step: Step, station: int, rows: list[Document] | None = None) -> list[Seat]:
    """List a station's seats, with one for a further worker if there is room. `rows` are the station's, if known."""
    line = step.line
    field = seat_field(line)
    if field != "worker":
        choices: dict[str | None, list[Seat]] = {"side": ["L", "R"], "leg": ["front", "back"], None: [None]}
        return choices[field]
    assert isinstance(line, CrewedLine)
    own = [row for row in step.rows if row[line.place] == station] if rows is None else rows
    crew = max((row.get("worker", 1) for row in own), default=0)
    return list(range(1, crew + 1 + (crew < line.largest_crew)))
