"""Refuses rules that make no sense. Rules that merely leave no plan are for a solve to explain."""

import unicodedata
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from taktline.problems.errors import InputError, unknown_name
from taktline.problems.exact import LARGEST, Exact, common_unit, show
from taktline.problems.rules.zoning import Pairs
from taktline.problems.tasks import Task, kinds_of

HIGHEST_STATION = 10_000
"""A rule may name no station beyond this one."""


def check_pairs(tasks: Sequence[Task[Any]], apart: Pairs, together: Pairs) -> None:
    """Refuse a pair that names an unknown task, and a task that is to be apart from itself."""
    ids = {task.id for task in tasks} if apart or together else set()
    for field, pairs in (("apart", apart), ("together", together)):
        for task in (task for pair in pairs for task in pair if task not in ids):
            raise InputError(f"{field} names the unknown task '{task}'; correct the id or add that task")
    for one, other in apart:
        if one == other:
            raise InputError(f"task '{one}' is to be apart from itself; remove that pair")


def check_stations(tasks: Sequence[Task[Any]]) -> None:
    """Refuse an allowed or excluded station whose number is out of range."""
    for i, task in enumerate(tasks):
        for station in (*task.allowed_stations, *task.excluded_stations):
            if not 1 <= station <= HIGHEST_STATION:
                cure = f"number the stations from 1, up to {HIGHEST_STATION:,}"
                raise InputError(f"a rule of task '{task.id}' names station {station}; {cure}", i)


def station_key(name: str) -> str:
    """Reduce a station's name so that letter case, spaces and the width of its characters make no difference."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def check_station_names(names: Sequence[str]) -> None:
    """Refuse two stations of one name."""
    seen = set()
    for name in names:
        if station_key(name) in seen:
            raise InputError(f"two stations are named '{name}'; give each a name of its own")
        seen.add(station_key(name))


def check_limits(tasks: Sequence[Task[Any]], limits: Mapping[str, Exact]) -> None:
    """Refuse negative figures, a limit on a measure that no task uses, and amounts too fine to compare exactly."""
    amounts: dict[str, list[Exact]] = {}
    for i, task in enumerate(tasks):
        for measure, amount in task.uses.items():
            if amount < 0:
                raise InputError(f"task '{task.id}' uses {show(amount)} of {measure}; give 0 or more", i)
            amounts.setdefault(measure, []).append(amount)
    for measure, most in limits.items():
        if measure not in amounts:
            raise _unknown("measure", measure, amounts, "the station limits", "a column of that name, or `uses`")
        if most < 0:
            raise InputError(f"the limit on {measure} is {show(most)}; give 0 or more")
        if min(most, sum(amounts[measure])) / common_unit(amounts[measure]) > LARGEST:
            raise InputError(f"the amounts of {measure} need more than 12 digits to be compared exactly; round them")


def check_equipment(tasks: Sequence[Task[Any]], counts: Mapping[str, int], per_station: int | None) -> None:
    """Refuse negative counts, and a limit on equipment that no task needs."""
    kinds = kinds_of(tasks)
    for kind, count in counts.items():
        if kind not in kinds:
            raise _unknown("kind", kind, kinds, "the equipment counts", "a column `equipment`")
        if count < 0:
            raise InputError(f"the count of {kind} is {count}; give 0 or more")
    if per_station is not None and per_station < 0:
        raise InputError(f"equipment_per_station is {per_station}; give 0 or more")
    if per_station is not None and not kinds:
        raise InputError("equipment_per_station is given, but no task needs equipment; add a column `equipment`")


def _unknown(what: str, name: str, known: Collection[str], where: str, addition: str) -> InputError:
    if not known:
        return InputError(f"{where} name '{name}', but no task has any {what}; give the tasks {addition}")
    return InputError(f"in {where}: {unknown_name(what, name, known)}")
