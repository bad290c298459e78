"""This module reads the sheets of an OpenDocument workbook (.ods)."""

import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any
from xml.etree.ElementTree import Element, fromstring

from taktline.formats.tables.sheets import UNCOMPUTED, Annotation, Merge, Sheet, refuse_if_large
from taktline.formats.tables.workbook_cells import Cell, Workbook

_DRAW, _OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("drawing", "office", "style", "table", "text")
)
_FIGURE = r"(\d{1,12}(?:\.\d+)?)"
_DURATION = re.compile(rf"(-)?P(?:0+Y)?(?:0+M)?(?:{_FIGURE}D)?(?:T(?:{_FIGURE}H)?(?:{_FIGURE}M)?(?:{_FIGURE}S)?)?")
"""This matches a duration in ISO 8601, where any part may be missing."""


def read_ods(archive: zipfile.ZipFile) -> list[Sheet]:
    content = fromstring(archive.read("content.xml"))
    hidden_styles = {
        style.get(f"{_STYLE}name")
        for style in content.iter(f"{_STYLE}style")
        if any(properties.get(f"{_TABLE}display") == "false" for properties in style)
    }
    workbook = Workbook()
    for table in content.iterfind(f"{_OFFICE}body/{_OFFICE}spreadsheet/{_TABLE}table"):
        workbook.add(
            table.get(f"{_TABLE}name"),
            workbook.rows_of(_cells(table)),
            _merges(table),
            _annotations(table),
            hidden=table.get(f"{_TABLE}style-name") in hidden_styles,
        )
    return workbook.sheets


def _elements(table: Element) -> Iterator[tuple[range, range, Element]]:
    """Yield each cell's element with its rows and columns. Equal neighbours are saved once, with a count."""
    rows = range(0)
    for row in table.iter(f"{_TABLE}table-row"):
        rows = range(rows.stop, rows.stop + int(row.get(f"{_TABLE}number-rows-repeated", 1)))
        columns = range(0)
        for cell in row:
            columns = range(columns.stop, columns.stop + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
            yield rows, columns, cell


def _cells(table: Element) -> Iterator[Cell]:
    for rows, columns, element in _elements(table):
        # The empty rest of a sheet is one cell that is repeated a billion times, so it is never written out.
        if (value := _value(element)) is not None:
            refuse_if_large(rows.stop, len(rows) * columns.stop)
            codes = _format_of(value, _text(element.findall(f"{_TEXT}p"))) if isinstance(value, timedelta) else ""
            yield from (Cell(row, column, value, codes) for row in rows for column in columns)


def _merges(table: Element) -> Iterator[Merge]:
    for rows, columns, element in _elements(table):
        height, width = (int(element.get(f"{_TABLE}number-{way}-spanned", 1)) for way in ("rows", "columns"))
        if height * width > 1 and _value(element) is not None:
            yield from (Merge(row, row + height - 1, left, left + width - 1) for row in rows for left in columns)


def _annotations(table: Element) -> Iterator[Annotation]:
    """Yield the comments and text boxes. A text box is a drawing, which is tied to a cell or to the sheet."""
    for rows, columns, element in _elements(table):
        for note in element:
            if note.tag == f"{_OFFICE}annotation" or note.tag.startswith(_DRAW):
                yield Annotation(_text(list(note.iter(f"{_TEXT}p"))), rows.start, columns.start)
    for shape in table.iterfind(f"{_TABLE}shapes/*"):
        yield Annotation(_text(list(shape.iter(f"{_TEXT}p"))))


def _value(cell: Element) -> Any:
    kind = cell.get(f"{_OFFICE}value-type")
    paragraphs = cell.findall(f"{_TEXT}p")
    if (figure := cell.get(f"{_OFFICE}value")) is not None and not _text(paragraphs).startswith(("#", "Err:")):
        return float(figure)
    if kind == "time" and (found := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
        return timedelta(days, hours=hours, minutes=minutes, seconds=seconds) * (-1 if found[1] else 1)
    if kind == "date":
        return datetime.fromisoformat(cell.get(f"{_OFFICE}date-value", ""))
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    if cell.get(f"{_TABLE}formula") and not paragraphs:
        return UNCOMPUTED
    return _text(paragraphs) or cell.get(f"{_OFFICE}string-value")


def _format_of(duration: timedelta, shown: str) -> str:
    """Tell a duration's format from the text that is saved beside it, which spares reading the styles."""
    figures = re.findall(r"(?<![\d.,])\d+", shown)
    if len(figures) != 2:
        return "[s]" if len(figures) == 1 else "h:mm:ss"
    minutes, seconds = divmod(int(duration.total_seconds()), 60)
    is_minutes_and_seconds = int(figures[0]) in (minutes, minutes % 60) and int(figures[1]) in (seconds, seconds + 1)
    return "mm:ss" if is_minutes_and_seconds else "h:mm"


def _text(paragraphs: list[Element]) -> str:
    return "\n".join("".join(_pieces(paragraph)) for paragraph in paragraphs)


def _pieces(element: Element) -> Iterator[str]:
    """Yield the text of an element. Spaces may be elements of their own, and without them "1 2" would be 12."""
    yield element.text or ""
    for child in element:
        if child.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
            yield " "
        yield from _pieces(child)
        yield child.tail or ""
