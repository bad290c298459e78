"""The rules and objectives that the checkers of several kinds of line share.

They read the instance as the user gave it, in exact numbers. No model, heuristic or search may import them.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from math import ceil, gcd
from typing import Any

from taktline.problems.base import Values, Violation
from taktline.problems.exact import Exact, show
from taktline.problems.line import EQUIPMENT, TRANSFERS, Line
from taktline.problems.rules.listing import in_runs
from taktline.problems.tasks import Task


def tasks_at_stations(
    line: Line[Any], tasks: Sequence[Task[Any]], placed: Sequence[tuple[str, int]]
) -> Iterator[Violation]:
    """Check all that depends only on which task is at which station. Every line's checker calls this.

    `tasks` are those to be done, and `placed` holds a task and its station for each assignment of the plan.
    """
    yield from _each_task_once(tasks, [task for task, _ in placed])
    yield from _no_empty_station(line, {station for _, station in placed})
    at = dict(placed)
    yield from _zoning(line, at)
    yield from _allowed_stations(line, tasks, at)
    yield from _station_limits(line, tasks, at)
    yield from _equipment(line, tasks, at)


def values(line: Line[Any], plan: Any) -> Values:
    """Compute `equipment` and `transfers`, the objectives that any kind of line may have."""
    figures = {}
    if line.kinds:
        figures[EQUIPMENT] = len(equipment_in_use(line.tasks_done(plan), line.stations_of(plan)))
    if line.has_today:
        figures[TRANSFERS] = count_transfers(line.tasks_done(plan), line.stations_of(plan))
    return figures


def count_transfers(tasks: Iterable[Task[Any]], at: Mapping[str, int]) -> int:
    """Count the tasks that change hands, if the new stations are matched to today's, one to one and in order, at best.

    Two tasks can both stay if they share both stations, or if one is later on both lines. Sort the tasks by new
    station, and within it by today's from the back. The tasks that can all stay are then just the subsequences in
    which (today's station, −new station) never falls, and patience sorting finds the length of the longest.
    """
    places = sorted((at[task.id], -task.current_station) for task in tasks if task.current_station is not None)
    lowest_ends: list[tuple[int, int]] = []  # Entry k is the lowest key on which a subsequence of k + 1 tasks ends.
    for station, minus_today in places:
        key = (-minus_today, -station)
        length = bisect_right(lowest_ends, key)
        lowest_ends[length : length + 1] = [key]
    return len(places) - len(lowest_ends)


def operators_for(longest: Exact, cycle_time: Exact, extra_operators: int) -> int:
    """Count a station's operators: one for each cycle that its longest task takes, and the extra ones if over one."""
    cycles = ceil(Fraction(longest) / cycle_time)
    return cycles + extra_operators if cycles > 1 else 1


def launches_of(demand: Mapping[str, int]) -> dict[str, int]:
    """Count how often one part set launches each model that has a demand."""
    divisor = gcd(*demand.values())
    return {model: units // divisor for model, units in demand.items() if units}


def equipment_in_use(tasks: Iterable[Task[Any]], at: Mapping[str, int]) -> list[tuple[int, str]]:
    """List the pairs of a station and a kind of equipment that one of its tasks needs."""
    return sorted({(at[task.id], kind) for task in tasks if task.id in at for kind in task.equipment})


def amounts_used(tasks: Iterable[Task[Any]], at: Mapping[str, int]) -> dict[tuple[int, str], Exact]:
    """Add up what the tasks use, by station and measure."""
    sums: dict[tuple[int, str], Exact] = defaultdict(int)
    for task in (task for task in tasks if task.id in at):
        for measure, amount in task.uses.items():
            sums[at[task.id], measure] += amount
    return dict(sorted(sums.items()))


def _each_task_once(tasks: Iterable[Task[Any]], assigned: Iterable[str]) -> Iterator[Violation]:
    counts = Counter(assigned)
    for task in tasks:
        count = counts.pop(task.id, 0)
        if count == 0:
            yield Violation("missing_task", f"Task {task.id} is not assigned.", task.id)
        elif count > 1:
            yield Violation("repeated_task", f"Task {task.id} is assigned {count} times.", task.id)
    for stranger in counts:
        yield Violation("unknown_task", f"The plan assigns task {stranger}, which the line does not have.", stranger)


def _no_empty_station(line: Line[Any], stations: set[int]) -> Iterator[Violation]:
    place = line.place
    last = 0
    for station in sorted(stations):
        if station < 1:
            message = f"The plan uses {place} {station}, but {place}s are numbered from 1."
            yield Violation("numbering", message, station=station)
            continue
        if station > last + 1 and not line.may_leave_empty:
            first = line.short_name(last + 1)
            empty = f" {first} has" if station == last + 2 else f"s {first} to {line.short_name(station - 1)} have"
            yield Violation(f"empty_{place}", f"{place.capitalize()}{empty} no task.", station=last + 1)
        last = station


def _zoning(line: Line[Any], at: Mapping[str, int]) -> Iterator[Violation]:
    for one, other in line.apart:
        if one in at and at[one] == at.get(other):
            message = f"Tasks {one} and {other} must be apart, but share {line.place} {line.short_name(at[one])}."
            yield Violation("apart", message, one, at[one])
    for one, other in line.together:
        if one in at and other in at and at[one] != at[other]:
            places = f"{line.place}s {line.short_name(at[one])} and {line.short_name(at[other])}"
            message = f"Tasks {one} and {other} must be together, but are at {places}."
            yield Violation("together", message, one, at[one])


def _allowed_stations(line: Line[Any], tasks: Iterable[Task[Any]], at: Mapping[str, int]) -> Iterator[Violation]:
    for task in (task for task in tasks if task.id in at and (task.allowed_stations or task.excluded_stations)):
        station = at[task.id]
        subject = f"Task {task.id} is at {line.place} {line.short_name(station)}"
        if task.allowed_stations and station not in task.allowed_stations:
            message = f"{subject}, but must be at {line.place} {in_runs(line, task.allowed_stations)}."
            yield Violation("allowed_stations", message, task.id, station)
        if station in task.excluded_stations:
            yield Violation("excluded_stations", f"{subject}, where it may not be.", task.id, station)


def _station_limits(line: Line[Any], tasks: Iterable[Task[Any]], at: Mapping[str, int]) -> Iterator[Violation]:
    for (station, measure), amount in amounts_used(tasks, at).items():
        if amount > (most := line.station_limits.get(measure, amount)):
            subject = f"{line.place.capitalize()} {line.short_name(station)} uses {show(amount)} of {measure}"
            yield Violation("station_limits", f"{subject}, over the limit of {show(most)}.", station=station)


def _equipment(line: Line[Any], tasks: Iterable[Task[Any]], at: Mapping[str, int]) -> Iterator[Violation]:
    kinds_at = defaultdict(list)
    stations_with = defaultdict(list)
    for station, kind in equipment_in_use(tasks, at):
        kinds_at[station].append(kind)
        stations_with[kind].append(line.short_name(station))
    for kind, count in line.equipment.items():
        if len(stations := stations_with[kind]) > count:
            where = f"{line.place}{'s' * (len(stations) > 1)} {', '.join(stations)}"
            yield Violation("equipment", f"The plan needs {kind} at {where}, but the line has {count}.")
    most = line.equipment_per_station
    for station, kinds in kinds_at.items():
        if most is not None and len(kinds) > most:
            subject = f"{line.place.capitalize()} {line.short_name(station)} needs {', '.join(kinds)}"
            yield Violation("equipment_per_station", f"{subject}, but may have {most} of them.", station=station)


def one_part_set(sequence: Sequence[str], demand: Mapping[str, int]) -> Iterator[Violation]:
    """Check that the sequence launches exactly one part set. A line with one model has an empty sequence."""
    part_set = launches_of(demand)
    if Counter(sequence) != part_set:
        has, needs = (", ".join(f"{n} × {m}" for m, n in mix.items()) for mix in (Counter(sequence), part_set))
        reason = f"a part set is {needs}" if part_set else "the line has one model"
        yield Violation("sequence", f"The sequence launches {has or 'nothing'}, but {reason}.")


def predecessors_on_the_way(
    line: Line[Any], tasks: Iterable[Task[Any]], places: Mapping[str, tuple[int, str | None]]
) -> Iterator[Violation]:
    """Check that no task comes before its predecessor. `places` gives each task's station and leg.

    A workpiece passes the fronts of the stations in order, and on a U then their backs in reverse.
    """

    def on_the_way(task: str) -> tuple[int, int]:
        station, leg = places[task]
        return (1, -station) if leg == "back" else (0, station)

    def named(task: str) -> str:
        station, leg = places[task]
        return f"{f'the {leg} of ' if leg else ''}station {line.short_name(station)}"

    for task in tasks:
        for before in task.predecessors:
            if task.id in places and before in places and on_the_way(before) > on_the_way(task.id):
                message = f"Task {task.id} is at {named(task.id)}, before its predecessor {before} at {named(before)}."
                yield Violation("precedence", message, task.id, places[task.id][0])
