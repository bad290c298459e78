"""JSON text in which decimals keep their exact value."""

import json
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from taktline.formats.draft import Document, Misread
from taktline.problems.errors import InputError
from taktline.problems.exact import Exact, exact_or_none

FORMAT = 1
"""This is the version of the JSON format that is read and written."""


def parse_json(text: str) -> Document:
    """Read a JSON object, and refuse one that has a field twice."""
    try:
        document = json.loads(text, parse_float=_number, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise Misread(f"line {error.lineno}", f"this is not valid JSON ({error.msg}); correct it") from None
    except InputError:
        raise
    except (RecursionError, ValueError, ArithmeticError):
        raise InputError("the JSON is nested too deeply or holds an endless number; correct it") from None
    if not isinstance(document, dict):
        raise InputError("the JSON is not an object; `taktline convert` writes an example to follow")
    return document


def check_format(document: Document) -> None:
    """Refuse a document of another version of the format."""
    if (found := document.get("format", FORMAT)) != FORMAT:
        raise InputError(f"the file has format {found!r}, but this taktline reads format {FORMAT}; upgrade taktline")


def dump_json(document: Document) -> str:
    """Write indented JSON, with each record of a list on one line."""
    return _dump(document, "") + "\n"


def number(value: Exact) -> int | float | str:
    """Give a JSON value that reads back exactly: a number for a decimal, or else text such as "1/3"."""
    if value.denominator == 1:
        return int(value)
    return float(value) if exact_or_none(float(value)) == value else str(value)


def with_floats(figures: Mapping[str, Any]) -> Document:
    """Copy named figures, with each fraction as the nearest float."""
    return {name: float(value) if isinstance(value, Fraction) else value for name, value in figures.items()}


def _number(text: str) -> float | Decimal:
    """Read a decimal as a float, whose fifteen digits `to_exact` recovers, or as a Decimal if it is huge."""
    return float(text) if abs(float(text)) < 1e300 else Decimal(text)


def _without_repeats(pairs: list[tuple[str, Any]]) -> Document:
    document: Document = {}
    for key, value in pairs:
        if key in document:
            raise InputError(f"the field '{key}' appears twice in one object; remove one")
        document[key] = value
    return document


def _dump(value: Any, indent: str, in_list: bool = False) -> str:
    def holds_records(item: Any) -> bool:
        members = item.values() if isinstance(item, dict) else item if isinstance(item, list) else ()
        return any((isinstance(m, dict) and isinstance(item, list)) or holds_records(m) for m in members)

    inner = indent + "  "
    if isinstance(value, dict) and value and (not in_list or holds_records(value)):
        lines = [f"{inner}{json.dumps(key, ensure_ascii=False)}: {_dump(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and holds_records(value):
        return "[\n" + ",\n".join(inner + _dump(item, inner, True) for item in value) + f"\n{indent}]"
    return json.dumps(value, ensure_ascii=False, allow_nan=False, default=float)
