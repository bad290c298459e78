"""Tasks, and what makes a list of them valid."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from typing import Any, Generic, TypeVar

from taktline.problems.errors import InputError
from taktline.problems.exact import LARGEST, MOST_PLACES, Exact, common_unit, show

MOST_TASKS = 100_000


Time = TypeVar("Time")
"""A task's time is a number, or on a line with several models a number for each model."""


@dataclass(frozen=True)
class Task(Generic[Time]):
    """One task of a line, as in `Task("wheels", 3.2, ["frame"])`.

    A task checks nothing itself. `taktline.build` validates it as it would a dict with the same fields. In the tasks
    of an instance, the numbers are exact and the lists are tuples.
    """

    id: str
    """The id is how predecessors, rules and plans refer to the task."""
    time: Time
    """The time is a number, or on a line with several models a dict such as `{"A": 3, "B": 4.5}`."""
    predecessors: Sequence[str] = ()
    """The tasks with these ids must be done before this one."""
    _: KW_ONLY
    name: str | None = None
    """Reports show this description beside the id."""
    side: str | None = None
    """On a two-sided line, the task is done on the left ("L"), on the right ("R") or on either side ("E")."""
    current_station: int | None = None
    """The task is at this station today. Stations are counted from 1."""
    allowed_stations: Sequence[int] = ()
    """The task must be at one of these stations. The default allows all, but `build` refuses an empty list."""
    excluded_stations: Sequence[int] = ()
    """The task may not be at any of these stations."""
    uses: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """The task uses these amounts, such as `{"space": 2.5}`, of what the line's `station_limits` may limit."""
    equipment: Sequence[str] = ()
    """The task needs these kinds of equipment at its station."""


def kinds_of(tasks: Sequence[Task[Any]]) -> tuple[str, ...]:
    """List the kinds of equipment that some task needs."""
    return tuple(dict.fromkeys(kind for task in tasks for kind in task.equipment))


def highest_named_station(tasks: Sequence[Task[Any]]) -> int:
    """Give the highest station that some task allows or excludes, or 0 if no task does."""
    return max((station for task in tasks for station in (*task.allowed_stations, *task.excluded_stations)), default=0)


def precedence_order(tasks: Sequence[Task[Time]]) -> list[Task[Time]]:
    """List the tasks so that each comes after its predecessors. A cycle of relations is refused."""
    index = {task.id: i for i, task in enumerate(tasks)}
    try:
        order = list(TopologicalSorter({task.id: task.predecessors for task in tasks}).static_order())
    except CycleError as error:
        cycle = error.args[1]
        shown = cycle if len(cycle) <= 30 else [*cycle[:15], "...", *cycle[-15:]]
        message = f"the precedence relations form a cycle, {' -> '.join(shown)}; remove one of these relations"
        raise InputError(message, index[cycle[0]]) from None
    return [tasks[index[task]] for task in order]


def check_ids(tasks: Sequence[Task[Any]]) -> None:
    """Refuse a list that is empty or too long, an id that is used twice, and an unknown predecessor."""
    if not tasks:
        raise InputError("there are no tasks; list at least one")
    if len(tasks) > MOST_TASKS:
        raise InputError(f"there are {len(tasks):,} tasks, over the limit of {MOST_TASKS:,}; split the line")
    ids: set[str] = set()
    for i, task in enumerate(tasks):
        if task.id in ids:
            raise InputError(f"task id '{task.id}' is used twice; give each task an id of its own", i)
        ids.add(task.id)
    for i, task in enumerate(tasks):
        for before in task.predecessors:
            if before not in ids:
                raise InputError(
                    f"task '{task.id}' has the unknown predecessor '{before}'; correct the id or add that task", i
                )


def check_times(
    tasks: Sequence[Task[Exact]], cycle_time: Exact | None, cycles: Exact = 1, other_cure: str = ""
) -> None:
    """Refuse times that are negative, too fine, or longer than `cycles` cycle times, if there is a cycle time.

    `other_cure` is added to the message about a task that is too long.
    """
    if cycle_time is not None and (cycle_time <= 0 or 10**MOST_PLACES % cycle_time.denominator):
        raise InputError(f"the cycle time is {cycle_time}; give a decimal above 0, of at most {MOST_PLACES} places")
    for i, task in enumerate(tasks):
        if task.time < 0:
            raise InputError(f"task '{task.id}' has the negative time {show(task.time)}; give 0 or more", i)
        if 10**MOST_PLACES % task.time.denominator:
            raise InputError(f"task '{task.id}' takes {task.time}; round it to at most {MOST_PLACES} decimal places", i)
    i, longest = max(enumerate(tasks), key=lambda item: item[1].time)
    if cycle_time is not None and longest.time > cycles * cycle_time:
        limit = f"{show(cycles)} times the" if cycles > 1 else "the"
        raise InputError(
            f"task '{longest.id}' takes {show(longest.time)}, longer than {limit} cycle time of {show(cycle_time)}; "
            f"split the task, or raise the cycle time to at least {show(Fraction(longest.time) / cycles)}{other_cure}",
            i,
        )
    if (cycle_time or longest.time) * common_unit(task.time for task in tasks).denominator > LARGEST:
        raise InputError("the times need more than 12 digits to be compared exactly; round them to fewer places")
