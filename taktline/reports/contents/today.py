"""This module sets today's line, which the tasks' `current_station` gives, beside the new one."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

from taktline.problems.line import TRANSFERS, Line
from taktline.problems.line_checks import count_transfers
from taktline.problems.result import Result
from taktline.problems.rules.listing import counted
from taktline.problems.station_names import names_in_plan
from taktline.problems.today import match_keeping_most_work
from taktline.reports.contents.table import Cell, Table
from taktline.reports.contents.wording import labels_of, timed
from taktline.reports.problems.registry import report_of


class SideBySide(NamedTuple):
    """This pairs one of today's stations with the new one that takes its place. Either may be None."""

    today: int | None
    new: int | None
    work_today: float
    new_work: float


class Place(NamedTuple):
    """A place says at which station a task is today, and at which in the new plan."""

    task: str
    time: float
    today: int | None
    new: int


def places_of(result: Result) -> list[Place]:
    """Return each task's place. There are none if no task has a station today."""
    report = report_of(result.instance.problem)
    now = {task.id: task.current_station for task in report.tasks(result.instance, result.plan)} if result.plan else {}
    if all(station is None for station in now.values()):
        return []
    return [
        Place(job.task, job.time, now[job.task], lane.station)
        for lane in report.lanes(result.instance, result.plan)
        for job in lane.jobs
    ]


def stations_today(line: Line[Any]) -> int:
    return len({task.current_station for task in line.all_tasks} - {None})


def is_rebalanced(result: Result) -> bool:
    """Tell whether the solve counted transfers, so that its stations are matched to today's."""
    return TRANSFERS in result.values and isinstance(result.instance, Line)


def _matching(result: Result, places: list[Place]) -> dict[int, int]:
    """Map each new station to one of today's: by the matching that `transfers` uses, or else by its number."""
    if is_rebalanced(result):
        return match_keeping_most_work([(one.new, one.today, one.time) for one in places if one.today is not None])
    return {number: number for place in places for number in (place.new, place.today) if number is not None}


def today_of_stations(result: Result) -> dict[int, int]:
    """Map each new station to the one of today's whose place it takes, if there is one."""
    return _matching(result, places_of(result))


def names_of_stations(result: Result) -> dict[int, str]:
    """Return the name of each of the plan's stations, or no names at all if today's stations have none."""
    line = result.instance
    if not isinstance(line, Line) or not line.station_names or result.plan is None:
        return {}
    matching = today_of_stations(result) if is_rebalanced(result) else None
    return dict(enumerate(names_in_plan(line, line.stations_of(result.plan), matching), 1))


def _keeps_names(result: Result, line: Line[Any]) -> bool:
    """Tell whether the stations have names, and each that stays has the one that it has today."""
    names = names_of_stations(result)
    if not names or not is_rebalanced(result):
        return bool(names)
    return all(names[new] == line.station_name(today) for new, today in today_of_stations(result).items())


def tasks_that_move(result: Result) -> list[Place]:
    """Return the tasks whose new station does not take the place of their station today."""
    places = places_of(result)
    matching = _matching(result, places)
    return [place for place in places if place.today not in (None, matching.get(place.new))]


def loads_side_by_side(result: Result) -> list[SideBySide]:
    """Pair today's stations with the new ones, along the line. One that closes or opens has no partner."""
    places = places_of(result)
    before: dict[int, float] = defaultdict(float)
    after: dict[int, float] = defaultdict(float)
    for place in places:
        after[place.new] += place.time
        if place.today is not None:
            before[place.today] += place.time
    matching = _matching(result, places)
    closing = sorted(before.keys() - matching.values())
    pairs: list[tuple[int | None, int | None]] = []
    for new in sorted(after.keys() | matching.keys()):
        while closing and new in matching and closing[0] < matching[new]:
            pairs.append((closing.pop(0), None))
        pairs.append((matching.get(new), new))
    pairs += [(today, None) for today in closing]
    return [
        SideBySide(today, new, round(0 if today is None else before[today], 9), round(after[new or 0], 9))
        for today, new in pairs
    ]


def called(result: Result) -> Callable[[int | None, int | None], tuple[str, str]]:
    """Return a function that names one of today's stations and one of the plan's, with a dash for None."""
    line = result.instance
    assert isinstance(line, Line)
    names = names_of_stations(result)
    return lambda today, new: (
        "–" if today is None else line.station_name(today),
        "–" if new is None else names.get(new, line.station_name(new)),
    )


def today_tables(result: Result) -> list[Table]:
    """Tabulate the loads of both lines, the rules that today's breaks, and the tasks that move."""
    if not places_of(result):
        return []
    line = result.instance
    assert isinstance(line, Line)
    faults = [violation.message for violation in result.broken_today]
    broken = Table("What today's line breaks", ("Rule broken",), [(fault,) for fault in faults or ["Nothing."]])
    if _keeps_names(result, line):
        loads, moves = _by_name(result, line)
    else:
        loads, moves = _by_matching(result, line) if is_rebalanced(result) else _by_number(result, line)
    return [loads, broken, moves]


def _work_headings(line: Line[Any]) -> tuple[str, str]:
    return timed(line, "Work today"), timed(line, "New work")


def _by_number(result: Result, line: Line[Any]) -> tuple[Table, Table]:
    """Tabulate the loads and the moves where a station is known by its number on both lines."""
    loads = [(row.new, row.work_today, row.new_work) for row in loads_side_by_side(result)]
    labels = labels_of(line, result.plan)
    moves = [(labels[place.task], place.today, place.new) for place in tasks_that_move(result)]
    return (
        Table("Today's line beside the new one", ("Station", *_work_headings(line)), loads),
        Table(f"Tasks that move: {len(moves)}", ("Task", "From station", "To station"), moves),
    )


def _by_name(result: Result, line: Line[Any]) -> tuple[Table, Table]:
    """Tabulate the loads and the moves where a station that stays keeps its name on both lines."""
    place = line.place
    in_words = called(result)
    in_use = set(line.stations_of(result.plan).values())
    loads: list[list[Cell]] = []
    for row in loads_side_by_side(result):
        today, new = in_words(row.today, row.new)
        is_staffed = row.new in in_use
        loads.append([new if is_staffed else f"{today} (closes)", row.work_today, row.new_work if is_staffed else None])
    labels = labels_of(line, result.plan)
    moves = [(labels[one.task], *in_words(one.today, one.new)) for one in tasks_that_move(result)]
    title = f"Tasks that {'change hands' if is_rebalanced(result) else 'move'}: {len(moves)}"
    return (
        Table("Today's line beside the new one", (place.capitalize(), *_work_headings(line)), loads),
        Table(title, ("Task", f"From {place}", f"To {place}"), moves),
    )


def _by_matching(result: Result, line: Line[Any]) -> tuple[Table, Table]:
    """Tabulate the loads and the moves where a station may have another number on the new line."""
    place = line.place
    matching = today_of_stations(result)

    def shown(station: int | None) -> Cell:
        return line.station_name(station) if station and line.station_names else station

    loads: list[list[Cell]] = [
        [
            shown(row.today) or "(opens)",
            shown(row.new) or "(closes)",
            None if row.today is None else row.work_today,
            None if row.new is None else row.new_work,
        ]
        for row in loads_side_by_side(result)
    ]
    labels = labels_of(line, result.plan)
    moves = [
        (
            labels[one.task],
            shown(one.today),
            f"{shown(one.new)} (today's {shown(matching[one.new])})"
            if one.new in matching
            else f"{shown(one.new)} (new)",
        )
        for one in tasks_that_move(result)
    ]
    return (
        Table("Today's line beside the new one", (f"Today's {place}", f"New {place}", *_work_headings(line)), loads),
        Table(f"Tasks that change hands: {len(moves)}", ("Task", f"From today's {place}", f"To new {place}"), moves),
    )


def rebalancing_hints(result: Result) -> list[str]:
    """Suggest `--rebalance` if the plan took no account of today's line."""
    line = result.instance
    if not (isinstance(line, Line) and line.has_today and result.plan) or result.values.keys() & {TRANSFERS, "moves"}:
        return []
    tasks = counted(count_transfers(line.tasks_done(result.plan), line.stations_of(result.plan)), "task")
    return [f"This plan takes no account of today's line, and transfers {tasks}. For the fewest, add --rebalance."]
