"""The rules on start times, which the checkers of multi-manned and two-sided lines share."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from taktline.problems.base import Violation
from taktline.problems.crewed.line import CrewedLine
from taktline.problems.exact import Exact, show


class Timed(NamedTuple):
    """This is one task of a plan, with its station, who does it there, and when."""

    task: str
    station: int
    doer: str
    start: Exact
    end: Exact

    def breaks(self, rule: str, message: str) -> Violation:
        """Make the violation for a rule that this task's start breaks."""
        return Violation(rule, message, self.task, self.station, self.start)


def efficiency(line: CrewedLine, workers: int) -> dict[str, float]:
    """Compute the work, the idle time and the efficiency of a line with so many workers."""
    work = sum(task.time for task in line.tasks)
    paid = workers * line.cycle_time
    return {"work": float(work), "idle_time": float(paid - work), "efficiency": float(work / paid)}


def timing(line: CrewedLine, timed: Sequence[Timed]) -> Iterator[Violation]:
    """Check that each task lies within the cycle, after its predecessors, and clear of its worker's other tasks."""
    yield from _within_cycle(line, timed)
    yield from _one_task_at_a_time(line, timed)
    yield from _predecessors_finished(line, timed)


def _within_cycle(line: CrewedLine, timed: Sequence[Timed]) -> Iterator[Violation]:
    for item in timed:
        subject = f"Task {item.task} at {line.place} {line.short_name(item.station)}"
        if item.start < 0:
            yield item.breaks("cycle_time", f"{subject} starts at {show(item.start)}, before the cycle begins.")
        if item.end > line.cycle_time:
            message = f"{subject} ends at {show(item.end)}, after the cycle time of {show(line.cycle_time)}."
            yield item.breaks("cycle_time", message)


def _one_task_at_a_time(line: CrewedLine, timed: Sequence[Timed]) -> Iterator[Violation]:
    agendas = defaultdict(list)
    for item in sorted(timed, key=lambda item: (item.start, item.end)):
        agendas[item.station, item.doer].append(item)
    for (station, doer), (running, *later) in sorted(agendas.items()):
        for item in later:
            if item.start < running.end:
                yield item.breaks(
                    "overlap",
                    f"At {line.place} {line.short_name(station)}, {doer} starts task {item.task} at {show(item.start)} "
                    f"but is busy with task {running.task} until {show(running.end)}.",
                )
            if item.end > running.end:
                running = item


def _predecessors_finished(line: CrewedLine, timed: Sequence[Timed]) -> Iterator[Violation]:
    by_task = {item.task: item for item in timed}
    pairs = ((by_task.get(before), by_task.get(task.id)) for task in line.tasks for before in task.predecessors)
    for first, second in pairs:
        if first is None or second is None:
            continue
        if first.station > second.station:
            message = (
                f"Task {second.task} is at {line.place} {line.short_name(second.station)}, "
                f"before its predecessor {first.task} at {line.place} {line.short_name(first.station)}."
            )
            yield Violation("precedence", message, second.task, second.station)
        elif first.station == second.station and first.end > second.start:
            yield second.breaks(
                "precedence",
                f"Task {second.task} starts at {show(second.start)} at {line.place} {line.short_name(second.station)}, "
                f"before its predecessor {first.task} ends at {show(first.end)}.",
            )
