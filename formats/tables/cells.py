"""Single cells as ids, and columns of cells as numbers."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from math import ceil
from numbers import Real
from typing import Any

from ...problems.exact import Exact, simplest, to_exact
from ..draft import Misread
from .options import Options
from .vocabulary import UNITS, key_of

_SECONDS = {"ms": Fraction(1, 1000), "s": Fraction(1), "min": Fraction(60), "h": Fraction(3600)}
_QUANTITY = re.compile(r"([+-]?[\d.,][\d.,' ]{0,40}(?:[eE][+-]?\d{1,3})?|\d+/\d+)\s*([^\W\d]{1,10})?\.?", re.UNICODE)
_CLOCK = re.compile(r"(?:(\d{1,4}):)?(\d{1,4}):(\d\d(?:[.,]\d{1,9})?)")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and not cell


def looks_numeric(cell: Any) -> bool:
    if not isinstance(cell, str):
        return True
    found = _QUANTITY.fullmatch(cell)
    return bool(_CLOCK.fullmatch(cell) or (found and (not found[2] or key_of(found[2]) in UNITS)))


def to_id(cell: Any) -> str:
    """3, 3.0 and "3.0" are all "3"."""
    if isinstance(cell, Real) and not isinstance(cell, bool):
        return str(cell) if isinstance(cell, int) else f"{float(cell):.15g}"
    text = " ".join(str(cell).split())
    return found[1] if (found := re.fullmatch(r"(\d+)[.,]0", text)) else unicodedata.normalize("NFC", text)


def numbers(
    cells: Sequence[Any], place: Callable[[int], str], options: Options, separator: str | None, unit: str | None = None
) -> tuple[list[Any], str | None]:
    """Cells that belong together as exact numbers, and their unit. A blank is None; what is no number stays as it is.

    Durations are in seconds. Cells in several units are brought to the heading's unit, or else to seconds.
    """
    parsed = [_split(cell) for cell in cells]
    units = {own for _, own in parsed if own}
    if unit not in (None, "s") and any(isinstance(amount, timedelta) for amount, _ in parsed):
        unit = "s" if all(own or amount is None for amount, own in parsed) else unit
    bare = next((i for i, (amount, own) in enumerate(parsed) if amount and not own and looks_numeric(amount)), None)
    if unit is None and bare is not None and units - {"s"}:
        raise Misread(
            place(bare), "this time has no unit, while others have; put one unit in the heading, as in 'Time (s)'"
        )
    unit = unit or (next(iter(units)) if len(units) == 1 else "s" if units else None)
    mark, found = (
        options.decimal or _decimal_mark([amount for amount, _ in parsed if isinstance(amount, str)]),
        list[Any](),
    )
    for i, (amount, own) in enumerate(parsed):
        if isinstance(amount, str):
            amount = _plain(amount, mark, separator, lambda: place(i))  # noqa: B023 (called at once)
        elif isinstance(amount, timedelta):
            amount = Fraction(round(amount / timedelta(milliseconds=1)), 1000)
        scale = _SECONDS[own] / _SECONDS[unit] if own and unit and own != unit else 1
        found.append(
            amount
            if amount is None or (scale == 1 and options.round_up is None)
            else _scaled(amount, scale, options.round_up)
        )
    return found, unit


def _split(cell: Any) -> tuple[Any, str | None]:
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        return cell, "s"
    if not isinstance(cell, str) or (cell.isascii() and cell.isdigit()):
        return cell, None
    text = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("’", "'")
    if clock := _CLOCK.fullmatch(text):
        return timedelta(
            hours=int(clock[1] or 0), minutes=int(clock[2]), seconds=float(clock[3].replace(",", "."))
        ), "s"
    if (found := _QUANTITY.fullmatch(text)) and (not found[2] or key_of(found[2]) in UNITS):
        digits = re.sub(r"(?<=\d)[' ](?=\d{3}(?!\d))", "", found[1].strip())
        return digits, UNITS[key_of(found[2])] if found[2] else None
    return cell or None, None


def _decimal_mark(texts: list[str]) -> str | None:
    """The mark that some cell shows to be the decimal one, if only one is shown."""
    shown = set()
    for text in texts:
        if marks := re.findall("[.,]", text):
            grouped = _GROUPED[marks[-1]].fullmatch(text)
            shown |= {marks[-1]} if not grouped else {*".,"} - {marks[-1]} if len(marks) > 1 else set()
    return shown.pop() if len(shown) == 1 else None


def _plain(text: str, mark: str | None, separator: str | None, place: Callable[[], str]) -> str:
    marks = re.findall("[.,]", text)
    if not marks or not looks_numeric(text):
        return text
    last = marks[-1]
    if _GROUPED[last].fullmatch(text) and last != mark:
        if mark or len(marks) > 1:
            return text.replace(last, "")
        if last == "," or separator == ";":
            raise Misread(
                place(), f"'{text}' could be a decimal or thousands; give the decimal mark, --decimal . or --decimal ,"
            )
    whole, _, fraction = text.rpartition(last)
    other = "," if last == "." else "."
    return (
        f"{whole.replace(other, '') if _GROUPED[other].fullmatch(whole) else whole}.{fraction}"
        if len(marks) == 1 or other in whole
        else text
    )


def _scaled(amount: Any, scale: Exact, places: int | None) -> Any:
    try:
        rounding = (
            places is not None
            and isinstance(amount, str | float)
            and "/" not in str(amount)
            and abs(float(amount)) < 1e15
        )
        exact = (Fraction(f"{float(amount):.15g}") if rounding else to_exact(amount)) * scale
    except ValueError:
        return amount
    return simplest(exact if places is None else Fraction(ceil(exact * 10**places), 10**places))
