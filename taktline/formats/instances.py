"""From a file or plain values to a validated instance, and back to a document."""

import logging
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePath
from typing import Any, NamedTuple, Unpack

from taktline.formats.account import MOST_LISTED, NO_LIMIT, NO_RELATIONS, Account
from taktline.formats.bundled import PREFIX, example_path
from taktline.formats.cures import Keywords, Undecided, ignoring, with_working_cures
from taktline.formats.draft import Document, Draft, Misread
from taktline.formats.drafting import draft_of_values, drafter
from taktline.formats.fields import JOINED_FIELDS, PAIR_FIELDS, SETTING_COLUMNS, options_of
from taktline.formats.files import read_bytes
from taktline.formats.json_text import FORMAT, check_format
from taktline.formats.keywords import Overrides
from taktline.formats.registry import format_of
from taktline.formats.sequence import has_relations, put_in_order
from taktline.formats.stations import with_numbered_stations
from taktline.formats.tables.options import Options
from taktline.formats.takt import cycle_from_demand
from taktline.formats.values import parse_amounts, parse_targets
from taktline.problems.errors import InputError, unknown_name
from taktline.problems.instance import Instance
from taktline.problems.line import Line
from taktline.problems.registry import DEFAULT_PROBLEM, PROBLEMS, definition, module_of

log = logging.getLogger("taktline")

Source = str | os.PathLike[str]


def read(path: Source, **overrides: Unpack[Overrides]) -> Instance:
    """Read an instance from a file (JSON, a table, .IN2 or .alb), from a saved result, or from "example:NAME".

    Keywords override the file, as the options of the commands do: `problem`, `cycle_time`, `max_workers`, and so on.
    The instance's `notes` say what was left out of the file.

    Raises:
        InputError: With the file, the row and the cure.
    """
    name = os.fspath(path)
    is_example = name.startswith(PREFIX)
    with naming(path):
        file = example_path(name.removeprefix(PREFIX)) if is_example else Path(name)
        reading = read_data(read_bytes(file), file, overrides)
    if reading.summary:
        log.info("Read %s: %s.", name, reading.summary)
    for warning in reading.warnings:
        log.warning("Warning: %s: %s", name, warning)
    # An example is not the user's data, so nothing of theirs is lost when it is solved as another problem.
    return replace(reading.instance, notes=()) if is_example and reading.instance.notes else reading.instance


class Reading(NamedTuple):
    """A reading is an instance, with what to tell the user about its file."""

    instance: Instance
    summary: str
    """The summary says how a table was read."""
    warnings: list[str]


def read_data(data: bytes, name: PurePath, overrides: Keywords) -> Reading:
    """Read a file's content as `read` does. The name gives only the ending, and the instance's name."""
    draft, instance = _settled(drafter(data, name.suffix.lower()), overrides, name.stem)
    settings = [one for one in ("cycle_time", "stations") if one in draft.settings and overrides.get(one) is None]
    used = "".join(f"; {one.replace('_', ' ')} {draft.settings[one]}" for one in settings)
    return Reading(_with_notes(instance, draft), draft.summary and draft.summary + used, draft.account.warnings)


def build(data: Any, **overrides: Unpack[Overrides]) -> Instance:
    """Make an instance from a dict shaped like the instance JSON, a list of its tasks, or a DataFrame of them.

    A task is a `Task` or a dict, and one list may hold both. Keywords are as for `read`.

    Raises:
        InputError: With the entry and the cure.
    """
    with naming(None):
        draft, instance = _settled(partial(draft_of_values, data), overrides, None)
    return _with_notes(instance, draft) if hasattr(data, "columns") else instance


def _settled(make_draft: Callable[[Options], Draft], keywords: Keywords, name: str | None) -> tuple[Draft, Instance]:
    """Read the input. If an option could settle what stops that, try it before the error suggests it."""

    def attempt(keywords: Keywords) -> tuple[Draft, Instance]:
        overrides = dict(keywords)
        options = Options.take_from(overrides)
        draft = make_draft(options)
        if name is not None:
            draft.document.setdefault("name", name)
        if options.in_order:
            draft.document = put_in_order(draft.document)
        try:
            return draft, instance_of(draft, overrides)
        except InputError as error:
            raise _with_its_warning(_at_its_place(error, draft.places), draft.account) from None

    try:
        return attempt(keywords)
    except Undecided as error:
        raise with_working_cures(error, attempt, keywords) from None


def _with_notes(instance: Instance, draft: Draft) -> Instance:
    notes = [*draft.earlier_notes, *draft.account.notes]
    if not has_relations(draft.document):
        notes.append(NO_RELATIONS)
    if isinstance(instance, Line):
        notes += notes_on_missing_limits(instance)
    return replace(instance, notes=tuple(dict.fromkeys(notes))) if notes else instance


def notes_on_missing_limits(line: Line[Any]) -> Iterator[str]:
    """Point out what the tasks use or need but the line does not limit, since that binds no plan."""
    for measure in dict.fromkeys(name for task in line.all_tasks for name in task.uses):
        if measure not in line.station_limits:
            yield f"{NO_LIMIT}{measure}; to set one, give --limit '{measure}=MOST'."
    if line.kinds and not line.equipment and line.equipment_per_station is None:
        yield f"{NO_LIMIT}equipment; to set one, give --equipment KIND=COUNT or --equipment-per-station N."
    elif line.equipment and (uncounted := [kind for kind in line.kinds if kind not in line.equipment]):
        listed = ", ".join(uncounted[:MOST_LISTED])
        yield f"{NO_LIMIT}the stations with {listed}; to set one, give --equipment KIND=COUNT."


def instance_of(draft: Draft, overrides: Mapping[str, object]) -> Instance:
    """Validate a draft. A table's own settings count as fields of the file, so the overrides come before them."""
    document = draft.document
    for name, value in draft.settings.items():
        if name == "cycle_time" and isinstance(value, str) and re.fullmatch(r"\d+,\d\d?", value):
            value = value.replace(",", ".")
        if name != "problem" or value in tuple(PROBLEMS):
            document = _with_field(document, SETTING_COLUMNS.get(name, (name,)), value, name)
    return to_instance(document, overrides, draft)


def to_instance(document: Document, overrides: Mapping[str, object], draft: Draft | None = None) -> Instance:
    """Settle a document's problem, apply the overrides, and validate it."""
    check_format(document)
    draft = draft or Draft(document)
    given = {name: value for name, value in overrides.items() if value is not None}
    cycle_from_demand(document, given)
    problem = str(given.pop("problem", None) or _problem_of(document, given))
    layout = format_of(problem)
    options = options_of(problem)
    aside = {layout.replaces.get(option) for option in given} | _foreign_fields(document, problem, draft.account)
    document = _without_foreign_targets(document, problem, draft.account)
    document = {**{name: value for name, value in document.items() if name not in aside}, "problem": problem}
    _refuse_what_the_problem_lacks(document, draft)
    if "name" in given:
        document["name"] = given.pop("name")
    for option, value in given.items():
        if option not in options and (option,) not in options.values():
            raise _foreign_option(problem, option)
        path = options.get(option, (option,))
        if path[0] in PAIR_FIELDS and document.get(path[0]):
            draft.account.leave_out("field", f"'{option}' of the file, which --{option} replaces")
        document = _with_field(document, path, value, option)
    instance: Instance = layout.to_instance(with_numbered_stations(document))
    return instance


def _foreign_option(problem: str, option: str) -> InputError:
    if option == "peak" and problem == "mixed-model-u":
        return InputError("--peak is for a straight line with several models; add --problem straight")
    return unknown_name(f"{problem} option", option, options_of(problem))


def _joined(field: str, of_file: object, given: object, option: str) -> object:
    """Add an option's entries to those of the file. The option wins where both have one."""
    try:
        first, second = map(parse_targets if field == "targets" else parse_amounts, (of_file, given))
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None
    return {**first, **second} if isinstance(first, Mapping) and isinstance(second, Mapping) else given


def _foreign_fields(document: Document, problem: str, account: Account) -> set[str]:
    """Name the fields to leave out when a file of one problem is solved as another: those that only the first has."""
    if problem != "two-sided" and format_of("two-sided").claims(document):
        account.leave_out("field", "'side'")
    stated_problem = str(document.get("problem", problem))
    module_of(stated_problem)  # This refuses an unknown name.
    stated = options_of(stated_problem)
    foreign = {path[0] for option, path in stated.items() if option not in options_of(problem)}
    for name in sorted(foreign & document.keys()):
        account.leave_out("field", f"'{name}'")
    return foreign


def _without_foreign_targets(document: Document, problem: str, account: Account) -> Document:
    """When a file of one problem is solved as another, leave out the targets of objectives that only the first has."""
    stated_problem = str(document.get("problem", problem))
    if stated_problem == problem or not isinstance(targets := document.get("targets"), Mapping):
        return document
    foreign = {*definition(stated_problem).objectives} - {*definition(problem).objectives}
    for name in sorted(foreign & targets.keys()):
        account.leave_out("field", f"'targets.{name}'")
    return {**document, "targets": {name: target for name, target in targets.items() if name not in foreign}}


def _refuse_what_the_problem_lacks(document: Document, draft: Draft) -> None:
    problem = document["problem"]
    fields = {"name", "problem", *(path[0] for path in options_of(problem).values())}
    for name, origin in draft.origins.items():
        field = SETTING_COLUMNS.get(name, (name,))[0]
        if field in document and field not in fields:
            cause = f"this gives '{name}', which a {problem} instance cannot have"
            raise Undecided(origin.place, cause, [ignoring(origin.name)], "remove it")


def from_instance(instance: Instance) -> Document:
    """Write an instance as the document of its JSON."""
    header = {"format": FORMAT, "problem": instance.problem, "name": instance.name}
    return header | format_of(instance.problem).from_instance(instance)


def names_in(instance: Instance) -> str:
    """Gather all the user's own text that a report may show."""
    return f"{from_instance(instance)} {instance.notes}"


@contextmanager
def naming(source: Source | None, places: Sequence[str] = ()) -> Iterator[None]:
    """Put the file and the row in front of any error."""
    try:
        yield
    except InputError as error:
        place = getattr(_at_its_place(error, places), "place", None)
        where = ", ".join(os.fspath(part) for part in (source, place) if part)
        message = " ".join(str(error).splitlines())
        raise InputError(f"{where}: {message}" if where else message, choices=error.choices) from None


def _at_its_place(error: InputError, places: Sequence[str]) -> InputError:
    """Turn an error about a task or a part into one about the row that holds it."""
    if error.item is None:
        return error
    return Misread(places[error.item] if error.item < len(places) else f"entry {error.item + 1}", str(error))


def _with_its_warning(error: InputError, account: Account) -> InputError:
    """Add to an error any warning about a cell of its row. That may be the cause, and would otherwise go unseen."""
    if type(error) is Misread:
        for warning in account.warnings:
            if warning.startswith(f"{error.place}, cell "):
                return Misread(error.place, f"{error} (but see {warning.removeprefix(f'{error.place}, ')})")
    return error


def _problem_of(document: Document, given: Mapping[str, object]) -> object:
    """Find the problem. Options decide before the file does, so that any plain line can be solved as multi-manned."""
    # A straight line that has its models keeps its shape under another demand.
    options = {**given, "problem": document.get("problem")} if "demand" in document else dict(given)
    for problem in PROBLEMS:
        if format_of(problem).claims(options):
            return problem
    claimed = (problem for problem in PROBLEMS if format_of(problem).claims(document))
    return document.get("problem") or next(claimed, DEFAULT_PROBLEM)


def _with_field(document: Document, path: tuple[str, ...], value: object, option: str) -> Document:
    """Set a field, or the entry of it that the path names."""
    field, *keys = path
    if keys:
        value = {keys[0]: value}
    if field in JOINED_FIELDS:
        value = _joined(field, document.get(field) or {}, value, option)
    return {**document, field: value}
