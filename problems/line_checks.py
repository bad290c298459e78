"""The rules that the checkers of several kinds of line share.

They read the instance as the user gave it, in exact numbers, and use nothing that models or heuristics use.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from .base import Violation
from .exact import Exact, show
from .line import Line, Task


class Timed(NamedTuple):
    """A task with a place along the line, someone who does it there, and a time."""

    task: str
    place: int
    doer: str
    start: Exact
    end: Exact


def each_task_once(tasks: Iterable[Task[Any]], assigned: Iterable[str]) -> Iterator[Violation]:
    counts = Counter(assigned)
    for task in tasks:
        count = counts.pop(task.id, 0)
        if count == 0:
            yield Violation("missing_task", f"Task {task.id} is not assigned.")
        elif count > 1:
            yield Violation("repeated_task", f"Task {task.id} is assigned {count} times.")
    for stranger in counts:
        yield Violation("unknown_task", f"The plan assigns task {stranger}, which the line does not have.")


def no_empty_place(places: Iterable[int], noun: str) -> Iterator[Violation]:
    last = 0
    for place in sorted(set(places)):
        if place < 1:
            yield Violation("numbering", f"The plan uses {noun} {place}, but {noun}s are numbered from 1.")
            continue
        if place > last + 1:
            empty = f" {last + 1} has" if place == last + 2 else f"s {last + 1} to {place - 1} have"
            yield Violation(f"empty_{noun}", f"{noun.capitalize()}{empty} no task.")
        last = place


def efficiency(line: Line, workers: int) -> dict[str, float]:
    work, paid = sum(task.time for task in line.tasks), workers * line.cycle_time
    return {"work": float(work), "idle_time": float(paid - work), "efficiency": float(work / paid)}


def timing(line: Line, timed: Sequence[Timed], noun: str) -> Iterator[Violation]:
    """`noun` is what the line calls a place along it."""
    yield from _within_cycle(line, timed, noun)
    yield from _one_task_at_a_time(timed, noun)
    yield from _predecessors_finished(line, timed, noun)


def _within_cycle(line: Line, timed: Sequence[Timed], noun: str) -> Iterator[Violation]:
    for item in timed:
        subject = f"Task {item.task} at {noun} {item.place}"
        if item.start < 0:
            yield Violation("cycle_time", f"{subject} starts at {show(item.start)}, before the cycle begins.")
        if item.end > line.cycle_time:
            yield Violation(
                "cycle_time", f"{subject} ends at {show(item.end)}, after the cycle time of {show(line.cycle_time)}."
            )


def _one_task_at_a_time(timed: Sequence[Timed], noun: str) -> Iterator[Violation]:
    agendas = defaultdict(list)
    for item in sorted(timed, key=lambda item: (item.start, item.end)):
        agendas[item.place, item.doer].append(item)
    for (place, doer), (running, *later) in sorted(agendas.items()):
        for item in later:
            if item.start < running.end:
                yield Violation(
                    "overlap",
                    f"At {noun} {place}, {doer} starts task {item.task} at {show(item.start)} "
                    f"but is busy with task {running.task} until {show(running.end)}.",
                )
            if item.end > running.end:
                running = item


def _predecessors_finished(line: Line, timed: Sequence[Timed], noun: str) -> Iterator[Violation]:
    by_task = {item.task: item for item in timed}
    pairs = ((by_task.get(before), by_task.get(task.id)) for task in line.tasks for before in task.predecessors)
    for first, second in pairs:
        if first is None or second is None:
            continue
        if first.place > second.place:
            yield Violation(
                "precedence",
                f"Task {second.task} is at {noun} {second.place}, "
                f"before its predecessor {first.task} at {noun} {first.place}.",
            )
        elif first.place == second.place and first.end > second.start:
            yield Violation(
                "precedence",
                f"Task {second.task} starts at {show(second.start)} at {noun} {second.place}, "
                f"before its predecessor {first.task} ends at {show(first.end)}.",
            )


def predecessors_on_the_way(
    tasks: Iterable[Task[Any]], places: Mapping[str, tuple[int, str | None]]
) -> Iterator[Violation]:
    """`places` gives each task's station and leg. A workpiece passes the fronts in order, then the backs in reverse."""

    def on_the_way(task: str) -> tuple[int, int]:
        station, leg = places[task]
        return (1, -station) if leg == "back" else (0, station)

    def named(task: str) -> str:
        station, leg = places[task]
        return f"the {leg} of station {station}" if leg else f"station {station}"

    for task in tasks:
        for before in task.predecessors:
            if task.id in places and before in places and on_the_way(before) > on_the_way(task.id):
                yield Violation(
                    "precedence",
                    f"Task {task.id} is at {named(task.id)}, before its predecessor {before} at {named(before)}.",
                )
