"""This module reads single cells as ids, and columns of cells as numbers."""

import json
import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from fractions import Fraction
from functools import partial
from math import ceil
from numbers import Real
from typing import Any, NamedTuple

from taktline.formats.account import Account
from taktline.formats.cures import Cure, Undecided
from taktline.formats.draft import Misread
from taktline.formats.tables.durations import Clock, clock_of, figures_named, in_seconds
from taktline.formats.tables.options import Options
from taktline.formats.tables.sheets import UNCOMPUTED
from taktline.formats.tables.vocabulary import SIDES, UNITS, key_of, unit_of
from taktline.problems.exact import Exact, simplest, to_exact
from taktline.problems.line import SECONDS_IN

RETYPE = "format the column as text and type it again"

_QUANTITY = re.compile(r"([+-]?[\d.,][\d.,' ]{0,40}(?:[eE][+-]?\d{1,3})?|\d+/\d+)\s*([^\W\d]{1,10})?\.?", re.UNICODE)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
"""Each pattern matches a whole number with that mark between its thousands, such as 1,200."""
_OTHER_MARK = {".": ",", ",": "."}


@dataclass(frozen=True)
class Notation:
    """A notation holds what is known of how a table writes its numbers."""

    options: Options = field(default_factory=Options)
    separator: str | None = None
    """This sign stands between the cells, if the table is a text file."""
    heading: str = ""
    """This text stands over the numbers and names their unit. It is empty if none does."""
    account: Account = field(default_factory=Account)


class _Quantity(NamedTuple):
    amount: Any
    unit: str | None


def looks_numeric(cell: Any) -> bool:
    """Tell whether a cell is a number, with or without a unit, or a duration. Any cell that is not text counts."""
    if not isinstance(cell, str):
        return True
    if found := _QUANTITY.fullmatch(cell):
        return not found[2] or key_of(found[2]) in UNITS
    return clock_of(cell.replace("：", ":")) is not None


def to_id(cell: Any) -> str:
    """Return a cell as an id, so that 3, 3.0 and "3.0" are all "3"."""
    if isinstance(cell, Real) and not isinstance(cell, bool):
        return str(cell) if isinstance(cell, int) else f"{float(cell):.15g}"
    text = " ".join(str(cell).split())
    return found[1] if (found := re.fullmatch(r"(\d+)[.,]0", text)) else unicodedata.normalize("NFC", text)


def unpacked(cell: Any) -> Any:
    """Return a list that is written as JSON, such as ["a;b", "c"], as a list. Any other cell stays as it is."""
    if isinstance(cell, str) and cell.startswith('["'):
        with suppress(ValueError, RecursionError):
            return json.loads(cell)
    return cell


def to_side(cell: Any) -> Any:
    """Return a cell as L, R or E; a blank is E. What is no side stays as it is, to be refused later."""
    key = key_of(to_id(cell))
    return next((side for side, words in SIDES.items() if key in words), cell if key else "E")


def refuse_if_uncomputed(cell: Any, place: Callable[[], str]) -> None:
    """Refuse a cell whose formula has no saved value."""
    if cell is UNCOMPUTED:
        raise Misread(place(), f"this is {UNCOMPUTED}; open the workbook in Excel, recalculate it and save it")


def refuse_if_date(cell: Any, place: Callable[[], str], what: str) -> None:
    """Refuse a date. A spreadsheet takes 1-2 or 3/4 for one, and what was typed cannot be recovered from it."""
    if isinstance(cell, date | time | timedelta):
        raise turned_into_date(cell, place, what)


def turned_into_date(cell: Any, place: Callable[[], str], what: str) -> Misread:
    return Misread(place(), f"Excel has turned {what} into the date {str(cell)[:20]}; {RETYPE}")


def numbers(cells: Sequence[Any], place: Callable[[int], str], notation: Notation) -> tuple[list[Any], str | None]:
    """Read cells that belong together as numbers, and find their unit.

    A blank is None, and what is no number stays as it is. Durations are in seconds. Cells in several units are brought
    to the heading's unit, or else to seconds.
    """
    options = notation.options
    quantities = [_quantity(cell) for cell in cells]
    unit = _common_unit(quantities, unit_of(notation.heading), place)
    mark = options.decimal or _decimal_mark([amount for amount, _ in quantities if isinstance(amount, str)])
    clocks = {i: amount for i, (amount, _) in enumerate(quantities) if isinstance(amount, Clock)}
    seconds = in_seconds(clocks, place, figures_named(notation.heading), options.clock, notation.account)
    found = []
    for i, (amount, own_unit) in enumerate(quantities):
        if isinstance(amount, str):
            refuse_if_uncomputed(cells[i], partial(place, i))
            amount = _with_decimal_point(amount, mark, notation.separator, partial(place, i))
        amount = seconds.get(i, amount)
        scale = SECONDS_IN[own_unit] / SECONDS_IN[unit] if own_unit and unit else 1
        if amount is not None and (scale != 1 or options.round_up is not None):
            amount = _scaled(amount, scale, options.round_up)
        found.append(amount)
    return found, unit


def amounts_in(cells: Sequence[Any], places: Sequence[str], options: Options, separator: str | None) -> list[Exact]:
    """Read figures that are not times, and so are never rounded. Each must be a number of 0 or more."""
    figures = numbers(cells, places.__getitem__, Notation(Options(decimal=options.decimal), separator))[0]
    amounts = []
    for figure, place in zip(figures, places, strict=True):
        try:
            amounts.append(to_exact(figure))
        except ValueError as error:
            raise Misread(place, f"{error}; write a plain number, or leave the cell blank") from None
        if amounts[-1] < 0:
            raise Misread(place, f"{figure} is negative; give 0 or more")
    return amounts


def _quantity(cell: Any) -> _Quantity:
    """Split a cell such as "1.5 min" into its amount and its unit."""
    if isinstance(cell, time | timedelta):
        return _Quantity(clock_of(cell), "s")
    if not isinstance(cell, str) or (cell.isascii() and cell.isdigit()):
        return _Quantity(cell, None)
    text = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("’", "'")
    if clock := clock_of(text):
        return _Quantity(clock, "s")
    if (found := _QUANTITY.fullmatch(text)) and (not found[2] or key_of(found[2]) in UNITS):
        digits = re.sub(r"(?<=\d)[' ](?=\d{3}(?!\d))", "", found[1].strip())
        return _Quantity(digits, UNITS[key_of(found[2])] if found[2] else None)
    return _Quantity(cell or None, None)


def _common_unit(quantities: list[_Quantity], headed: str | None, place: Callable[[int], str]) -> str | None:
    """Choose the unit to which all the cells are brought. `headed` is the unit that the heading names."""
    units = {unit for _, unit in quantities if unit}
    has_durations = any(isinstance(amount, Clock) for amount, _ in quantities)
    if has_durations and all(unit or amount is None or not key_of(amount).strip("0") for amount, unit in quantities):
        # A heading such as "Time (min)" over cells such as 1:30 describes how they are shown.
        return "s"
    if headed:
        return headed
    for i, (amount, unit) in enumerate(quantities if units - {"s"} else ()):
        if amount and not unit and looks_numeric(amount):
            cure = "put one unit in the heading, as in 'Time (s)'"
            raise Misread(place(i), f"this time has no unit, while others have; {cure}")
    return "s" if len(units) > 1 else next(iter(units), None)


def _decimal_mark(texts: list[str]) -> str | None:
    """Return the mark that the cells show to be the decimal one, or None if they show both or neither."""
    shown = set()
    for text in texts:
        marks = re.findall("[.,]", text)
        if marks and not _GROUPED[marks[-1]].fullmatch(text):
            shown.add(marks[-1])
        elif len(marks) > 1:
            shown.add(_OTHER_MARK[marks[-1]])
    return shown.pop() if len(shown) == 1 else None


def _with_decimal_point(text: str, mark: str | None, separator: str | None, place: Callable[[], str]) -> str:
    """Rewrite a number with a decimal point and no mark for thousands. `mark` is the decimal mark, if known."""
    marks = re.findall("[.,]", text)
    if not marks or not looks_numeric(text):
        return text
    last = marks[-1]
    if _GROUPED[last].fullmatch(text) and last != mark:
        if mark or len(marks) > 1:
            return text.replace(last, "")
        if last == "," or separator == ";":
            cures = [Cure("decimal", choice) for choice in ".,"]
            cause = f"'{text}' could be a decimal or thousands"
            raise Undecided(place(), cause, cures, "write it without a mark for thousands", "give the decimal mark,")
    whole, _, fraction = text.rpartition(last)
    other = _OTHER_MARK[last]
    if len(marks) > 1 and other not in whole:
        return text
    return f"{whole.replace(other, '') if _GROUPED[other].fullmatch(whole) else whole}.{fraction}"


def _scaled(amount: Any, scale: Exact, places: int | None) -> Any:
    """Convert an amount to another unit, and round it up to `places` decimals if those are given."""
    try:
        # `to_exact` would refuse the very digits that are to be rounded away.
        is_long_decimal = places is not None and isinstance(amount, str | float) and "/" not in str(amount)
        if is_long_decimal and abs(float(amount)) < 1e15:
            exact: Exact = Fraction(f"{float(amount):.15g}") * scale
        else:
            exact = to_exact(amount) * scale
    except ValueError:
        return amount
    return simplest(exact if places is None else Fraction(ceil(exact * 10**places), 10**places))
