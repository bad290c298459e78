"""The text layouts of the public benchmark sets: Scholl's .IN2, and .alb with its sections."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any, NamedTuple

from taktline.formats.account import Account
from taktline.formats.alb_rules import RULE_SECTIONS, known_task, read_rules, rule_sections
from taktline.formats.cures import Undecided, ignoring
from taktline.formats.draft import Document, Draft, Misread, Origin
from taktline.formats.tables.cells import Notation, numbers
from taktline.formats.tables.options import Options
from taktline.problems.errors import InputError

Numbered = tuple[str, str]
"""This is the place of a line in the file, such as "line 3", and its text."""

_SETTINGS = {"cycle time": "cycle_time", "number of stations": "stations"}
_SECTIONS = ("number of tasks", *_SETTINGS, "task times", "task directions", "precedence relations", *RULE_SECTIONS)
_DERIVED = ("order strength",)
"""These sections follow from the relations, so nothing is lost when they are skipped."""
_CUT_SHORT = "if the file was cut short, so were its precedence relations"
_END_MARK = ["-1", "-1"]


class _Section(NamedTuple):
    place: str
    lines: list[Numbered]


def is_in2(text: str, has_arcs_file: bool) -> bool:
    """Say whether a file with another ending is an .IN2 file.

    A bare list of times begins alike, but has no arcs and no count.
    """
    if not re.match(r"\s*\d+\s*\n\s*[\d.]+\s*\n", text):
        return False
    first, *lines = (line for _, line in _lines(text))
    if any(len(_words(line)) > 1 for line in lines):
        return True
    is_counted = first == str(len(lines))
    if is_counted and has_arcs_file:
        raise Misread("line 1", f"{first} could be a time or the number of tasks; write 'time' over the first time")
    return is_counted


def read_in2(text: str, account: Account) -> Draft:
    """Read the task count, one time a line, and then arcs `i,j` up to `-1,-1`. Free text may follow that mark."""
    first, *lines = _lines(text)
    count = _count(first)
    if len(lines) < count:
        raise Misread(first[0], f"the file announces {count} tasks but lists {len(lines)} times; complete it")
    for place, line in lines[:count]:
        if len(_words(line)) > 1:
            raise Misread(place, f"'{line[:40]}' stands where one of {count} task times should; add the missing time")
    tasks = {str(i): {"id": str(i), "time": line} for i, (_, line) in enumerate(lines[:count], 1)}
    end = next((i for i in range(count, len(lines)) if _words(lines[i][1])[:2] == _END_MARK), len(lines))
    if end == len(lines):
        account.warn(f"the end mark -1,-1 is missing; {_CUT_SHORT}")
    _add_arcs(tasks, lines[count:end])
    for place, line in lines[end + 1 :]:
        if len(_words(line)) == 2 and all(word in tasks for word in _words(line)):
            account.leave_out("line", f"{place.removeprefix('line ')} (after the end mark)")
    return Draft({"tasks": list(tasks.values())}, [place for place, _ in lines[:count]], account)


def read_alb(text: str, options: Options, account: Account) -> Draft:
    """Read the sections of an .alb file: times, relations, sides, settings and rules."""
    sections = _known_sections(_sections(text, account), account)
    for name in ("task times", "precedence relations"):
        if name not in sections:
            raise InputError(f"the section <{name}> is missing; add it")
    lines = {name: sections[name].lines if name in sections else [] for name in _SECTIONS}
    notation = Notation(options, account=account)
    tasks = _alb_tasks(lines["task times"], lines["cycle time"], notation)
    for entry in lines["number of tasks"]:
        if _count(entry) != len(tasks):
            raise Misread(entry[0], f"the file announces {entry[1]} tasks but lists {len(tasks)}; correct one of them")
    for entry in lines["task directions"]:
        task, side = _pair(entry, "a task and its side", r"[\s:]+")
        known_task(tasks, task, entry[0])["side"] = side
    _add_arcs(tasks, lines["precedence relations"])
    draft = Draft({"tasks": list(tasks.values())}, [place for place, _ in lines["task times"]], account)
    draft.document |= read_rules(lines, tasks)
    for name, setting in _SETTINGS.items():
        if len(lines[name]) > 1:
            raise Misread(lines[name][1][0], f"a second {name}; keep one")
        if lines[name]:
            draft.document[setting] = _figures(lines[name] + _time_texts(lines["task times"]), notation)[0]
            draft.origins[setting] = Origin(sections[name].place, name)
    return draft


def _alb_tasks(lines: list[Numbered], cycle_times: list[Numbered], notation: Notation) -> dict[str, Document]:
    tasks: dict[str, Document] = {}
    times = _figures(_time_texts(lines) + cycle_times, notation)
    for (place, line), time in zip(lines, times, strict=False):
        task = re.split(r"[\s:]+", line)[0]
        if task in tasks:
            raise Misread(place, f"task id '{task}' is used twice; give each task an id of its own")
        tasks[task] = {"id": task, "time": time}
    return tasks


def _time_texts(lines: list[Numbered]) -> list[Numbered]:
    return [(entry[0], _pair(entry, "a task and its time", r"[\s:]+")[1]) for entry in lines]


def _figures(entries: list[Numbered], notation: Notation) -> list[Any]:
    """Read some numbers together, since any one of them may show the decimal mark."""
    return numbers([text for _, text in entries], lambda i: entries[i][0], notation)[0]


def _lines(text: str) -> list[Numbered]:
    return [(f"line {number}", line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]


def _words(line: str) -> list[str]:
    return re.split(r"[\s,;]+", line)


def _sections(text: str, account: Account) -> dict[str, _Section]:
    sections: dict[str, _Section] = {}
    current = None
    for place, line in _lines(text):
        if line.startswith("<") and line.endswith(">"):
            name = " ".join(line[1:-1].lower().split())
            section = sections.setdefault(name, _Section(place, []))
            current = None if name == "end" else section
        elif current is None:
            account.leave_out("line", place.removeprefix("line "))
        else:
            current.lines.append((place, line))
    if "end" not in sections:
        account.warn(f"<end> is missing; {_CUT_SHORT}")
    return sections


def _known_sections(sections: dict[str, _Section], account: Account) -> dict[str, _Section]:
    """Keep the known sections. Any other that holds something stops the read, unless `--ignore` names it."""
    known = {}
    for name, section in sections.items():
        if account.waives("section", name):
            account.leave_out("section", f"<{name}>")
            known[name] = _Section(section.place, [])
        elif name in _SECTIONS:
            known[name] = section
        elif section.lines and name not in _DERIVED:
            close = get_close_matches(name, [one for one in _SECTIONS if one not in sections], n=1, cutoff=0.8)
            cause = f"the section <{name}> is not known" + (f" (did you mean <{close[0]}>?)" if close else "")
            raise Undecided(section.place, cause, [ignoring(name)], "correct or remove it")
    return known


def _count(entry: Numbered) -> int:
    if not re.fullmatch(r"0*[1-9]\d{0,8}", entry[1], re.ASCII):
        raise Misread(entry[0], f"'{entry[1][:40]}' is not a number of tasks; write a whole number above 0")
    return int(entry[1])


def _pair(entry: Numbered, what: str, separator: str) -> list[str]:
    words = re.split(separator, entry[1])
    if len(words) != 2:
        raise Misread(entry[0], f"'{entry[1][:40]}' is not {what}; correct or remove the line")
    return words


def _add_arcs(tasks: dict[str, Document], lines: Iterable[Numbered]) -> None:
    for entry in lines:
        before, after = _pair(entry, "a precedence relation such as 1,2", r"[\s,;]+")
        known_task(tasks, before, entry[0])
        known_task(tasks, after, entry[0]).setdefault("predecessors", []).append(before)


def write_alb(document: Document) -> str:
    """Write a plain or two-sided line as an .alb file, and refuse one that the format cannot hold.

    It holds ids without spaces or separators, one time each, sides, arcs, a cycle time, stations and some rules.
    """
    tasks = document.get("tasks", [])
    if document["problem"] not in ("straight", "u-line", "two-sided") or not tasks:
        raise InputError("an .alb file holds only a plain or two-sided line; use .json, .csv or .xlsx")
    for field, words in (("station_names", "the names of stations"), ("targets", "targets")):
        if field in document:
            raise InputError(f"an .alb file cannot hold {words}; use .json, .csv or .xlsx")
    for task in tasks:
        if re.search(r"[\s,;:<>]", task["id"]) or task.keys() & {"name", "current_station"}:
            raise InputError(
                f"an .alb file cannot hold the id, name or station of task '{task['id']}'; use .json, .csv or .xlsx"
            )
    sided = document["problem"] == "two-sided"
    sections = {
        "number of tasks": [len(tasks)],
        **{name: [document[setting]] for name, setting in _SETTINGS.items() if setting in document},
        "task times": [f"{task['id']} {task['time']}" for task in tasks],
        **({"task directions": [f"{task['id']} {task['side']}" for task in tasks]} if sided else {}),
        "precedence relations": [f"{before},{task['id']}" for task in tasks for before in task["predecessors"]],
        **rule_sections(document),
    }
    return (
        "".join(f"<{name}>\n" + "".join(f"{line}\n" for line in lines) + "\n" for name, lines in sections.items())
        + "<end>\n"
    )
