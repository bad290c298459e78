"""From a balanced line and its parts list to the instance for its tow train."""

import os
from numbers import Integral
from pathlib import Path
from typing import Any

from taktline.formats.account import Account
from taktline.formats.bundled import PREFIX, parts_path
from taktline.formats.files import read_bytes
from taktline.formats.instances import Source, naming
from taktline.formats.results import open_result
from taktline.formats.tables.options import Options
from taktline.formats.tables.reading import sheets_of
from taktline.formats.tables.references import References
from taktline.formats.tables.sheets import Sheet, from_frame
from taktline.formats.tables.uses import read_uses
from taktline.problems.errors import InputError
from taktline.problems.instance import Instance
from taktline.problems.line import Line
from taktline.problems.part_feeding.from_line import models_of, racks_of
from taktline.problems.part_feeding.instance import MOST_BINS, MOST_TOURS, PartFeeding
from taktline.problems.result import Result


def feed(result: Result | Source, parts: Any, *, cycles_per_tour: int, tours: int, train_capacity: int) -> Instance:
    """Make the part-feeding instance of a balanced line. A part has a rack at each station that uses it.

    The rack's id is "PART@STATION".

    Args:
        result: The result of solving a line, or the JSON file in which it was saved.
        parts: A file, "example:NAME" or a DataFrame, with the columns `part`, `task`, `pieces` (or one for each model),
            `pieces_per_bin`, `capacity` in bins, and optionally `initial_stock`.
        cycles_per_tour: The line's cycles between two tours of the train.
        tours: The periods to plan.
        train_capacity: The bins that the train holds.

    Raises:
        InputError: With the file, the row and the cure.
    """
    _check_count("cycles_per_tour", cycles_per_tour, MOST_BINS)
    _check_count("tours", tours, MOST_TOURS)
    _check_count("train_capacity", train_capacity, MOST_BINS)
    line, plan = _balanced_line(result)
    account = Account()
    source = parts if isinstance(parts, str | os.PathLike) else None
    tasks = References(task.id for task in line.all_tasks)
    with naming(source):
        listed = read_uses(_sheets(parts, account), tasks, models_of(line), account)
    with naming(source, listed.places):
        racks = racks_of(line, plan, listed.uses, int(cycles_per_tour), int(tours))
    done = line.stations_of(plan)
    for task in dict.fromkeys(use.task for use in listed.uses if use.task not in done):
        account.leave_out("the parts of task", f"'{task}', whose alternative is not chosen")
    notes = tuple(account.notes)
    name = f"{line.name}-feeding" if line.name else "feeding"
    return PartFeeding(name=name, tours=int(tours), train_capacity=int(train_capacity), parts=tuple(racks), notes=notes)


def _check_count(name: str, value: object, most: int) -> None:
    if not isinstance(value, Integral) or not 1 <= int(value) <= most:
        raise InputError(f"{name} is {value!r}; give a whole number from 1 to {most:,}")


def _balanced_line(given: Result | Source) -> tuple[Line[Any], Any]:
    if not isinstance(given, Result | str | os.PathLike):
        raise InputError(f"feed takes a result, not a {type(given).__name__}; solve the line first")
    result = given if isinstance(given, Result) else open_result(given)
    with naming(None if isinstance(given, Result) else given):
        if not isinstance(result.instance, Line):
            raise InputError("this is the result of a part-feeding instance; give that of a line")
        if result.plan is None:
            cure = "mend its rules" if result.status == "infeasible" else "give it more time"
            raise InputError(f"the result has no plan, so no task has a station; {cure}, and solve the line again")
    return result.instance, result.plan


def _sheets(parts: Any, account: Account) -> list[Sheet]:
    if hasattr(parts, "columns"):
        return [from_frame(parts)]
    if not isinstance(parts, str | os.PathLike):
        raise InputError(f"the parts are a file or a DataFrame, not a {type(parts).__name__}")
    name = os.fspath(parts)
    path = parts_path(name.removeprefix(PREFIX)) if name.startswith(PREFIX) else Path(name)
    return sheets_of(read_bytes(path), Options(), account)
