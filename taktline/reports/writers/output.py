"""This module writes an instance or a result in the format that a file's ending names."""

import locale
import logging
import os
import re
from contextlib import suppress
from itertools import count
from pathlib import Path

from taktline.formats.conversion import INSTANCE_ENDINGS, instance_bytes
from taktline.formats.draft import Document
from taktline.formats.files import FileInUse, check_writable, write_whole
from taktline.formats.instances import Source, from_instance, names_in, naming
from taktline.formats.json_text import dump_json
from taktline.formats.results import from_result
from taktline.formats.tables.writing import Rows, plan_as_rows, to_csv
from taktline.problems.base import Verdict
from taktline.problems.errors import InputError, unknown_name
from taktline.problems.instance import Instance
from taktline.problems.result import Result
from taktline.reports.contents.report import contents_of, contents_of_check
from taktline.reports.contents.today import names_of_stations
from taktline.reports.contents.wording import unit_of

RESULT_ENDINGS = (".json", ".csv", ".xlsx", ".html", ".png", ".svg", ".pdf")
PAPERS = ("a4", "letter")

log = logging.getLogger("taktline")


def to_dict(item: Instance | Result) -> Document:
    """Return an instance or a result as plain values, in the shape of its JSON."""
    if not isinstance(item, Result):
        return from_instance(item)
    names = names_of_stations(item)
    return from_result(item) | ({"station_names": list(names.values())} if names else {})


def check_output(path: Path, endings: tuple[str, ...] = RESULT_ENDINGS) -> None:
    """Refuse a path that has none of these endings or cannot be written."""
    if path.suffix.lower() not in endings:
        raise InputError(f"{path}: the file's ending must name its format; use {', '.join(endings)}")
    check_writable(path)


def paper_size(given: str | None) -> str:
    """Return "a4" or "letter". The default is Letter if the locale's country uses it, and else A4."""
    if given is None:
        names = [os.environ.get(name) for name in ("LC_ALL", "LC_PAPER", "LANG")]
        place = next(filter(None, names), locale.getlocale()[0] or "")
        return "letter" if re.search(r"_(US|CA|MX|PH|United States|Canada|Mexico)\b", place) else "a4"
    if given.lower() not in PAPERS:
        raise unknown_name("paper", given, PAPERS)
    return given.lower()


def write(item: Instance | Result | Verdict, path: Source, paper: str | None = None) -> None:
    """Save an item in the format that the file's ending names, whole or not at all.

    An instance: .json, .csv, .xlsx or .alb. A result: .json, .csv, .xlsx, .html, .png, .svg or .pdf.
    If another program holds a result's file open, the result is saved beside it as NAME-2, with a warning.

    Args:
        item: An instance, a result, or the verdict of a `check` with a time limit, whose report shows the plan
            beside the best.
        path: The file.
        paper: "a4" or "letter", for a PDF or a workbook. By default the locale decides.
    """
    path = Path(path)
    if isinstance(item, Verdict) and item.best is None:
        raise InputError("this verdict has no best plan to report beside; check a valid plan, with a time_limit")
    if isinstance(item, Result | Verdict):
        _write_result(item, path, paper)
        return
    check_output(path, INSTANCE_ENDINGS)
    with naming(path):
        data = instance_bytes(item, path.suffix.lower())
    write_whole(path, data)
    if path.suffix.lower() == ".alb" and unit_of(item):
        log.warning("Warning: %s: an .alb file cannot say that the times are in %s.", path, unit_of(item))


def _write_result(result: Result | Verdict, path: Path, paper: str | None) -> None:
    with suppress(FileInUse):  # The solve is done, so it is too late to refuse for that.
        check_output(path)
    with naming(path):
        data = result_bytes(result, path.suffix.lower(), paper)
    try:
        write_whole(path, data)
    except FileInUse:
        numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
        spare = next(other for other in numbered if not other.exists())
        write_whole(spare, data)
        log.warning("%s is open in another program, so the result was saved as %s.", path, spare)


def _beside_notes(plan: Rows, notes: tuple[str, ...]) -> Rows:
    """Add the notes on the input to a plan's first row, in a last column, since a CSV has no second sheet."""
    if not notes:
        return plan
    headings, *rows = plan
    first = rows[0] if rows else [""] * len(headings)
    return [[*headings, "notes"], [*first, " ".join(notes)], *([*row, ""] for row in rows[1:])]


def result_bytes(item: Result | Verdict, ending: str, paper: str | None = None) -> bytes:
    """Return the file for a result or a verdict. For a verdict, JSON and CSV hold the best plan alone."""
    result = item if isinstance(item, Result) else item.best
    document = to_dict(result)
    if ending == ".json":
        return dump_json(document).encode(errors="backslashreplace")
    no_plan = [["no plan"], *([note] for note in result.notes)]
    plan = plan_as_rows(document["plan"], names_of_stations(result)) if result.plan else no_plan
    if ending == ".csv":
        return to_csv(_beside_notes(plan, result.instance.notes) if result.plan else plan)
    contents = contents_of(item) if isinstance(item, Result) else contents_of_check(item)
    # Each of these takes a library that is slow to import.
    if ending == ".xlsx":
        from taktline.reports.writers.workbook import report_workbook

        return report_workbook(contents, plan, paper_size(paper))
    if ending == ".html":
        from taktline.reports.writers.page import result_page

        return result_page(contents).encode(errors="backslashreplace")
    if ending == ".pdf":
        from taktline.reports.writers.pdf import report_pdf

        return report_pdf(contents, paper_size(paper))
    from taktline.reports.writers.figures import figure_of_all, save
    from taktline.reports.writers.fonts import find_fonts

    find_fonts(names_in(result.instance), warns=ending == ".png")
    return save(figure_of_all(contents), ending[1:])
