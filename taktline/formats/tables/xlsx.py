"""This module reads the sheets of an .xlsx workbook."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple

from taktline.formats.tables.sheets import UNCOMPUTED, Annotation, Merge, Sheet, refuse_if_large
from taktline.formats.tables.workbook_cells import Cell, Workbook

_LAST_ROW = 2**20
_FORMULA_TAG = re.compile(rb"<(\w+:)?f[ >/]")
_MERGE_TAG = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})"')
_TO_BE_COMPUTED = re.compile(rb'fullCalcOnLoad="(1|true)"')
_PLAIN_REFERENCE = re.compile(r"=\$?([A-Z]{1,3})\$?(\d{1,7})")


class _Formula(NamedTuple):
    sheet: Sheet
    row: int
    column: int
    text: str

    @property
    def value(self) -> Any:
        return _value_at(self.sheet, self.row, self.column)


def read_xlsx(data: bytes, archive: zipfile.ZipFile) -> list[Sheet]:
    """Read the sheets as streams, so that a huge one is refused before it fills the memory."""
    import openpyxl

    workbook = Workbook()
    sheets = workbook.sheets
    empty_texts: set[tuple[str, int, int]] = set()
    has_formulas = False
    for worksheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
        rows = workbook.rows_of(_cells(worksheet, empty_texts))
        xml = archive.read(worksheet._worksheet_path)
        has_formulas |= bool(_FORMULA_TAG.search(xml))
        annotations = _annotations(archive, worksheet._worksheet_path)
        workbook.add(worksheet.title, rows, _merges(xml), annotations, hidden=worksheet.sheet_state != "visible")
    if has_formulas:
        formulas = [
            formula
            for formula in _formulas(data, sheets)
            if (formula.sheet.name, formula.row, formula.column) not in empty_texts
        ]
        _mark_uncomputed(formulas, archive)
    return sheets


def _cells(worksheet: Any, empty_texts: set[tuple[str, int, int]]) -> Iterator[Cell]:
    """Yield a sheet's cells. Note in `empty_texts` each formula that gives text: a blank there was computed."""
    seen = 0
    for number, row in _rows_of(worksheet):
        seen += len(row)
        # Blank cells are not kept, but a file may hold more of them than could ever be gone through.
        refuse_if_large(number if number > _LAST_ROW else 0, seen)
        for column, cell in enumerate(row):
            if cell.data_type == "str":
                empty_texts.add((worksheet.title, number, column))
            if cell.value is not None:
                yield Cell(number, column, cell.value, cell.number_format if cell.data_type == "d" else "")


def _annotations(archive: zipfile.ZipFile, sheet_path: str) -> Iterator[Annotation]:
    """Yield the comments and text boxes. They stand in parts of their own, which openpyxl does not stream."""
    from openpyxl.packaging.relationship import get_dependents, get_rels_path
    from openpyxl.xml.functions import fromstring

    if get_rels_path(sheet_path) not in archive.namelist():
        return
    links = get_dependents(archive, get_rels_path(sheet_path))
    parts = [fromstring(archive.read(link.target)) for link in links if link.Type.endswith(("/comments", "/drawing"))]
    for node in (node for part in parts for tag in ("comment", "txBody") for node in part.iterfind(f".//{{*}}{tag}")):
        cell = _PLAIN_REFERENCE.fullmatch(f"={node.get('ref')}")
        yield Annotation(" ".join(node.itertext()), *((int(cell[2]) - 1, _column(cell[1])) if cell else ()))


def _rows_of(worksheet: Any) -> Iterator[tuple[int, Any]]:
    worksheet.reset_dimensions()  # Some programs write a wrong size, at which openpyxl would stop.
    return enumerate(worksheet.iter_rows())


def _merges(xml: bytes) -> Iterator[Merge]:
    """Find the merged cells in a sheet's XML, since openpyxl leaves them out when it streams."""
    for left, top, right, bottom in _MERGE_TAG.findall(xml):
        yield Merge(int(top) - 1, int(bottom) - 1, _column(left.decode()), _column(right.decode()))


def _column(name: str) -> int:
    from openpyxl.utils import column_index_from_string

    return int(column_index_from_string(name)) - 1


def _formulas(data: bytes, sheets: list[Sheet]) -> Iterator[_Formula]:
    import openpyxl

    worksheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True).worksheets
    for sheet, worksheet in zip(sheets, worksheets, strict=True):
        for number, row in _rows_of(worksheet):
            for column, cell in enumerate(row):
                if cell.data_type == "f":
                    yield _Formula(sheet, number, column, str(cell.value))


def _mark_uncomputed(formulas: list[_Formula], archive: zipfile.ZipFile) -> None:
    """Mark the formulas that were never computed. A program that writes such saves no value, or 0 for each."""
    asks_to_be_computed = any(
        _TO_BE_COMPUTED.search(archive.read(name)) for name in archive.namelist() if name.endswith("workbook.xml")
    )
    all_zero = all(formula.value in (0, "") for formula in formulas)
    zeros_stand_in = (all_zero and asks_to_be_computed) or any(map(_is_wrongly_zero, formulas))
    for formula in formulas:
        if formula.value == "" or (zeros_stand_in and formula.value == 0):
            rows = formula.sheet.rows
            refuse_if_large(formula.row, 0)
            rows += [[] for _ in range(formula.row + 1 - len(rows))]
            rows[formula.row] += [""] * (formula.column + 1 - len(rows[formula.row]))
            rows[formula.row][formula.column] = UNCOMPUTED


def _is_wrongly_zero(formula: _Formula) -> bool:
    """Tell whether a formula such as =A2 stands as 0 although that cell holds something else."""
    reference = _PLAIN_REFERENCE.fullmatch(formula.text)
    if not reference or formula.value != 0:
        return False
    return _value_at(formula.sheet, int(reference[2]) - 1, _column(reference[1])) not in (0, "")


def _value_at(sheet: Sheet, row: int, column: int) -> Any:
    cells = sheet.rows[row] if 0 <= row < len(sheet.rows) else []
    return cells[column] if column < len(cells) else ""
