"""Writes an instance or a result in the format that a file's ending names."""

from fractions import Fraction
from pathlib import Path

from ..formats.conversion import INSTANCE_ENDINGS, instance_bytes
from ..formats.draft import Document
from ..formats.files import check_writable, write_whole
from ..formats.instances import Source, from_instance, naming
from ..formats.json_text import dump_json
from ..formats.results import from_result
from ..formats.tables.writing import Rows, plan_as_rows, to_csv, to_workbook
from ..problems.base import Instance
from ..problems.errors import InputError
from ..problems.result import Result
from .contents import answer_tables, names_table, plan_tables
from .summary import in_plain_words, title, verdict

RESULT_ENDINGS = (".json", ".csv", ".xlsx", ".html", ".png", ".svg", ".pdf")


def to_dict(item: Instance | Result) -> Document:
    """An instance or a result as plain values, in the shape of its JSON."""
    return from_result(item) if isinstance(item, Result) else from_instance(item)


def check_output(path: Path, endings: tuple[str, ...] = RESULT_ENDINGS) -> None:
    if path.suffix.lower() not in endings:
        raise InputError(f"{path}: the file's ending must name its format; use {', '.join(endings)}")
    check_writable(path)


def write(item: Instance | Result, path: Source) -> None:
    """Save an item in the format that the file's ending names, whole or not at all.

    An instance: .json, .csv, .xlsx or .alb. A result: .json, .csv, .xlsx, .html, .png, .svg or .pdf.
    """
    path = Path(path)
    check_output(path, RESULT_ENDINGS if isinstance(item, Result) else INSTANCE_ENDINGS)
    with naming(path):
        data = (
            _result_bytes(item, path.suffix.lower())
            if isinstance(item, Result)
            else instance_bytes(item, path.suffix.lower())
        )
    write_whole(path, data)


def _result_bytes(result: Result, ending: str) -> bytes:
    # matplotlib is slow to import, so it is left until a picture is asked for.
    if ending == ".html":
        from .page import result_page

        return result_page(result).encode(errors="backslashreplace")
    if ending in (".png", ".svg", ".pdf"):
        from .figures import save, sheet_of

        return save(sheet_of(result), ending[1:])
    document = from_result(result)
    if ending == ".json":
        return dump_json(document).encode(errors="backslashreplace")
    plan = plan_as_rows(document["plan"]) if result.plan else [["no plan"], *([note] for note in result.notes)]
    if ending == ".csv":
        return to_csv(plan)
    sheets: dict[str, Rows] = {
        "Answer": [[line] for line in (title(result.instance), verdict(result), *in_plain_words(result), *result.notes)]
    }
    sheets["Assignments"] = plan
    for table in (*answer_tables(result), *plan_tables(result), *names_table(result)):
        sheets[table.title] = [
            table.headings,
            *([float(cell) if isinstance(cell, Fraction) else cell for cell in row] for row in table.rows),
        ]
    return to_workbook(sheets)
