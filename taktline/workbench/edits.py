"""This module holds what a user may do to a step. Each edit gives a new step, or an error that says why not."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from numbers import Real
from typing import Any

import taktline
from taktline.formats.account import NO_LIMIT
from taktline.formats.draft import Document
from taktline.formats.instances import notes_on_missing_limits
from taktline.formats.json_text import parse_json
from taktline.formats.stations import Stations
from taktline.formats.tables.station_lists import read_stations
from taktline.problems.crewed.line import CrewedLine
from taktline.problems.errors import InputError, unknown_name
from taktline.problems.line import Line
from taktline.problems.rules.listing import Rule, rules_of, with_only
from taktline.problems.tasks import Task
from taktline.workbench.lanes import Seat, seat_field, seat_of, seats_at
from taktline.workbench.station_names import line_as_charted
from taktline.workbench.step import Step

SETTINGS = ("cycle_time", "available_time", "demand", "stations", "max_workers", "time_unit")
PAIR_RULES = ("together", "apart")
TASK_RULES = ("allowed_stations", "excluded_stations")
LIMIT_RULES = ("limit", "equipment", "equipment_per_station")


def row_of(step: Step, task: str) -> Document:
    """Return a task's assignment, and refuse a task that the plan lacks."""
    if task not in step.tasks:
        raise InputError(f"the plan has no task '{task}'; reload the page")
    return next(row for row in step.rows if row["task"] == task)


def _called(step: Step, station: int) -> str:
    """Name a station as the chart does, such as "station 3" or "station Main 1"."""
    line = line_as_charted(step)
    if line.station_names and station > step.last_station:
        return f"a new {line.place}"
    return f"{line.place} {line.short_name(station)}"


def move(step: Step, task: str, station: int, seat: Seat) -> Step:
    """Move a task to a station and seat. The station may be a new one at the end of the line."""
    line = step.line
    place = line.place
    origin = row_of(step, task)[place]
    if not 1 <= station <= 1 + step.last_station or seat not in seats_at(step, station):
        raise InputError(f"there is no such place at {place} {station}; reload the page")
    if task in step.pins and station != origin:
        raise InputError(f"task {task} is pinned to {_called(step, origin)}; unpin it first")
    field = seat_field(line)
    rows = []
    for row in step.rows:
        if row[place] in (origin, station):
            # The checker finds the starts anew, for the workers or sides as they now are.
            own_seat = seat if row["task"] == task else seat_of(step, row)
            own_station = station if row["task"] == task else row[place]
            row = {"task": row["task"], place: own_station, **({field: own_seat} if field else {})}
        rows.append(row)
    rows.sort(key=lambda row: row["task"] == task)
    plan = step.plan | {"assignments": closed_up(line, rows)}
    return replace(step, label=f"Move task {task} to {_called(step, station)}", plan=plan).completed()


def closed_up(line: Line[Any], rows: list[Document]) -> list[Document]:
    """Renumber stations and workers to close the gaps. Stations keep their numbers if the line may leave some empty."""
    place = line.place
    if not line.may_leave_empty:
        numbers = {station: number for number, station in enumerate(sorted({row[place] for row in rows}), 1)}
        rows = [row | {place: numbers[row[place]]} for row in rows]
    crews: dict[int, set[int]] = {}
    for row in rows:
        if "worker" in row:
            crews.setdefault(row[place], set()).add(row["worker"])
    return [
        row | {"worker": sorted(crews[row[place]]).index(row["worker"]) + 1} if "worker" in row else row for row in rows
    ]


def _with_allowed(line: Line[Any], allowed: Mapping[str, list[int]]) -> Line[Any]:
    def change(task: Task[Any]) -> Task[Any]:
        return replace(task, allowed_stations=tuple(allowed[task.id])) if task.id in allowed else task

    return line.with_tasks(change)


def without_pins(step: Step) -> Line[Any]:
    """Return a step's line with each pinned task's allowed stations as they were before."""
    return _with_allowed(step.line, step.pins) if step.pins else step.line


def pin(step: Step, task: str) -> Step:
    """Pin a task to its station, or free one that is pinned."""
    if task in step.pins:
        pins = {other: allowed for other, allowed in step.pins.items() if other != task}
        return _on_new_line(step, f"Unpin task {task}", _with_allowed(step.line, {task: step.pins[task]}), pins=pins)
    station = row_of(step, task)[step.line.place]
    allowed = step.tasks[task].allowed_stations
    if (allowed and station not in allowed) or station in step.tasks[task].excluded_stations:
        raise InputError(f"a rule keeps task {task} from {_called(step, station)}; move it, or remove that rule")
    pins = step.pins | {task: list(allowed)}
    return _on_new_line(step, f"Pin task {task}", _with_allowed(step.line, {task: [station]}), pins=pins)


def _on_new_line(step: Step, label: str, line: Any, **changes: Any) -> Step:
    """Return a step with another line and the same assignments, closed up as that line needs."""
    plan = step.plan | {"assignments": closed_up(line, step.rows)}
    return step.with_line(label, line, plan=plan, **changes).completed()


def takt_in(options: Mapping[str, Any]) -> dict[str, str]:
    """Pick the options that a line does not keep: the time available, and a demand that is not by model."""
    given = {name: options.get(name) for name in ("available_time", "demand")}
    typed = {name: str(value) for name, value in given.items() if isinstance(value, str | Real | Decimal)}
    return {name: value for name, value in typed.items() if value and "=" not in value}


def _with_takt(step: Step, settings: Mapping[str, str]) -> dict[str, str]:
    """Complete new settings: a new time available goes with the demand typed before, and the other way round."""
    if settings.get("cycle_time"):
        # A program may send back all the settings that it was shown, of which only some have changed.
        return {name: value for name, value in settings.items() if step.takt.get(name) != value}
    if settings.get("available_time") or "=" not in settings.get("demand", "="):
        return step.takt | dict(settings)
    return dict(settings)


def change_settings(step: Step, settings: Mapping[str, str]) -> Step:
    """Change a line's settings, which are given as typed. An empty text clears one."""
    if strangers := sorted(settings.keys() - SETTINGS):
        raise unknown_name("setting", strangers[0], SETTINGS)
    document = parse_json(step.instance)
    # As options, a cycle time and a number of stations each set the other aside. On the page both stay until cleared.
    kept = {name: document[name] for name in ("cycle_time", "stations") if name in document}
    options: dict[str, Any] = _with_takt(step, settings)
    if options.get("available_time"):
        kept.pop("cycle_time", None)
    if options.get("demand") == "" and "demand" in step.takt:
        del options["demand"]  # The field showed the units, so clearing it leaves the mix of models.
    document = {name: value for name, value in document.items() if options.get(name) != ""}
    line = taktline.build(document, **{name: value for name, value in (kept | options).items() if value != ""})
    takt = takt_in(step.takt | dict(settings))
    is_other_cycle = "cycle_time" in settings and getattr(line, "cycle_time", None) != step.line.cycle_time
    if (is_other_cycle or "=" in settings.get("demand", "")) and not options.get("available_time"):
        takt.pop("available_time", None)  # It no longer gives the cycle time.
    if line.problem != step.line.problem:
        raise InputError(f"that would make this a {line.problem} line; open the file again, as that kind")
    # The starts were found for the old cycle, and may not suit the new one although others do.
    rows = [{name: value for name, value in row.items() if name != "start"} for row in step.rows]
    unscheduled = replace(step, plan=step.plan | {"assignments": rows}) if isinstance(line, CrewedLine) else step
    return _on_new_line(unscheduled, f"Change the {' and '.join(settings).replace('_', ' ')}", line, takt=takt)


def add_rule(step: Step, kind: str, subject: str, value: str) -> Step:
    """Add a rule. `subject` is a task, a measure or a kind of equipment; `value` is a task, stations or a number."""
    document = parse_json(step.instance)
    overrides: dict[str, Any] = {}
    if kind in PAIR_RULES:
        document[kind] = [*document.get(kind, ()), [subject, value]]
    elif kind in TASK_RULES:
        row_of(step, subject)
        if subject in step.pins:
            raise InputError(f"task {subject} is pinned; unpin it first")
        alternatives = [one for part in document.get("subassemblies", ()) for one in part["alternatives"]]
        for task in (task for holder in (document, *alternatives) for task in holder.get("tasks", ())):
            if task["id"] == subject and kind in task:
                raise InputError(f"task {subject} has such a rule already; remove that first")
            if task["id"] == subject:
                task[kind] = _stations_in(step.line, value)
    elif kind in LIMIT_RULES:
        overrides[kind] = value if kind == "equipment_per_station" else f"{subject}={value}"
    else:
        raise unknown_name("rule", kind, (*PAIR_RULES, *TASK_RULES, *LIMIT_RULES))
    return _with_new_rules(step, "Add a rule", taktline.build(document, **overrides))


def _with_new_rules(step: Step, label: str, line: Any) -> Step:
    """Return a step for a line with other rules, whose notes on missing limits are worked out anew."""
    notes = [note for note in step.notes if not note.startswith(NO_LIMIT)]
    return _on_new_line(step, label, line, notes=[*notes, *notes_on_missing_limits(line)])


def _stations_in(line: Line[Any], text: str) -> list[int]:
    """Return the stations that a text such as "2-4, 7" or "Sub 1, Main 1" names. It is read as a table's cell is."""
    if not (stations := read_stations(text, lambda: "the rule", Stations(line.station_names), None)):
        raise InputError(f"'{text}' names no stations; give some, as in 2-4, 7")
    return stations


def own_rules(step: Step) -> list[Rule]:
    """Return the rules, but for the pins that the chart shows. A pin in an alternative that is not chosen is listed."""
    shown = step.pins.keys() & step.tasks.keys()
    return [rule for rule in rules_of(step.line) if rule.field != "allowed_stations" or rule.tasks[0] not in shown]


def remove_rule(step: Step, words: str) -> Step:
    """Remove the rule that has this wording."""
    named = [rule for rule in own_rules(step) if rule.words == words]
    for rule in named:
        if rule.field == "allowed_stations" and rule.tasks[0] in step.pins:
            return pin(step, rule.tasks[0])
    kept = [rule for rule in rules_of(step.line) if rule not in named]
    return _with_new_rules(step, f"Remove the rule that {words}", with_only(step.line, kept))
