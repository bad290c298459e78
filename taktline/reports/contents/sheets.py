"""This module makes one printable sheet for each station or worker, or for each tour."""

from collections import defaultdict
from typing import Any

from taktline.problems.line import Line
from taktline.problems.part_feeding.instance import FeedingPlan, PartFeeding
from taktline.problems.result import Result
from taktline.problems.rules.listing import counted
from taktline.problems.tasks import Task, kinds_of, precedence_order
from taktline.reports.contents.loads import timing_of
from taktline.reports.contents.table import Cell, Job, Lane, Sheet, Table
from taktline.reports.contents.today import names_of_stations, places_of, tasks_that_move, today_of_stations
from taktline.reports.contents.wording import as_time, listed, timed
from taktline.reports.problems.registry import report_of

_SIDES = {"L": "left", "R": "right"}


def sheets_of(result: Result) -> list[Sheet]:
    """Return a plan's printable sheets. A station without tasks, or a tour that does not run, gets none."""
    if isinstance(result.instance, PartFeeding) and isinstance(result.plan, FeedingPlan):
        return _loading_lists(result.instance, result.plan)
    if not isinstance(result.instance, Line) or result.plan is None:
        return []
    stations = _Stations(result, result.instance)
    return [stations.sheet(lane) for lane in stations.report.lanes(result.instance, result.plan) if lane.jobs]


def _loading_lists(feeding: PartFeeding, plan: FeedingPlan) -> list[Sheet]:
    carried = defaultdict(list)
    for delivery in plan.deliveries:
        carried[delivery.tour].append(delivery)
    sheets = []
    for tour, deliveries in sorted(carried.items()):
        bins = sum(delivery.bins for delivery in deliveries)
        fact = (
            f"{counted(bins, 'bin')} of {counted(len(deliveries), 'part')}; the train holds {feeding.train_capacity}."
        )
        rows = [(delivery.part, delivery.bins, "☐") for delivery in deliveries]
        sheets.append(
            Sheet([fact], Table(f"Loading list for the tour of period {tour}", ("Part", "Bins", "Loaded"), rows))
        )
    return sheets


class _Stations:
    """This makes the sheets of a line's stations, from what it works out once for the whole plan."""

    def __init__(self, result: Result, line: Line[Any]) -> None:
        self.line = line
        self.report = report_of(line.problem)
        self.tasks = {task.id: task for task in line.tasks_done(result.plan)}
        in_order = precedence_order(self.report.tasks(line, result.plan))
        self.rank = {task.id: rank for rank, task in enumerate(in_order)}
        self.models = list(timing_of(line).demand)
        self.has_today = bool(places_of(result))
        self.today_of = today_of_stations(result)
        self.names = names_of_stations(result)
        self.moving = {place.task for place in tasks_that_move(result)}
        self.equipment_today = {(task.current_station, kind) for task in self.tasks.values() for kind in task.equipment}

    def sheet(self, lane: Lane) -> Sheet:
        jobs = lane.jobs
        if not self.report.has_starts:
            jobs = sorted(jobs, key=lambda job: (job.leg == "back", self.rank[job.task]))
        rows = [self._row(number, job) for number, job in enumerate(jobs, 1)]
        # A column stays only if some task here has something to say in it.
        headings = [heading for heading in rows[0] if any(row[heading] not in (None, "") for row in rows)]
        table = Table(self._title(lane), headings, [[row[heading] for heading in headings] for row in rows])
        return Sheet(self._facts(lane), table)

    def _title(self, lane: Lane) -> str:
        seat = lane.seat
        who = f", {_SIDES[seat]} side" if seat in _SIDES else f", worker {seat}" if seat else ""
        name = self.line.after_place(self.names.get(lane.station, str(lane.station)))
        return f"{self.line.place.capitalize()} {name}{who}"

    def _row(self, number: int, job: Job) -> dict[str, Cell]:
        task = self.tasks[job.task]
        times = {f"Model {model}": task.time[model] for model in self.models} or {"Time": task.time}
        return {
            "Step": number,
            "Task": task.id,
            "Name": task.name,
            "Leg": job.leg,
            timed(self.line, "Start"): job.start if self.report.has_starts else None,
            **{timed(self.line, heading): time for heading, time in times.items()},
            "Equipment": ", ".join(task.equipment),
            "New here": self._origin(task),
        }

    def _origin(self, task: Task[Any]) -> str:
        """Say where a task comes from, if it is not at this station today."""
        if task.id in self.moving and task.current_station is not None:
            return f"from today's {self.line.place} {self.line.short_name(task.current_station)}"
        return "new task" if self.has_today and task.current_station is None else ""

    def _facts(self, lane: Lane) -> list[str]:
        line = self.line
        work = as_time(line, sum(job.time for job in lane.jobs))
        facts = [f"{work} of work{' on average' * bool(self.models)}, in {as_time(line, lane.capacity)}."]
        today = self.today_of.get(lane.station)
        if self.has_today:
            if today is None or not any(task.current_station == today for task in self.tasks.values()):
                facts.append(f"This {line.place} is new.")
            else:
                facts.append(f"This is today's {line.place} {line.short_name(today)}.")
        if kinds := kinds_of([self.tasks[job.task] for job in lane.jobs]):
            new = [
                kind
                for kind in kinds
                if self.has_today and (today is None or (today, kind) not in self.equipment_today)
            ]
            facts.append(f"Equipment: {listed(f'{kind} (new here)' if kind in new else kind for kind in kinds)}.")
        return facts
