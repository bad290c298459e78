"""The text layouts of the public benchmark sets: Scholl's .IN2, and .alb with its sections."""

import re
from collections.abc import Iterable

from ..problems.errors import InputError, unknown_name
from .draft import Document, Draft, Misread

Numbered = tuple[str, str]
"""A line's place, such as "line 3", and its text."""

_SECTIONS = ("number of tasks", "cycle time", "task times", "task directions", "precedence relations")
_IGNORED = ("order strength",)


def read_in2(text: str) -> Draft:
    """The task count, one time a line, then arcs `i,j` up to `-1,-1`. Free text may follow that mark."""
    first, *lines = _lines(text)
    count, warnings = _count(first), []
    if len(lines) < count:
        raise Misread(first[0], f"the file announces {count} tasks but lists {len(lines)} times; complete it")
    for place, line in lines[:count]:
        if len(_words(line)) > 1:
            raise Misread(place, f"'{line[:40]}' stands where one of {count} task times should; add the missing time")
    tasks = {str(i): {"id": str(i), "time": line} for i, (_, line) in enumerate(lines[:count], 1)}
    end = next((i for i in range(count, len(lines)) if _words(lines[i][1])[:2] == ["-1", "-1"]), len(lines))
    if end == len(lines):
        warnings.append("the end mark -1,-1 is missing; if the file was cut short, so were its precedence relations")
    _add_arcs(tasks, lines[count:end])
    return Draft({"tasks": list(tasks.values())}, [place for place, _ in lines[:count]], warnings)


def read_alb(text: str) -> Draft:
    sections = _sections(text)
    for name in ("task times", "precedence relations"):
        if name not in sections:
            raise InputError(f"the section <{name}> is missing; add it")
    tasks: dict[str, Document] = {}
    for place, line in sections["task times"]:
        task, time = _pair((place, line), "a task and its time", r"[\s:]+")
        if task in tasks:
            raise Misread(place, f"task id '{task}' is used twice; give each task an id of its own")
        tasks[task] = {"id": task, "time": time.replace(",", ".") if re.fullmatch(r"\d+,\d\d?", time) else time}
    for entry in sections.get("number of tasks", []):
        if _count(entry) != len(tasks):
            raise Misread(entry[0], f"the file announces {entry[1]} tasks but lists {len(tasks)}; correct one of them")
    for entry in sections.get("task directions", []):
        task, side = _pair(entry, "a task and its side", r"[\s:]+")
        _known(tasks, task, entry[0])["side"] = side
    _add_arcs(tasks, sections["precedence relations"])
    document: Document = {"tasks": list(tasks.values())}
    if cycle_times := sections.get("cycle time"):
        if len(cycle_times) > 1:
            raise Misread(cycle_times[1][0], "a second cycle time; keep one")
        document["cycle_time"] = cycle_times[0][1]
    cut_short = ["<end> is missing; if the file was cut short, so were its precedence relations"] * (
        "end" not in sections
    )
    return Draft(document, [place for place, _ in sections["task times"]], cut_short)


def _lines(text: str) -> list[Numbered]:
    return [(f"line {number}", line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]


def _words(line: str) -> list[str]:
    return re.split(r"[\s,;]+", line)


def _sections(text: str) -> dict[str, list[Numbered]]:
    sections: dict[str, list[Numbered]] = {}
    current: list[Numbered] = []
    for place, line in _lines(text):
        if not (line.startswith("<") and line.endswith(">")):
            current.append((place, line))
            continue
        name = " ".join(line[1:-1].lower().split())
        if name == "end":
            return {**sections, name: []}
        if name not in _SECTIONS + _IGNORED:
            raise Misread(place, str(unknown_name("section", name, _SECTIONS)))
        current = sections.setdefault(name, [])
    return sections


def _count(entry: Numbered) -> int:
    if not re.fullmatch(r"0*[1-9]\d{0,8}", entry[1], re.ASCII):
        raise Misread(entry[0], f"'{entry[1][:40]}' is not a number of tasks; write a whole number above 0")
    return int(entry[1])


def _pair(entry: Numbered, what: str, separator: str) -> list[str]:
    words = re.split(separator, entry[1])
    if len(words) != 2:
        raise Misread(entry[0], f"'{entry[1][:40]}' is not {what}; correct or remove the line")
    return words


def _known(tasks: dict[str, Document], task: str, place: str) -> Document:
    if task not in tasks:
        raise Misread(place, f"there is no task '{task[:40]}'; correct the id or add that task")
    return tasks[task]


def _add_arcs(tasks: dict[str, Document], lines: Iterable[Numbered]) -> None:
    for entry in lines:
        before, after = _pair(entry, "a precedence relation such as 1,2", r"[\s,;]+")
        _known(tasks, before, entry[0])
        _known(tasks, after, entry[0]).setdefault("predecessors", []).append(before)


def write_alb(document: Document) -> str:
    """It holds ids without spaces or separators, one time each, sides, arcs and a cycle time, and nothing else."""
    tasks = document.get("tasks", [])
    if document["problem"] not in ("straight", "u-line", "two-sided") or not tasks or "stations" in document:
        raise InputError(
            "an .alb file holds only a plain or two-sided line with a cycle time; use .json, .csv or .xlsx"
        )
    for task in tasks:
        if re.search(r"[\s,;:<>]", task["id"]) or task.keys() & {"name", "current_station"}:
            raise InputError(
                f"an .alb file cannot hold the id, name or station of task '{task['id']}'; use .json, .csv or .xlsx"
            )
    sided = document["problem"] == "two-sided"
    sections = {
        "number of tasks": [len(tasks)],
        "cycle time": [document["cycle_time"]],
        "task times": [f"{task['id']} {task['time']}" for task in tasks],
        **({"task directions": [f"{task['id']} {task['side']}" for task in tasks]} if sided else {}),
        "precedence relations": [f"{before},{task['id']}" for task in tasks for before in task["predecessors"]],
    }
    return (
        "".join(f"<{name}>\n" + "".join(f"{line}\n" for line in lines) + "\n" for name, lines in sections.items())
        + "<end>\n"
    )
