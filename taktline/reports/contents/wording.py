"""This module words times, tasks and objectives as a reader would."""

from collections.abc import Iterable, Mapping
from typing import Any

from taktline.problems.exact import Exact, show
from taktline.problems.instance import Instance
from taktline.problems.line import Line

_COUNTS = {
    "stations": ("station", "stations"),
    "positions": ("position", "positions"),
    "workers": ("worker", "workers"),
    "operators": ("operator", "operators"),
    "tours": ("tour", "tours"),
    "moves": ("task at another station", "tasks at another station"),
    "transfers": ("task changing hands", "tasks changing hands"),
    "equipment": ("piece of equipment", "pieces of equipment"),
}
_TIMES = {
    "cycle_time": "a cycle of {}",
    "max_idle": "at most {} idle at a station",
    "spread": "loads within {} of each other",
    "work": "{} of work",
    "adw": "loads {} from even in all",
}
_OTHERS = {
    "smoothness": "a crew unevenness of {}",
    "imbalance": "an imbalance of {}",
    "inventory": "{} bins in stock over all periods",
    "weighted": "a weighted cost of {}",
}
_NAMES = {
    "max_idle": "largest idle time",
    "cycle_time": "cycle time",
    "smoothness": "crew unevenness",
    "adw": "distance from even loads",
    "weighted": "weighted cost",
}


def unit_of(instance: Instance) -> str | None:
    return instance.time_unit if isinstance(instance, Line) else None


def as_time(instance: Instance, time: Exact | float) -> str:
    """Write a time with the instance's unit, if it has one."""
    return f"{show(time)} {unit_of(instance) or ''}".strip()


def timed(instance: Instance, heading: str) -> str:
    """Add the instance's unit to the heading of a column of times, as in "Work (s)"."""
    return f"{heading} ({unit})" if (unit := unit_of(instance)) else heading


def name_of(objective: str) -> str:
    return _NAMES.get(objective, objective.replace("_", " "))


def in_words(instance: Instance, objective: str, value: Exact) -> str:
    """Word an objective's value, as in "11 stations" or "a cycle of 59.75 s"."""
    if objective in _COUNTS:
        return f"{show(value)} {_COUNTS[objective][value != 1]}"
    if objective in _TIMES:
        return _TIMES[objective].format(as_time(instance, value))
    if objective == "efficiency":
        return f"an efficiency of {float(value):.1%}"
    return _OTHERS[objective].format(show(value)) if objective in _OTHERS else f"{name_of(objective)} {show(value)}"


def listed(words: Iterable[str]) -> str:
    """Join words as in "a, b and c"."""
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def labels_of(line: Line[Any], plan: Any) -> dict[str, str]:
    """Map each task's id to its label: the id, followed by its name if it has one."""
    tasks = line.tasks_done(plan)
    return {task.id: f"{task.id} {task.name}" if task.name not in (None, "", task.id) else task.id for task in tasks}


def separator_for(labels: Mapping[str, str]) -> str:
    """Return what goes between the labels in a cell. Tasks that have names get a line each."""
    return "\n" if any(task != label for task, label in labels.items()) else ", "
