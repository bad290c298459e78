"""This is the program of the child process in which the workbench solves, so that the page stays live."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import taktline
from taktline.formats.draft import Document
from taktline.formats.json_text import dump_json, parse_json
from taktline.formats.records import plain
from taktline.problems.errors import InputError
from taktline.problems.exact import common_unit, show, simplest
from taktline.problems.line import Line
from taktline.problems.result import Objective
from taktline.problems.simple_line.instance import SimpleLine
from taktline.reports.contents.loads import output_an_hour, staffing_of, timing_of
from taktline.reports.contents.overview import loads_in
from taktline.reports.contents.table import as_text
from taktline.reports.contents.wording import name_of
from taktline.warmstart.settings import DefaultTimeLimit
from taktline.workbench.edits import without_pins
from taktline.workbench.step import Step

Tell = Callable[..., None]

PEOPLE_AROUND = 4
CYCLE_SHARES = [Fraction(percent, 100) for percent in (70, 80, 90, 100, 110, 125, 140, 160)]


class _Notices(logging.Handler):
    """This handler passes the solve's warnings on to the server."""

    def __init__(self, tell: Tell) -> None:
        super().__init__(logging.WARNING)
        self.tell = tell

    def emit(self, record: logging.LogRecord) -> None:
        self.tell("notice", record.getMessage())


def handle(job: tuple[str, str, float], tell: Tell) -> None:
    """Do one job: a kind of solve, a step as JSON and a time limit. `tell` sends each report to the server."""
    kind, text, seconds = job
    step = Step.from_json(text)
    seconds = DefaultTimeLimit(seconds)  # The page always sends a limit, and it can show the wait and stop it.
    notices = _Notices(tell)
    logging.getLogger("taktline").addHandler(notices)

    def progress(stages: tuple[Objective, ...], activity: str) -> None:
        rows = [(name_of(one.name), as_text(one.value), as_text(one.bound), bool(one.proof)) for one in stages]
        tell("progress", rows, activity)

    try:
        if kind == "curve":
            _trace_curve(step, seconds, progress, tell)
        else:
            start = step.verdict.plan if step.verdict.valid else None
            result = taktline.solve(
                step.line, objectives=step.objectives, time_limit=seconds, start=start, progress=progress
            )
            tell("result", dump_json(taktline.to_dict(result)))
    except InputError as error:
        tell("notice", str(error))
    finally:
        logging.getLogger("taktline").removeHandler(notices)
    tell("done")


def _curve_solves(step: Step, line: Line[Any]) -> Iterator[tuple[Document, str]]:
    """Yield the overrides and the objective for each point of the curve.

    With one person a station, a point is the shortest cycle for a number of stations. On other lines it is the fewest
    people for a cycle time.
    """
    if isinstance(line, SimpleLine) and not line.parallel:
        now = step.last_station
        for stations in range(max(1, now - PEOPLE_AROUND), min(len(step.tasks), now + PEOPLE_AROUND) + 1):
            yield {"stations": stations}, "cycle_time"
        return
    assert line.cycle_time is not None
    people = {"multi-manned": "workers", "two-sided": "stations"}.get(line.problem, "operators")
    timing = timing_of(line)
    times = [time for task in line.all_tasks for time in (task.time.values() if timing.demand else [task.time])]
    tick = common_unit([line.cycle_time, *times])
    shortest = tick if timing.parallel else max(tick, *times)
    for cycle in sorted({max(shortest, share * line.cycle_time // tick * tick) for share in CYCLE_SHARES}):
        yield {"cycle_time": plain(simplest(cycle))}, people


def _trace_curve(step: Step, seconds: float, progress: Any, tell: Tell) -> None:
    """Solve for each point of the curve of output against people, with an equal share of the time for each."""
    line = without_pins(step)
    document = dump_json(taktline.to_dict(replace(line, targets={})))  # Meeting a target proves nothing.
    solves = list(_curve_solves(step, line))
    each = DefaultTimeLimit(seconds / len(solves))
    for overrides, objective in solves:
        other = taktline.build(parse_json(document), **overrides)
        assert isinstance(other, Line)
        result = taktline.solve(other, objectives=objective, time_limit=each, progress=progress)
        if result.plan is not None and (cycle := other.cycle_time or result.values["cycle_time"]):
            point = {
                "people": staffing_of(other, loads_in(result)).people,
                "cycle": show(cycle),
                "output": output_an_hour(other, cycle) or float(1000 / cycle),
                "is_proven": result.status == "optimal",
            }
            tell("point", point)
        if result.interrupted:
            return
