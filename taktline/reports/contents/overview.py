"""This module gives a report's opening figures: today's line beside the new one, or a plan beside the best."""

from collections.abc import Mapping

from taktline.formats.registry import format_of
from taktline.problems.line import Line
from taktline.problems.part_feeding.instance import PartFeeding
from taktline.problems.result import Result
from taktline.reports.contents.loads import Load, figures_of, loads_of, staffing_of
from taktline.reports.contents.table import Table, as_text
from taktline.reports.contents.today import places_of, tasks_that_move

NO_UNIT = "The input names no unit of time. For the output an hour, give one, as in --time-unit s."


def loads_in(result: Result) -> list[Load]:
    """Return the loads of a result's plan, which must be for a line."""
    line = result.instance
    assert isinstance(line, Line)
    rows = format_of(line.problem).from_plan(result.plan)["assignments"]
    return loads_of(line, line.tasks_done(result.plan), rows)


def _figures(result: Result) -> dict[str, str]:
    instance = result.instance
    if isinstance(instance, Line):
        staffing = staffing_of(instance, loads_in(result))
        moving = {"Tasks that move": str(len(tasks_that_move(result)))} if places_of(result) else {}
        return figures_of(instance, staffing) | moving
    if not isinstance(instance, PartFeeding):
        return {name: as_text(value) for name, value in result.values.items()}
    loads = [load for load in result.metrics["train_loads"] if load]
    return {
        "Tours that run": f"{len(loads)} of {instance.tours}",
        "Bins delivered": str(sum(loads)),
        "Fullest train": f"{max(loads, default=0)} of {instance.train_capacity} bins",
        "Mean stock at the line": f"{sum(result.metrics['stock']) / instance.tours:.1f} bins",
    }


def _figures_today(result: Result) -> dict[str, str]:
    line = result.instance
    if not isinstance(line, Line) or not places_of(result):
        return {}
    tasks = [task for task in line.tasks_done(result.plan) if task.current_station is not None]
    rows = result.assignments_today or [{"task": task.id, "station": task.current_station} for task in tasks]
    return figures_of(line, staffing_of(line, loads_of(line, tasks, rows)))


def overview(plans: Mapping[str, Result]) -> Table:
    """Tabulate the main figures with a column for each plan, after one for today's line if there is one."""
    columns = {"Today": _figures_today(next(iter(plans.values())))}
    columns |= {name: _figures(one) for name, one in plans.items()}
    columns = {name: figures for name, figures in columns.items() if figures}
    names = dict.fromkeys(name for figures in columns.values() for name in figures)
    rows = [(name, *(figures.get(name, "") for figures in columns.values())) for name in names]
    return Table("In brief", ("", *columns), rows)
