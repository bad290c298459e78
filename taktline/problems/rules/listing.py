"""A line's rules one by one, in the user's words, and the line with only some of them."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import count, groupby
from typing import Any, NamedTuple, TypeVar

from taktline.problems.exact import show
from taktline.problems.line import Line
from taktline.problems.tasks import Task

LineT = TypeVar("LineT", bound=Line[Any])


class Rule(NamedTuple):
    """This is one rule of a line, with the field that holds it and its wording for people."""

    field: str
    key: Any
    """The key tells the rules of one field apart: it is a task's index in `all_tasks`, a pair, a measure or a kind."""
    words: str
    tasks: tuple[str, ...] = ()
    """The rule names these tasks."""


def rules_of(line: Line[Any]) -> list[Rule]:
    """List a line's rules one by one."""
    rules = [rule for i, task in enumerate(line.all_tasks) for rule in _of_task(line, i, task)]
    for field, words in (("together", f"must share a {line.place}"), ("apart", "must be apart")):
        pairs = dict.fromkeys(getattr(line, field))
        rules += [Rule(field, pair, f"tasks {pair[0]} and {pair[1]} {words}", pair) for pair in pairs]
    for measure, most in line.station_limits.items():
        rules.append(Rule("station_limits", measure, f"a {line.place} may use at most {show(most)} of {measure}"))
    for kind, most in line.equipment.items():
        rules.append(Rule("equipment", kind, f"at most {counted(most, line.place)} may have {kind}"))
    if line.equipment_per_station is not None:
        words = f"a {line.place} may have at most {counted(line.equipment_per_station, 'kind')} of equipment"
        rules.append(Rule("equipment_per_station", None, words))
    return rules


def _of_task(line: Line[Any], number: int, task: Task[Any]) -> Iterator[Rule]:
    if task.allowed_stations:
        verb = "is fixed" if len(task.allowed_stations) == 1 else "must be"
        words = f"task {task.id} {verb} at {line.place} {in_runs(line, task.allowed_stations)}"
        yield Rule("allowed_stations", number, words, (task.id,))
    if task.excluded_stations:
        words = f"task {task.id} may not be at {line.place} {in_runs(line, task.excluded_stations)}"
        yield Rule("excluded_stations", number, words, (task.id,))


def counted(number: int, noun: str) -> str:
    """Write a number with its noun, as in "1 kind" or "2 kinds"."""
    return f"{number} {noun}{'s' * (number != 1)}"


def in_runs(line: Line[Any], stations: Sequence[int]) -> str:
    """Write some stations in words, as "2 to 5, 7 or 9" or "OP10 or OP30"."""
    runs = []
    for _, members in groupby(enumerate(sorted(set(stations))), key=lambda item: item[1] - item[0]):
        run = [line.short_name(station) for _, station in members]
        runs += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else run
    return " or ".join(filter(None, [", ".join(runs[:-1]), runs[-1]]))


def with_only(line: LineT, rules: Collection[Rule]) -> LineT:
    """Copy a line with all its rules removed but these."""
    kept = {(rule.field, rule.key) for rule in rules}
    numbers = count()

    def stripped(task: Task[Any]) -> Task[Any]:
        number = next(numbers)
        dropped: dict[str, Any] = {
            field: ()
            for field in ("allowed_stations", "excluded_stations")
            if getattr(task, field) and (field, number) not in kept
        }
        return replace(task, **dropped) if dropped else task

    return line.with_tasks(
        stripped,
        together=tuple(pair for pair in line.together if ("together", pair) in kept),
        apart=tuple(pair for pair in line.apart if ("apart", pair) in kept),
        station_limits={name: most for name, most in line.station_limits.items() if ("station_limits", name) in kept},
        equipment={kind: most for kind, most in line.equipment.items() if ("equipment", kind) in kept},
        equipment_per_station=line.equipment_per_station if ("equipment_per_station", None) in kept else None,
    )
