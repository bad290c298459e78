"""Hands a file or plain values to the reader that suits them."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from taktline.formats.account import NO_LIMIT, NO_RELATIONS, Account
from taktline.formats.benchmarks import is_in2, read_alb, read_in2
from taktline.formats.draft import Draft, with_each_record
from taktline.formats.encodings import read_text
from taktline.formats.json_text import check_format, parse_json
from taktline.formats.tables.options import Options
from taktline.formats.tables.reading import read_sheets
from taktline.formats.tables.sheets import from_frame
from taktline.formats.tables.text import from_text, headings_known
from taktline.formats.tables.workbooks import from_workbook, is_workbook
from taktline.problems.errors import InputError
from taktline.problems.tasks import Task

HAD_EXTENSION = "The saved result was solved with the extension"


def drafter(data: bytes, ending: str) -> Callable[[Options], Draft]:
    """Make a function that reads these bytes under any options.

    A workbook, which is slow to unpack, is unpacked once.
    """
    if not is_workbook(data):
        return lambda options: _draft_of_text(data, ending, options)
    sheets = from_workbook(data)
    return lambda options: read_sheets(sheets, options, Account(options.ignore))


def draft_of_values(data: Any, options: Options) -> Draft:
    """Read what `build` takes: a DataFrame, a document, or a list of tasks or parts."""
    account = Account(options.ignore)
    if hasattr(data, "columns"):
        return read_sheets([from_frame(data)], options, account)
    _refuse_table_options("a dict or a list", options, account)
    if isinstance(data, list | tuple):
        are_parts = bool(data) and isinstance(data[0], Mapping) and "capacity" in data[0]
        data = {"parts" if are_parts else "tasks": list(data)}
    if not isinstance(data, Mapping):
        raise InputError(f"build takes a dict, a list or a DataFrame, not a {type(data).__name__}; read takes files")
    return Draft(with_each_record(dict(data), _task_as_dict))


def _task_as_dict(record: Any) -> Any:
    """Turn a `Task` into a dict, so that it is validated like one. Anything else stays as it is."""
    if not isinstance(record, Task):
        return record
    # Empty tuples are the defaults. They are left out, since the schema refuses an empty list of allowed stations.
    return {name: value for name, value in vars(record).items() if not isinstance(value, tuple) or value}


def _draft_of_text(data: bytes, ending: str, options: Options) -> Draft:
    """Read a text file. Its content counts as well as its ending, since files are often named wrongly."""
    account = Account(options.ignore)
    text, doubt = read_text(data, options.encoding, headings_known)
    if ending == ".json" or re.match(r'\s*\{\s*"', text):
        _refuse_table_options("JSON", options, account)
        account.warn(doubt)
        return _draft_of_json(text, account)
    if ending == ".alb" or re.match(r"\s*<[a-zA-Z ]+>\s*\n", text):
        _refuse_table_options("an .alb file", options, account)
        return read_alb(text, options, account)
    if ending == ".in2" or is_in2(text, bool(options.arcs)):
        _refuse_table_options("an .IN2 file", options, account)
        return read_in2(text, account)
    account.warn(doubt)
    return read_sheets([from_text(text)], options, account)


def _draft_of_json(text: str, account: Account) -> Draft:
    document = parse_json(text)
    check_format(document)
    if not isinstance(document.get("instance"), dict):
        return Draft(document, account=account)
    # What a result's instance lost on the way in stays lost. Whether it has relations and limits is found anew.
    notes = document.get("input_notes")
    earlier = [str(note) for note in notes] if isinstance(notes, list) else []
    earlier = [note for note in earlier if not note.startswith((NO_RELATIONS, NO_LIMIT, HAD_EXTENSION))]
    earlier += note_on_extension(document)
    return Draft(document["instance"], account=account, earlier_notes=earlier)


def note_on_extension(result: Mapping[str, Any]) -> list[str]:
    """Warn that a saved result was solved with an extension, if it was. A file holds only the extension's name."""
    settings = result.get("settings")
    name = settings.get("extend") if isinstance(settings, Mapping) else None
    return [f"{HAD_EXTENSION} {name}, which counts here only if it is given again with --extend."] if name else []


def _refuse_table_options(kind: str, options: Options, account: Account) -> None:
    if options.arcs:
        raise InputError(f"--arcs goes with a table, but this is {kind}; write the relations into it, or convert it")
    if options.columns or options.sheet:
        account.warn(f"--column and --sheet have no effect on {kind}")
