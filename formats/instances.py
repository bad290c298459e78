"""From a file or plain values to a validated instance, and back to a document."""

import logging
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..problems.base import Instance
from ..problems.errors import InputError, unknown_name
from ..problems.registry import DEFAULT_PROBLEM, PROBLEMS, module_for
from .benchmarks import read_alb, read_in2
from .bundled import PREFIX, example_path
from .draft import Document, Draft, Format, Misread
from .files import decode, read_bytes
from .json_text import FORMAT, check_format, parse_json
from .tables.options import Options
from .tables.reading import headings_known, is_workbook, read_sheets, sheets_of
from .tables.sheets import from_frame, from_text
from .takt import cycle_from_demand

log = logging.getLogger("taktline")

_SETTING_PATHS = {
    "instance_name": ("name",),
    "model_demand": ("demand",),
    "target_stations": ("targets", "stations"),
    "target_workers": ("targets", "workers"),
}

Source = str | os.PathLike[str]


def format_of(problem: str) -> Format:
    found: Format = module_for(problem, __package__).FORMAT
    return found


def read(path: Source, **overrides: object) -> Instance:
    """Read an instance from a file (JSON, a table, .IN2 or .alb), from a saved result, or from "example:NAME".

    Keywords override the file, as the options of the commands do: `problem`, `cycle_time`, `max_workers`, and so on.

    Raises:
        InputError: With the file, the row and the cure.
    """
    with naming(path):
        draft = read_draft(path, Options.take_from(overrides))
    with naming(path, draft.places):
        instance = instance_of(draft, overrides)
    if draft.summary:
        used = "".join(
            f"; {name.replace('_', ' ')} {value}"
            for name, value in draft.settings.items()
            if name in ("cycle_time", "stations") and overrides.get(name) is None
        )
        log.info("Read %s: %s%s.", os.fspath(path), draft.summary, used)
    for warning in draft.warnings:
        log.warning("Warning: %s: %s", os.fspath(path), warning)
    return instance


def build(data: Any, **overrides: object) -> Instance:
    """Make an instance from a dict shaped like the instance JSON, a list of its tasks, or a DataFrame of them.

    Keywords are as for `read`.
    """
    with naming(None):
        options = Options.take_from(overrides)
        if hasattr(data, "columns"):
            draft = read_sheets([from_frame(data)], options)
        elif isinstance(data, Mapping | list | tuple):
            draft = Draft(dict(data) if isinstance(data, Mapping) else {_kind_of(data): list(data)})
        else:
            raise InputError(
                f"build takes a dict, a list or a DataFrame, not a {type(data).__name__}; read takes files"
            )
    with naming(None, draft.places):
        return instance_of(draft, overrides)


def read_draft(source: Source, options: Options) -> Draft:
    name = os.fspath(source)
    path = example_path(name.removeprefix(PREFIX)) if name.startswith(PREFIX) else Path(name)
    draft = draft_of(read_bytes(path), path.suffix.lower(), options)
    draft.document.setdefault("name", path.stem)
    return draft


def draft_of(data: bytes, ending: str, options: Options) -> Draft:
    """The content decides, since files are often named wrongly."""
    if is_workbook(data):
        return read_sheets(sheets_of(data, options), options)
    text = decode(data, options.encoding, headings_known)
    if ending == ".json" or re.match(r'\s*\{\s*"', text):
        document = parse_json(text)
        check_format(document)
        return Draft(document["instance"] if isinstance(document.get("instance"), dict) else document)
    if ending == ".alb" or re.match(r"\s*<[a-zA-Z ]+>\s*\n", text):
        return read_alb(text)
    if ending == ".in2" or re.match(r"\s*\d+\s*\n\s*[\d.]+\s*\n", text):
        return read_in2(text)
    return read_sheets([from_text(text)], options)


def instance_of(draft: Draft, overrides: Mapping[str, object]) -> Instance:
    """A table's own settings count as fields of the file, which the overrides come before."""
    document = draft.document
    for name, value in draft.settings.items():
        path = _SETTING_PATHS.get(name, (name,))
        if name != "problem" or value in tuple(PROBLEMS):
            decimal_comma = name == "cycle_time" and isinstance(value, str) and re.fullmatch(r"\d+,\d\d?", value)
            document = _with_field(document, path, value.replace(",", ".") if decimal_comma else value)
    return to_instance(document, overrides)


def to_instance(document: Document, overrides: Mapping[str, object]) -> Instance:
    check_format(document)
    given = {name: value for name, value in overrides.items() if value is not None}
    cycle_from_demand(document, given)
    problem = str(given.pop("problem", None) or _problem_of(document, given))
    layout, stated = format_of(problem), document.get("problem", problem)
    aside = {layout.replaces.get(option) for option in given}
    if stated != problem:
        aside |= {path[0] for option, path in format_of(str(stated)).options.items() if option not in layout.options}
    document = {**{name: value for name, value in document.items() if name not in aside}, "problem": problem}
    if "name" in given:
        document["name"] = given.pop("name")
    for option, value in given.items():
        if option not in layout.options:
            raise unknown_name(f"{problem} option", option, layout.options)
        document = _with_field(document, layout.options[option], value)
    instance: Instance = layout.to_instance(document)
    return instance


def from_instance(instance: Instance) -> Document:
    header = {"format": FORMAT, "problem": instance.problem, "name": instance.name}
    return header | format_of(instance.problem).from_instance(instance)


@contextmanager
def naming(source: Source | None, places: Sequence[str] = ()) -> Iterator[None]:
    """Put the file and the row in front of any error."""
    try:
        yield
    except InputError as error:
        place = error.place if isinstance(error, Misread) else None
        if error.item is not None:
            place = places[error.item] if error.item < len(places) else f"entry {error.item + 1}"
        where = ", ".join(os.fspath(part) for part in (source, place) if part)
        message = " ".join(str(error).splitlines())
        raise InputError(f"{where}: {message}" if where else message) from None


def _kind_of(items: Sequence[Any]) -> str:
    return "parts" if items and isinstance(items[0], Mapping) and "capacity" in items[0] else "tasks"


def _problem_of(document: Document, given: Mapping[str, object]) -> object:
    """Options decide before the file does, so that any line can be solved as multi-manned."""
    for problem in PROBLEMS:
        if format_of(problem).claims(dict(given)):
            return problem
    claimed = (problem for problem in PROBLEMS if format_of(problem).claims(document))
    return document.get("problem") or next(claimed, DEFAULT_PROBLEM)


def _with_field(document: Document, path: tuple[str, ...], value: object) -> Document:
    inner = document.get(path[0])
    return {
        **document,
        path[0]: _with_field(inner if isinstance(inner, dict) else {}, path[1:], value) if path[1:] else value,
    }
