"""This module reads the sheets of an .xls workbook, as Excel saved them until 2003."""

import io
from collections.abc import Iterator
from typing import Any

from taktline.formats.tables.sheets import Annotation, Merge, Sheet
from taktline.formats.tables.workbook_cells import Cell, Workbook


def read_xls(data: bytes) -> list[Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    workbook = Workbook()
    for sheet in book.sheets():
        is_blank_text = (cell.ctype == xlrd.XL_CELL_TEXT and not cell.value for row in sheet.get_rows() for cell in row)
        workbook.add(
            sheet.name,
            workbook.rows_of(_cells(book, sheet)),
            (Merge(top, below - 1, left, beyond - 1) for top, below, left, beyond in sheet.merged_cells),
            (Annotation(note.text, *place) for place, note in sheet.cell_note_map.items()),
            hidden=bool(sheet.visibility),
            has_blank_formulas=any(is_blank_text),
        )
    return workbook.sheets


def _cells(book: Any, sheet: Any) -> Iterator[Cell]:
    import xlrd
    from openpyxl.styles.numbers import is_timedelta_format
    from openpyxl.utils.datetime import from_excel

    known = {key: (one.format_str or "").lower() for key, one in book.format_map.items()}
    formats = [known.get(style.format_key, "") for style in book.xf_list]
    for row, cells in enumerate(sheet.get_rows()):
        for column, cell in enumerate(cells):
            codes = formats[cell.xf_index]
            # xlrd takes a duration in a format such as [m] for a plain number.
            if cell.ctype == xlrd.XL_CELL_DATE or (cell.ctype == xlrd.XL_CELL_NUMBER and is_timedelta_format(codes)):
                yield Cell(row, column, from_excel(cell.value, timedelta=is_timedelta_format(codes)), codes)
            elif cell.ctype == xlrd.XL_CELL_ERROR:
                yield Cell(row, column, xlrd.error_text_from_code[cell.value])
            else:
                yield Cell(row, column, bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)
