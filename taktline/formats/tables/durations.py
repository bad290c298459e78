"""This module reads times that are written with colons, or stored as a spreadsheet's durations.

A spreadsheet takes a typed 0:45 for 45 minutes, where a time study means 45 seconds. So a duration is read as its
writer saw it, and the heading says whether two figures are hours and minutes, or minutes and seconds.
"""

import re
from collections.abc import Callable, Mapping
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import Any, Literal, NamedTuple, Self

from taktline.formats.account import Account
from taktline.formats.cures import Cure, Undecided
from taktline.formats.tables.vocabulary import UNITS, key_of, unit_of

Shown = Literal["h:m", "m:s", "h:m:s"]

CLOCK = re.compile(r"(?:(\d{1,4}):)?(\d{1,4}):(\d\d(?:[.,]\d{1,9})?)\s*([^\W\d]{1,10})?")
"""This matches a text such as 1:30, 0:01:30.5 or 1:30 h."""

_PATTERNS = {
    "h:m:s": re.compile(r"(?i)\b(hh?|hrs?|std)[:：](mm?|min)[:：](ss?|sec|sek)\b"),
    "h:m": re.compile(r"(?i)\b(hh?|hrs?|std)[:：](mm?|min)\b"),
    "m:s": re.compile(r"(?i)\b(mm?|min)[:：](ss?|sec|sek)\b"),
}
_FIGURES_OF_UNIT = {"h": "h:m", "min": "m:s", "s": "m:s"}
_WORDS = {"h:m": "hours and minutes", "m:s": "minutes and seconds"}
_HOUR = 3600
_DAY = 24 * _HOUR


class Duration(timedelta):
    """This is a spreadsheet's duration that remembers which figures its cell shows."""

    shown: Shown | None
    """This is None if the cell shows a single figure, as in the format [ss], which nobody types with a colon."""

    @classmethod
    def of(cls, length: timedelta, shown: Shown | None) -> Self:
        duration = cls(milliseconds=round(length / timedelta(milliseconds=1)))
        duration.shown = shown
        return duration


class Clock(NamedTuple):
    """A clock is a duration from a cell, before it is settled what its figures mean."""

    seconds: Fraction
    """This is the length as stored. A text with two figures is taken as minutes and seconds here."""
    shown: str | None
    """The cell shows these figures. It is None where there is no doubt, as in a DataFrame or the text "1:30 h"."""
    is_text: bool = False

    @property
    def is_whole_minutes(self) -> bool:
        return self.seconds % 60 == 0


def clock_of(cell: Any) -> Clock | None:
    """Return the duration in a cell, or None if it holds none. A text must be normalised to plain-width signs."""
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        return Clock(Fraction(round(cell / timedelta(milliseconds=1)), 1000), getattr(cell, "shown", None))
    found = CLOCK.fullmatch(cell) if isinstance(cell, str) else None
    if not found or (found[4] and key_of(found[4]) not in UNITS):
        return None
    seconds = _HOUR * int(found[1] or 0) + 60 * int(found[2]) + Fraction(found[3].replace(",", "."))
    if found[4]:
        return Clock(60 * seconds if UNITS[key_of(found[4])] == "h" and not found[1] else seconds, None)
    return Clock(seconds, "h:m:s" if found[1] else "m:s", is_text=True)


def figures_named(heading: str) -> str | None:
    """Return what a heading such as "Time (mm:ss)" or "Time (h)" says that the figures around the colons are."""
    stated = next((figures for figures, pattern in _PATTERNS.items() if pattern.search(heading)), None)
    return stated or _FIGURES_OF_UNIT.get(unit_of(heading) or "")


def in_seconds(
    clocks: Mapping[int, Clock], place: Callable[[int], str], headed: str | None, given: str | None, account: Account
) -> dict[int, Fraction]:
    """Read the durations of one column, by their index. `given` is from `--clock`, and overrules the heading."""
    seconds = {i: clock.seconds for i, clock in clocks.items()}
    meant = given or (headed if headed in _WORDS else None)
    if texts := [i for i, clock in clocks.items() if clock.is_text and clock.shown == "m:s"]:
        seconds |= {i: 60 * seconds[i] for i in texts if meant == "h:m"}
        if not meant:
            account.warn(_reading(clocks[texts[0]], place(texts[0]), "m:s"))
    if doubtful := _perhaps_typed_as_minutes(clocks):
        first = doubtful[0]
        figures = given or _settled(clocks, doubtful, headed, place(first))
        seconds |= {i: seconds[i] / 60 for i in doubtful if figures == "m:s"}
        if not given and headed not in ("h:m", "h:m:s"):
            account.warn(_reading(clocks[first], place(first), figures))
    return seconds


def _perhaps_typed_as_minutes(clocks: Mapping[int, Clock]) -> list[int]:
    """Find the cells that hold just what a spreadsheet makes of a typed 0:45 or 1:30.

    Those are whole minutes. Where another cell in the same format has seconds, they were not typed so.
    """
    with_seconds = {clock.shown for clock in clocks.values() if not clock.is_whole_minutes}
    # A cell that shows minutes and seconds tells its writer of the mistake, unless it hides whole hours.
    hides_hours = any(one.shown == "m:s" and not one.is_text and one.seconds >= _HOUR for one in clocks.values())
    return [
        i
        for i, clock in clocks.items()
        if clock.seconds
        and clock.shown not in (None, *with_seconds)
        and (clock.shown != "m:s" or (hides_hours and not clock.is_text))
    ]


def _settled(clocks: Mapping[int, Clock], doubtful: list[int], headed: str | None, place: str) -> str:
    """Decide whether the doubtful cells are "h:m", as stored, or "m:s". Where nothing tells, ask the user."""
    # Excel gives 25:30 a format with seconds, since it does not fit a day.
    show_two_figures = all(clocks[i].shown == "h:m" or clocks[i].seconds >= _DAY for i in doubtful)
    if headed in ("h:m", "h:m:s"):
        return "h:m"
    if headed == "m:s" and show_two_figures:
        return "m:s"
    others_show_hours = any(clock.shown == "h:m:s" and not clock.is_whole_minutes for clock in clocks.values())
    if not headed and (others_show_hours or all(clocks[i].shown == "h:m:s" for i in doubtful)):
        return "h:m"
    cause = f"{_two_figures(clocks[doubtful[0]])} is stored as hours and minutes, but may mean minutes and seconds"
    cures = [Cure("clock", figures, f"for {_WORDS[figures]}") for figures in ("m:s", "h:m")]
    raise Undecided(place, cause, cures, "write the times as plain numbers")


def _two_figures(clock: Clock) -> str:
    amount = clock.seconds if clock.is_text and clock.shown == "m:s" else clock.seconds / 60
    return "{}:{:02}".format(*divmod(int(amount), 60))


def _reading(clock: Clock, place: str, figures: str) -> str:
    """Word the warning that says how such durations were read."""
    other = "m:s" if figures == "h:m" else "h:m"
    cure = f"for {_WORDS[other]}, give --clock {other}"
    return f"{place}: times such as {_two_figures(clock)} were read as {_WORDS[figures]} ({cure})"
