"""This module shows a plan with start times: who does what, and when."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import astuple
from typing import Any

from taktline.problems.crewed.line import CrewedLine
from taktline.problems.exact import show
from taktline.problems.result import Result
from taktline.reports.contents.table import Job, Lane, Report, Table
from taktline.reports.contents.wording import as_time, labels_of, separator_for, timed


def _tables(line: CrewedLine, plan: Any) -> list[Table]:
    """Tabulate a plan whose assignments are a task, a place, a worker or side, and a start."""
    times = {task.id: task.time for task in line.tasks}
    agendas = defaultdict(list)
    for task, *seat, start in map(astuple, plan.assignments):
        agendas[tuple(seat)].append((start, start + times[task], task))
    labels = labels_of(line, plan)
    separator = separator_for(labels)
    rows = []
    for key, tasks in sorted(agendas.items()):
        work = sum(end - start for start, end, _ in tasks)
        listed = separator.join(f"{labels[task]}\xa0({show(start)}–{show(end)})" for start, end, task in sorted(tasks))
        rows.append((*key, work, line.cycle_time - work, listed))
    headings = (line.place.capitalize(), line.seat.capitalize(), timed(line, "Work"), timed(line, "Idle"))
    return [Table("Plan", (*headings, "Tasks (start–end)"), rows)]


def _lanes(line: CrewedLine, plan: Any) -> list[Lane]:
    times = {task.id: float(task.time) for task in line.tasks}
    lanes = defaultdict(list)
    for task, place, doer, start in map(astuple, plan.assignments):
        lanes[place, doer].append(Job(task, float(start), times[task]))
    return [
        Lane(
            place,
            f"{place}{'.' * isinstance(doer, int)}{doer}",
            float(line.cycle_time),
            sorted(jobs, key=lambda job: job.start),
            str(doer),
        )
        for (place, doer), jobs in sorted(lanes.items())
    ]


def crewed_report(describe: Callable[[Any], str], lane_name: str) -> Report:
    """Return the report of a line with crews. `lane_name` is a heading, such as "Position and side"."""
    plots = ("yamazumi", "gantt", "precedence")
    return Report(describe, _tables, _efficiency, lambda line: plots, _lanes, lane_name, has_starts=True)


def _efficiency(result: Result) -> str:
    idle = as_time(result.instance, result.metrics["idle_time"])
    return f"Efficiency {result.metrics['efficiency']:.1%}, idle time {idle} a cycle."
