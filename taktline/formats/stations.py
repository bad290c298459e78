"""From the labels that people give stations to the stations' places along the line."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from graphlib import TopologicalSorter
from heapq import heappop, heappush
from typing import Any

from taktline.formats.draft import Document, with_each_record
from taktline.formats.fields import STATION_FIELDS
from taktline.formats.tables.vocabulary import TASK_WORDS, key_of
from taktline.formats.values import parse_names
from taktline.problems.errors import InputError, unknown_name
from taktline.problems.rules.validation import station_key
from taktline.problems.scaled import strong_components

MOST_SKIPPED = 9
"""Labels still count as places if they skip no more numbers than this, or no more than they use."""
MOST_LISTED = 12
PLACE_FIELDS = ("station", "position")
"""A row of a plan gives its task's place in one of these."""

_NUMBERED = re.compile(r"(\D*)(\d{1,9})(\D*)")
_SIDE_MARK = re.compile(r"(?i)(?<=\d)[ _/-]*(l|r|lh|rh|left|right)$|^(l|r|lh|rh|left|right)[ _/-]*(?=\d)")

Arcs = Iterable[tuple[str, str]]
"""These are precedence relations, as pairs of task ids."""


class Stations:
    """This finds the stations of a line by their names. Where there are no names, stations go by their number alone."""

    def __init__(self, names: Sequence[str] = (), guess: str | None = None, are_stated: bool = False) -> None:
        self.names = tuple(names)
        self.are_stated = are_stated
        """This says whether the user listed the names in their order."""
        self.guess = guess
        """This says in words what had to be assumed about their order."""
        self._places = {station_key(name): place for place, name in enumerate(names, 1)}
        self.numbers = _numbers_in(names) or []
        """These are the numbers in the names, if the names differ only in those. Otherwise there are none."""

    def place_of(self, label: str) -> int | None:
        """Give the place, counted from 1, of the station that has this name."""
        return self._places.get(station_key(label))

    def place_of_number(self, number: int) -> int | None:
        """Give the place of the station that has this number in its name, as OP20 has 20."""
        return self.numbers.index(number) + 1 if number in self.numbers else None

    def in_full(self, number: int) -> str:
        """Write a bare number as a name of this line: 20 is OP20 among OP10 and OP30. The names must have `numbers`."""
        if place := self.place_of_number(number):
            return self.names[place - 1]
        return re.sub(r"\d+", str(number), self.names[0])

    @property
    def are_counted(self) -> bool:
        """Say whether each station's number is its place, as in WS 1, WS 2, WS 3, or where there are no names."""
        return self.numbers == list(range(1, len(self.names) + 1))


def listed_names(value: object) -> list[str]:
    """Read the `station_names` of a document that is not yet validated. The schema refuses what is malformed."""
    with suppress(ValueError, RecursionError):
        if isinstance(names := parse_names(value), list | tuple):
            return [str(name).strip() for name in names]
    return []


def number_of(label: str) -> int | None:
    """Give the number in a label such as "3", "WS 3" or "Op #3". Any other label gives None."""
    numbered = re.fullmatch(r"(?:[^\W\d]+[ .#-]*)?(\d{1,9})", label)
    return int(numbered[1]) if numbered else None


def stations_of(labels: Sequence[tuple[str, str]], arcs: Callable[[], Arcs], unplaced: int = 0) -> Stations:
    """Put stations in the line's order. `labels` holds a task and the label of its station for each row, in order.

    `unplaced` counts the tasks without a label, each of which could fill a station that the labels skip.
    """
    first_spellings: dict[str, str] = {}
    for _, label in labels:
        first_spellings.setdefault(station_key(label), label)
    names = list(first_spellings.values())
    if (numbers := _numbers_in(names)) is not None:
        return _by_number(dict(sorted(zip(numbers, names, strict=True))), unplaced)
    are_letters = all(len(key) == 1 for key in first_spellings)
    keys = sorted(first_spellings) if are_letters else list(first_spellings)
    rank = {key: number for number, key in enumerate(keys)}
    order, doubt = _by_precedence({task: rank[station_key(label)] for task, label in labels[::-1]}, len(keys), arcs())
    names = [first_spellings[keys[station]] for station in order]
    source = "the alphabet" if are_letters else "the rows"
    guess = f"the precedence relations {doubt} the order of the stations, so it follows {source}: {in_brief(names)}"
    return Stations(names, guess if doubt else None)


def position_and_side(label: str) -> tuple[str, str | None]:
    """Split a label of a two-sided line: 2L and 2R are the two sides of position 2."""
    mark = _SIDE_MARK.search(label)
    return (_SIDE_MARK.sub("", label), (mark[1] or mark[2])[0].upper()) if mark else (label, None)


def in_brief(names: Sequence[str]) -> str:
    """List the first few names, for a message."""
    return ", ".join(names[:MOST_LISTED]) + " and more" * (len(names) > MOST_LISTED)


def _parts(name: str) -> re.Match[str] | None:
    return _NUMBERED.fullmatch(unicodedata.normalize("NFKC", name))


def _numbers_in(names: Sequence[str]) -> list[int] | None:
    """Give the number in each name, or None unless the names are one text around numbers that all differ."""
    parts = [found for name in names if (found := _parts(name))]
    patterns = {(key_of(found[1]), key_of(found[3])) for found in parts}
    numbers = [int(found[2]) for found in parts]
    return numbers if len(patterns) <= 1 and len(set(numbers)) == len(names) else None


def _by_number(names: Mapping[int, str], unplaced: int) -> Stations:
    """Lay out the stations whose `names` are keyed by the number in them, in rising order."""
    if not names or (first := _parts(names[min(names)])) is None:
        return Stations()
    is_operation = key_of(first[1]) in TASK_WORDS
    if not _count_stations(list(names), is_operation, unplaced):
        ranked = list(names.values())
        is_plain = is_operation or not 0 < min(names) < 10 + unplaced
        return Stations(ranked, None if is_plain else f"{in_brief(ranked)} were taken as the line's only stations")
    counted = [names.get(place, f"{first[1]}{place}{first[3]}") for place in range(1, max(names) + 1)]
    empty = [name for place, name in enumerate(counted, 1) if place not in names]
    guess = f"the stations' numbers were taken as their places, which leaves {in_brief(empty)} without a task"
    return Stations(counted if first[1] or first[3] else (), guess if len(empty) > len(names) else None)


def _count_stations(numbers: list[int], is_operation: bool, unplaced: int) -> bool:
    """Say whether rising numbers are places along the line, and not operation numbers such as 10, 15, 20 or 101."""
    skipped = numbers[-1] - len(numbers)
    go_in_tens = len(numbers) > 1 and all(number % 10 == 0 for number in numbers)
    if numbers[0] < 1 or go_in_tens or (is_operation and skipped):
        return False
    go_in_steps = numbers[-1] >= 10 and all(number % 5 == 0 for number in numbers)
    return skipped <= unplaced or (numbers[0] < 10 and not go_in_steps and skipped <= max(MOST_SKIPPED, len(numbers)))


def _by_precedence(station_of: Mapping[str, int], count: int, arcs: Arcs) -> tuple[list[int], str | None]:
    """Order the stations 0 to count - 1 as the arcs force, and otherwise by their number.

    The words returned say why some of that order is a guess, if it is.
    """
    # A task that has no station yet is a node of its own, since it still carries precedence between two stations.
    unplaced: dict[str, int] = {}

    def node(task: str) -> int:
        return station_of[task] if task in station_of else count + unplaced.setdefault(task, len(unplaced))

    edges = {(node(before), node(after)) for before, after in arcs}
    group = strong_components(list(edges), count + len(unplaced)).tolist()
    members = defaultdict(list)
    for station in range(count):
        members[group[station]].append(station)
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(group, ()))
    for before, after in edges:
        if group[before] != group[after]:
            sorter.add(group[after], group[before])
    sorter.prepare()
    order: list[int] = []
    ready: list[tuple[list[int], int]] = []
    is_open = False
    while sorter.is_active():
        for one in sorter.get_ready():
            heappush(ready, (members[one], one))
        # Groups without a station sort first, so a station is taken only when all that can be ready are.
        stations, taken = heappop(ready)
        is_open |= bool(stations and ready)
        order += stations
        sorter.done(taken)
    if any(len(stations) > 1 for stations in members.values()):
        return order, "contradict each other on"
    return order, "do not settle" if is_open else None


def with_numbered_stations(document: Document) -> Document:
    """Where a task gives a station by one of the `station_names`, put that station's number."""
    stations = Stations(listed_names(document.get("station_names")))

    def number(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [number(item) for item in value]
        if not isinstance(value, str):
            return value
        if (place := stations.place_of(value)) is None and not value.strip().isdecimal():
            raise InputError(f"in the tasks: {unknown_name('station', value, stations.names)}")
        return place or value

    def numbered(record: Any) -> Any:
        if not isinstance(record, dict):
            return record
        return record | {name: number(record[name]) for name in STATION_FIELDS if name in record}

    return with_each_record(document, numbered) if stations.names else document
