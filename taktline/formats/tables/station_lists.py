"""This module reads a cell that names stations as a list of their places along the line."""

import re
from collections.abc import Callable
from typing import Any

from taktline.formats.draft import Misread
from taktline.formats.stations import Stations, in_brief
from taktline.formats.tables.cells import refuse_if_date, refuse_if_uncomputed, to_id, to_side, unpacked
from taktline.formats.tables.vocabulary import CONJUNCTIONS, NONE, RANGE_WORDS, key_of, terms
from taktline.problems.rules.validation import HIGHEST_STATION

_ANY = terms("any|all|anywhere|free|any station|alle|beliebig|tous|todas")
_FILLERS = CONJUNCTIONS | terms("or|oder|ou|o|only|at|s|st|stn|ws|w|station|stations|workstation|position|pos|p|poste")
_TOKEN = re.compile(r"\d+(?:\.\d+)?|\.{2,3}|[^\W\d]+|\S")
_SEPARATORS = ",;/|&()[]{}#.，、；"
_DASHES = ("-", "–", "—", "~", "～", "〜", "－")
_RANGE = ".."
_MOST_TOKENS_A_NAME = 20
_CURE = "write the stations as 2, as 2;5 or as 2..4"


def read_stations(
    cell: Any, place: Callable[[], str], today: Stations, hyphen: str | None, side: str | None = None
) -> list[int]:
    """Return the stations that a cell lists, by number or by today's names. There are none if it states no rule.

    For a task that has a `side` of its own, a position may carry that side's mark, as 2L does.
    """
    refuse_if_uncomputed(cell, place)
    refuse_if_date(cell, place, "these stations")
    cell = unpacked(cell)
    if isinstance(cell, list | tuple):
        return [station for item in cell for station in read_stations(to_id(item), place, today, hyphen, side)]
    text = to_id(cell)
    if not today.place_of(text) and (key_of(text) in NONE | _ANY or not key_of(text)):
        return []
    pieces = _pieces(text, today, hyphen, place)
    if side in ("L", "R"):
        pieces = [piece for piece in pieces if isinstance(piece, int) or to_side(piece) != side]
    shape = "".join("n" if isinstance(piece, int) else "-" if piece in (_RANGE, "-") else "?" for piece in pieces)
    if not re.fullmatch(r"(n(-n)*)+", shape):
        cure = f"name them as today's are named ({in_brief(today.names)})" if today.names else _CURE
        raise Misread(place(), f"'{text[:40]}' is not a list of stations; {cure}")
    stations: list[int] = []
    for before, piece in zip(["", *pieces], pieces, strict=False):
        if isinstance(piece, int):
            if before == _RANGE and piece < stations[-1]:
                raise Misread(place(), f"the range '{text[:40]}' runs backwards; {_CURE}")
            stations += range(stations[-1] + 1, piece + 1) if before == _RANGE else [piece]
    return stations


def _pieces(text: str, today: Stations, hyphen: str | None, place: Callable[[], str]) -> list[int | str]:
    """Return the stations in a text, and the signs and unknown words between them. The longest name wins."""
    tokens = list(_TOKEN.finditer(text))
    prefixes = {key_of(re.sub(r"\d", " ", name)) for name in today.names[: bool(today.numbers)]}
    pieces: list[int | str] = []
    start = 0
    while start < len(tokens):
        station, length = _name_at(text, tokens[start : start + _MOST_TOKENS_A_NAME], today)
        token = tokens[start][0]
        if station:
            pieces.append(station)
        elif token.isdecimal() and len(token) < 10:
            pieces.append(_numbered(int(token), today, place))
        elif key_of(token) in _FILLERS | prefixes - {""}:
            # A hyphen after such a word belongs to a label, as in WS-3.
            length += text[tokens[start].end() :].startswith("-")
        elif token not in _SEPARATORS:
            pieces.append(_sign(token, hyphen))
        start += length
    return pieces


def _name_at(text: str, tokens: list[re.Match[str]], today: Stations) -> tuple[int | None, int]:
    """Return the station with whose name these tokens begin, if any, and how many tokens to move on."""
    for length in range(len(tokens) if today.names else 0, 0, -1):
        words = text[tokens[0].start() : tokens[length - 1].end()]
        # Names are compared without their spaces, but the list "1 2" is never station 12.
        station = today.place_of(words)
        if station and re.findall(r"\d+", words) == re.findall(r"\d+", today.names[station - 1]):
            return station, length
    return today.place_of(tokens[0][0]), 1


def _sign(token: str, hyphen: str | None) -> str:
    if token in _DASHES:
        return "-" if hyphen == "list" else _RANGE
    return _RANGE if token in ("...", "…") or key_of(token) in RANGE_WORDS else token


def _numbered(number: int, today: Stations, place: Callable[[], str]) -> int:
    """Return the station that a bare number means: the one that has it in its name, or else the one at that place."""
    if named := today.place_of_number(number):
        return named
    # Beside OP10 and OP20, a 2 can only be the second station, but 15 would be a station that the line lacks.
    in_names = (int(digits[:9]) for name in today.names for digits in re.findall(r"\d+", name))
    if not (today.are_counted or today.are_stated) and any(number >= other for other in in_names):
        cure = f"use today's names ({in_brief(today.names)}), or list all the stations in --station-names"
        raise Misread(place(), f"no station is named {number}; {cure}")
    if not 1 <= number <= HIGHEST_STATION:
        cure = f"number the stations from 1 up to {HIGHEST_STATION:,}, and leave the cell blank for no rule"
        raise Misread(place(), f"there is no station {number}; {cure}")
    return number
