"""A cell that names other tasks, as a list of their ids."""

import json
import re
from collections.abc import Callable, Iterable
from datetime import date, time, timedelta
from itertools import count, takewhile
from typing import Any

from ..draft import Misread
from .cells import is_blank, to_id
from .sheets import UNCOMPUTED
from .vocabulary import NONE, key_of

_SEPARATORS = [
    re.compile(pattern) for pattern in (r"[;；\n|]", "[,，、]", r"\s(?:and|und|et|y|e|ve|&|\+)\s|[&+/]", r"\s+")
]
_DASH = re.compile(r"\s*[-–—~]\s*")
_RANGE = re.compile(r"\s*(?:\.{2,3}|…|\sto\s|\sbis\s)\s*")
_DITTOS = ("〃", "″", '"', "''", "„", "↑")
_DATE = re.compile(
    r"\d{4}-\d\d-\d\d.*|\d\d?[./]\d\d?[./](19|20)\d\d.*|\d\d?[-. ]+[^\W\d]{3}\.?(-\d\d)?|[^\W\d]{3}-\d\d"
)


class References:
    """Matches by the exact id first, and then without regard to letter case, spaces and leading zeros."""

    def __init__(self, ids: Iterable[str], hyphen: str | None = None) -> None:
        self.ids, self.hyphen, self.warnings = list(dict.fromkeys(ids)), hyphen, list[str]()
        self.position = {task: i for i, task in enumerate(self.ids)}
        self._loose: dict[str, str | None] = {}
        for task in self.ids:
            self._loose[_loosened(task)] = None if _loosened(task) in self._loose else task

    def find(self, text: str) -> str | None:
        if text in self.position:
            return text
        bare = to_id(text.strip(" \t[](){}'\""))
        return bare if bare in self.position else self._loose.get(_loosened(bare))

    def read(self, cell: Any, place: Callable[[], str]) -> list[str]:
        """What matches no task is returned as it is, for the instance to refuse."""
        if is_blank(cell):
            return []
        if isinstance(cell, date | time | timedelta) or (
            isinstance(cell, str) and not self.find(cell) and _DATE.fullmatch(cell)
        ):
            raise Misread(
                place(),
                f"Excel has turned a list into the date {str(cell)[:20]}; format the column as text and type it again",
            )
        if cell is UNCOMPUTED:
            raise Misread(place(), f"this is {UNCOMPUTED}; open and save the workbook in Excel")
        if isinstance(cell, Iterable) and not isinstance(cell, str):
            return [self.find(to_id(item)) or to_id(item) for item in cell]
        text = cell if isinstance(cell, str) else to_id(cell)
        if text.startswith('["') and not self.find(text):
            try:
                return self.read(json.loads(text), place)
            except (ValueError, RecursionError):
                pass
        return self._split(text, 0, place)

    def _split(self, text: str, level: int, place: Callable[[], str]) -> list[str]:
        """An id may hold spaces or commas, so a piece that is an id is never split further."""
        if found := self.find(text := text.strip()):
            return [found]
        if text in _DITTOS or {*text} == {"?"}:
            raise Misread(place(), f"'{text}' names no task; type the ids, or leave the cell blank")
        if text == "#N/A":
            self.warnings.append(f"{place()}: #N/A was read as no task")
        if key_of(text) in NONE or key_of(text) in ("", "0") or text in ("-1", "0.0", "#N/A"):
            return []
        if level >= 2 and (joined := self._joined(text, place)):
            return joined
        if level == len(_SEPARATORS):
            return [text.strip("[](){}'\"")]
        return [task for piece in _SEPARATORS[level].split(text) for task in self._split(piece, level + 1, place)]

    def _joined(self, text: str, place: Callable[[], str]) -> list[str] | None:
        if len(ends := [*map(self.find, _RANGE.split(text))]) == 2 and ends[0] and ends[1]:
            return self._range(ends[0], ends[1])
        if len(pieces := _DASH.split(text)) > 1 and len(tasks := [*filter(None, map(self.find, pieces))]) == len(
            pieces
        ):
            span = self._range(*tasks) if len(tasks) == 2 else None
            if not span or span == tasks or self.hyphen:
                return span if span and self.hyphen == "range" else tasks
            raise Misread(
                place(), f"'{text}' could be two tasks or a range of {len(span)}; give --hyphen list or --hyphen range"
            )
        if (halves := re.fullmatch(r"(\d{1,9})\.(\d{1,9})", text)) and (first := self.find(halves[1])):
            longest = max(map(len, self.ids))
            padded = takewhile(lambda half: len(half) <= longest, (halves[2] + "0" * zeros for zeros in count()))
            if len(seconds := [half for half in padded if half in self.position]) > 1:
                readings = " or ".join(f"'{first},{half}'" for half in seconds)
                raise Misread(
                    place(),
                    f"the number {text} could be the list {readings}; format the column as text and type it again",
                )
            self.warnings += [f"{place()}: the number {text} was read as the list {first},{half}" for half in seconds]
            return [first, *seconds] if seconds else None
        return None

    def _range(self, first: str, last: str) -> list[str] | None:
        if first.isdecimal() and last.isdecimal():
            return [task for task in self.ids if task.isdecimal() and int(first) <= int(task) <= int(last)] or None
        return self.ids[self.position[first] : self.position[last] + 1] or None


def _loosened(task: str) -> str:
    return re.sub(r"(?<![\d.])0+(?=\d)", "", "".join(task.casefold().split()))
