"""From the bytes of a text file or a workbook, or from a DataFrame, to rows of cells."""

import csv
import io
import re
import warnings
import zipfile
from dataclasses import dataclass
from typing import Any

from ...problems.errors import InputError
from ..draft import Misread
from .vocabulary import field_of

MOST_UNPACKED = 200 * 2**20
MOST_ROWS = 500_000
MOST_CELLS = 5_000_000

UNCOMPUTED = "a formula without a saved value"
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff\u2060"))


@dataclass(frozen=True)
class Sheet:
    name: str | None
    rows: list[list[Any]]
    """Text is trimmed, and an empty cell is ""."""
    separator: str | None = None
    """Of a text file; " " for any run of spaces."""
    merges: tuple[tuple[int, int, int], ...] = ()
    """Of each cell that is merged downwards: its column, and its first and last row."""

    def place(self, row: int, column: int | None = None) -> str:
        where = f"row {row + 1}" if column is None else f"row {row + 1}, cell {letter(column)}{row + 1}"
        return f"sheet '{self.name}', {where}" if self.name else where


def letter(column: int) -> str:
    return (letter(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def _clean(cell: Any) -> Any:
    if not isinstance(cell, str):
        return "" if cell is None else cell
    cell = (cell if cell.isascii() else cell.translate(_INVISIBLE)).strip()
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return as_typed(cell)


def as_typed(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it as a formula."""
    return cell[1:] if re.match(r"'+[=+\-@]", cell) else cell


def _refuse_if_large(rows: int, cells: int) -> None:
    if rows > MOST_ROWS or cells > MOST_CELLS:
        raise InputError(
            f"the table is over the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} cells; keep only the instance in it"
        )


def from_text(text: str) -> Sheet:
    if declared := re.match(r'"?sep=(.)"?\n', text):
        text = text[declared.end() - 1 :]
    lines = [line for line in text[:200_000].split("\n")[:100] if line.strip()]

    def fitness(separator: str) -> tuple[int, int]:
        """Headings known, then lines that it splits."""
        rows = [line[:5000].split(separator if separator != " " else None) for line in lines]
        known = max(
            (len({field_of(cell.strip(' "')) for cell in row[:100]} - {None}) for row in rows if len(row) > 1),
            default=0,
        )
        return known * (known > 1), sum(len(row) > 1 for row in rows)

    separator = declared[1] if declared else max("\t;|,", key=fitness)
    if (
        not declared
        and fitness(separator)[0] == 0
        and fitness(" ") > fitness(separator)
        and fitness(separator)[1] < len(lines) / 2 + 1
    ):
        separator = " "
    _refuse_if_large(text.count("\n"), text.count(separator) * (separator != " "))
    if separator == " ":
        aligned = any(
            re.search(r"\S {2,}\S", line) and len({field_of(c) for c in re.split(r" {2,}", line.strip())} - {None}) > 1
            for line in lines
        )
        return Sheet(
            None,
            [
                [_clean(c) for c in re.split(r"\s{2,}" if aligned else r"\s+", line.strip())]
                for line in text.split("\n")
            ],
            " ",
        )
    rows: list[list[Any]] = []
    spaced = re.sub(rf'(?<=[^"\n{re.escape(separator)}]") +(?={re.escape(separator)}|\n)', "", text + "\n")
    try:
        rows.extend(
            [_clean(cell) for cell in row]
            for row in csv.reader(io.StringIO(spaced), delimiter=separator, skipinitialspace=True, strict=True)
        )
    except (csv.Error, ValueError) as error:
        raise Misread(
            f"row {len(rows) + 1}", f"the quotes are broken, or a cell is huge ({error}); correct it"
        ) from None
    return Sheet(None, rows, separator)


def from_workbook(data: bytes) -> list[Sheet]:
    """The visible sheets, with the values that Excel last computed."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED:
                raise InputError(
                    f"the workbook unpacks to over {MOST_UNPACKED >> 20} MB; copy the table into a new one"
                )
            warnings.simplefilter("ignore")
            sheets = _sheets(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True), archive)
            if any(
                re.search(rb"</f>(<v ?/>|<v></v>)?</c>", archive.read(name))
                for name in archive.namelist()
                if "worksheets/" in name
            ):
                _mark_uncomputed(sheets, _sheets(openpyxl.load_workbook(io.BytesIO(data), read_only=True), archive))
            return sheets
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can raise anything, from the zip, the XML or openpyxl.
        raise InputError(
            f"this is not a readable workbook ({type(error).__name__}); save it again as .xlsx or CSV"
        ) from None


def _sheets(workbook: Any, archive: zipfile.ZipFile) -> list[Sheet]:
    sheets, cells = [], 0
    for sheet in (sheet for sheet in workbook.worksheets if sheet.sheet_state == "visible"):
        sheet.reset_dimensions()
        rows: list[list[Any]] = []
        for number, row in enumerate(sheet.iter_rows(values_only=True)):
            cells += len(row)
            if any(cell is not None for cell in row):
                _refuse_if_large(number, cells)
                rows += [[]] * (number - len(rows)) + [[_clean(cell) for cell in row]]
            elif cells > MOST_CELLS or number > 2**20:
                _refuse_if_large(number, cells)
        sheets.append(Sheet(sheet.title, rows, merges=_merges(archive.read(sheet._worksheet_path))))
    return sheets


def _merges(xml: bytes) -> tuple[tuple[int, int, int], ...]:
    """openpyxl leaves them out when it streams a sheet."""
    from openpyxl.utils import column_index_from_string

    ranges = re.findall(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"', xml)
    return tuple(
        (column_index_from_string(name.decode()) - 1, int(first) - 1, int(last) - 1) for name, first, last in ranges
    )


def _mark_uncomputed(sheets: list[Sheet], with_formulas: list[Sheet]) -> None:
    for sheet, other in zip(sheets, with_formulas, strict=True):
        sheet.rows.extend([[]] * (len(other.rows) - len(sheet.rows)))
        for number, row in enumerate(other.rows):
            values = sheet.rows[number] + [""] * (len(row) - len(sheet.rows[number]))
            sheet.rows[number] = [
                UNCOMPUTED if value == "" and cell != "" else value for value, cell in zip(values, row, strict=False)
            ]


def from_frame(frame: Any) -> Sheet:
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    return Sheet(None, [[_clean(cell) for cell in row] for row in [list(frame.columns), *cells]])
