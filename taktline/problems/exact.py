"""Exact numbers, so that 0.1 + 0.2 fits a cycle of 0.3."""

import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from math import gcd, lcm
from numbers import Integral, Real

Exact = int | Fraction

MOST_PLACES = 9
LARGEST = 10**12
_DECIMAL = re.compile(r"[+-]?(\d{1,40}\.?\d{0,40}|\.\d{1,40})([eE][+-]?\d{1,3})?", re.ASCII)
_RATIO = re.compile(r"[+-]?\d{1,13}/0*[1-9]\d{0,8}", re.ASCII)


def simplest(value: Exact) -> Exact:
    """Give the same number, as an int if it is whole."""
    return value.numerator if value.denominator == 1 else value


def to_exact(value: object) -> Exact:
    """Read a number, or text such as "2.8" or "1/3", as the exact value that its writer meant."""
    if isinstance(value, str) and value.isascii() and value.isdecimal() and len(value) <= 12:
        return int(value)  # Most texts are whole numbers, and fractions are slow.
    if isinstance(value, bool) or not isinstance(value, str | Decimal | Real):
        raise ValueError(f"{value!r} is not a number")
    if isinstance(value, Fraction):
        number = value
    else:
        # Fifteen digits are what a float holds for sure; the rest is noise, as in 0.30000000000000004.
        text = str(value).strip() if isinstance(value, str | Decimal | Integral) else f"{float(value):.15g}"
        if not _DECIMAL.fullmatch(text) and not _RATIO.fullmatch(text):
            raise ValueError(f"'{text[:40]}' is not a number")
        number = Fraction(text)
    if number.denominator > 10**MOST_PLACES:
        raise ValueError(
            f"{value} has more than {MOST_PLACES} decimal places; round it, or for a table give --round-up"
        )
    if abs(number) > LARGEST:
        raise ValueError(f"{value} is over the limit of 10^12; use a larger unit")
    return simplest(number)


def exact_or_none(value: object) -> Exact | None:
    """Read a number as `to_exact` does, but return None for what that refuses."""
    try:
        return to_exact(value)
    except ValueError:
        return None


def common_unit(values: Iterable[Exact]) -> Fraction:
    """Find the largest number of which every value is a whole multiple. It is 1 if all the values are zero."""
    distinct = set(values)
    numerator = gcd(*(value.numerator for value in distinct))
    return Fraction(numerator or 1, lcm(*(value.denominator for value in distinct)))


def whole_units(value: Exact, unit: Fraction) -> int:
    """Compute `value

    unit`, several times faster than Fraction does it.
    """
    return value.numerator * unit.denominator // (value.denominator * unit.numerator)


def show(value: Exact | float) -> str:
    """Write a number for people: every digit of a decimal, and four places of anything else."""
    if isinstance(value, float) or 10**MOST_PLACES % value.denominator:
        return f"{float(value):.4f}".rstrip("0").rstrip(".")
    return f"{Decimal(value.numerator) / value.denominator:f}"
