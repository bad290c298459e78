"""This module turns a step into the JSON that the page draws."""

from collections import defaultdict
from typing import Any

from taktline.formats.draft import Document
from taktline.problems.base import Verdict
from taktline.problems.crewed.line import CrewedLine
from taktline.problems.exact import show
from taktline.problems.line_checks import count_transfers
from taktline.problems.result import Result
from taktline.problems.simple_line.instance import SimpleLine
from taktline.reports.contents.gaps import standing_of
from taktline.reports.contents.loads import figures_of, loads_of, staffing_of, timing_of
from taktline.reports.contents.summary import title
from taktline.reports.contents.wording import in_words, listed
from taktline.warmstart.analysis.gaps import with_best
from taktline.workbench.edits import own_rules
from taktline.workbench.lanes import Seat, seat_field, seat_of, seats_at
from taktline.workbench.station_names import line_as_charted, violations_as_charted
from taktline.workbench.step import Step


def figures(step: Step) -> dict[str, str]:
    """Return a step's main figures as text, by their headings."""
    line = step.line
    field = seat_field(line)
    rows = [row | {field: seat_of(step, row)} for row in step.rows] if field else step.rows
    found = figures_of(line, staffing_of(line, loads_of(line, step.tasks.values(), rows)))
    if line.has_today:
        found["Tasks that move"] = str(count_transfers(step.tasks.values(), step.station_of))
    return found


def _stations(step: Step) -> list[Document]:
    """Describe the stations, with an empty one at the end to which a task can be moved."""
    line = step.line
    timing = timing_of(line)
    at: dict[int, list[Document]] = defaultdict(list)
    for row in step.rows:
        at[row[line.place]].append(row)
    faulty = {one.station for one in step.verdict.violations}
    charted = line_as_charted(step)
    return [
        {
            "number": number,
            "name": charted.station_name(number),
            "short_name": charted.short_name(number),
            "operators": max((timing.operators(step.tasks[row["task"]]) for row in at[number]), default=1),
            "is_faulty": number in faulty,
            "lanes": _lanes(step, at[number], seats_at(step, number, at[number])),
        }
        for number in range(1, max(at) + 2)
    ]


def _lanes(step: Step, rows: list[Document], seats: list[Seat]) -> list[Document]:
    """Describe a station's lanes. One person does both legs, so the back's tasks stand on top of the front's."""
    timing = timing_of(step.line)
    lanes = []
    top = 0.0
    for seat in seats:
        top = top if seat == "back" else 0.0
        blocks = []
        for row in sorted((row for row in rows if seat_of(step, row) == seat), key=lambda row: row.get("start", 0)):
            start = float(row.get("start", top))
            top = start + float(timing.work(step.tasks[row["task"]]))
            blocks.append({"task": row["task"], "start": start})
        work = sum(timing.work(step.tasks[block["task"]]) for block in blocks)
        lanes.append({"seat": seat, "blocks": blocks, "work": float(work)})
    return lanes


def _tasks(step: Step) -> list[Document]:
    timing = timing_of(step.line)
    faulty = {one.task for one in step.verdict.violations}
    return [
        {
            "id": task.id,
            "name": task.name or "",
            "time": float(timing.work(task)),
            "times": ", ".join(f"{model} {show(task.time[model])}" for model in timing.demand),
            "predecessors": task.predecessors,
            "side": task.side if seat_field(step.line) == "side" else None,
            "equipment": task.equipment,
            "today": task.current_station,
            "today_name": task.current_station and step.line.short_name(task.current_station),
            "is_pinned": task.id in step.pins,
            "is_faulty": task.id in faulty,
        }
        for task in step.tasks.values()
    ]


def _distance(step: Step, best: Result | None) -> str:
    """Say how far the plan is from the best."""
    if best is None:
        return ""
    pinned = " with these pins" * bool(step.pins)
    if best.plan is None:
        return f"No plan exists{pinned}. {' '.join(best.notes)}" if best.status == "infeasible" else ""
    given = " for the targets" * any(stage.target is not None for stage in best.objectives) + pinned
    of_best = listed(in_words(step.line, name, value) for name, value in best.values.items() if value is not None)
    sentence = f"The {'proven best' if best.status == 'optimal' else 'best found'}{given} has {of_best}."
    if not step.verdict.valid:
        return sentence
    checked = with_best(step.verdict, best)
    if is_outdated(checked):
        return "This plan is better than the best that a solve has found. Compare again to see how good it is."
    behind = next((gap for gap in checked.gaps if gap.low), None)
    if behind is None and best.status == "optimal":
        of_plan = listed(in_words(step.line, gap.name, gap.value) for gap in checked.gaps)
        return f"This plan is optimal{given}: {of_plan}. That is proven."
    own = f": it has {in_words(step.line, behind.name, behind.value)}" if behind else ""
    return f"This plan is valid, {standing_of(checked)}{own}. {sentence}"


def is_outdated(checked: Verdict) -> bool:
    """Tell whether moves by hand have beaten the plan with which a solve had ended."""
    return any(gap.low is not None and gap.low < 0 for gap in checked.gaps)


def _settings(step: Step) -> dict[str, str]:
    """Return the settings that this kind of line has, as a user would type them."""
    line = step.line
    settings: dict[str, Any] = {"cycle_time": show(line.cycle_time) if line.cycle_time else ""}
    settings["time_unit"] = line.time_unit or ""
    if demand := timing_of(line).demand:
        settings["demand"] = ",".join(f"{model}={count}" for model, count in demand.items())
    if isinstance(line, SimpleLine):
        settings["stations"] = str(line.stations or "")
    if isinstance(line, CrewedLine) and line.workers_are_alike:
        settings["max_workers"] = str(line.largest_crew)
    return settings | step.takt


def view_of(step: Step, best: Result | None) -> Document:
    """Return all that the page shows of a step. `best` is the best result that is known for its line."""
    line = step.line
    stations = _stations(step)
    heaviest = max(sum(lane["work"] for lane in station["lanes"]) for station in stations)
    return {
        "title": title(line),
        "place": line.place,
        "unit": line.time_unit or "",
        "cycle": float(line.cycle_time or heaviest),
        "shares_load": seat_field(line) in (None, "leg"),
        "stations": stations,
        "tasks": _tasks(step),
        "figures": list(figures(step).items()),
        "violations": [{"message": one.message, "task": one.task} for one in violations_as_charted(step)],
        "distance": _distance(step, best),
        "rules": [rule.words for rule in own_rules(step)],
        "settings": _settings(step),
        "station_names": line.station_names,
        "has_today": line.has_today,
        "rebalances": step.rebalances,
        "reading": [step.reading, *step.notes],
    }
