"""The few names by which taktline reads a plan out of a model that it did not write, and puts one into it.

A line's model has a binary variable `at[task, station]`. A third index is the leg, the worker or the side. It may
also have `start[task]`, and on a mixed-model line `launch[place, model]`. A feeding model has `bins[part, tour]`.
"""

from fractions import Fraction
from typing import Any

import pyomo.environ as pyo

from taktline.formats.draft import Document
from taktline.formats.registry import format_of
from taktline.models.base import Model, chosen
from taktline.problems.base import Plan
from taktline.problems.crewed.line import CrewedLine
from taktline.problems.errors import InputError
from taktline.problems.exact import simplest
from taktline.problems.instance import Instance
from taktline.problems.line import Line
from taktline.problems.tasks import highest_named_station

FINEST_START = 10**6
"""A solver's start times are rounded to a millionth of a time unit, which removes the noise of its tolerances."""


def is_model(thing: object) -> bool:
    """Return whether something is a Pyomo model."""
    return hasattr(thing, "component_data_objects")


def plan_variable(instance: Instance, model: Model) -> Any:
    """Return the model's variable `at` or `bins`, or refuse a model that lacks it."""
    name, indices, sizes = (
        ("at", "task, station", (2, 3)) if isinstance(instance, Line) else ("bins", "part, tour", (2,))
    )
    variable = model.component(name)
    if not isinstance(variable, pyo.Var) or not variable.is_indexed() or variable.dim() not in sizes:
        raise InputError(f"the model has no variable {name}[{indices}]; see 'Your own formulation' in docs/models.md")
    return variable


def read_document(instance: Instance, model: Model) -> Document:
    """Return the solution in the shape of a plan's JSON. Legs, workers or starts that the model lacks are left out."""
    variable = plan_variable(instance, model)
    if all(member.value is None for member in variable.values()):
        raise InputError(f"the model's variable {variable.name} has no values; solve the model first")
    if not isinstance(instance, Line):
        amounts = {index: round(member.value or 0) for index, member in variable.items()}
        return {"deliveries": [{"part": part, "tour": tour, "bins": n} for (part, tour), n in amounts.items() if n]}
    places = chosen(variable)
    # Most published models let a station stay empty, and count only the others.
    used = sorted({place[1] for place in places})
    is_numbered = highest_named_station(instance.all_tasks) > 0
    number = {station: station if is_numbered else i for i, station in enumerate(used, 1)}
    third = instance.seat if isinstance(instance, CrewedLine) else "leg"
    rows = [dict(zip(("task", "station", third), (task, number[s], *rest), strict=False)) for task, s, *rest in places]
    if isinstance(instance, CrewedLine) and isinstance(model.component("start"), pyo.Var):
        for row in rows:
            ticks = round((model.start[row["task"]].value or 0) * FINEST_START)
            row["start"] = simplest(Fraction(ticks, FINEST_START))
    if not isinstance(model.component("launch"), pyo.Var):
        return {"assignments": rows}
    return {"assignments": rows, "sequence": [name for _, name in sorted(chosen(model.launch))]}


def values_for(instance: Instance, model: Model, plan: Plan) -> list[tuple[Any, float]]:
    """Return the variables that a plan settles, each with its value.

    On a line, those are the zeros that keep each task from other stations, and the one at its own station if that has
    no third index to choose. Workers, legs and starts stay free, since a model may break their symmetry.
    """
    needed = _needed(instance, plan)
    values: list[tuple[Any, float]] = []
    for key, members in _by_first_indices(instance, model).items():
        if key not in needed or len(members) == 1:
            values += [(member, needed.get(key, 0)) for member in members]
        elif all(member.value == 0 if member.fixed else member.ub == 0 for member in members):
            values.append((members[0], 1))  # One of them has to be 1, and none can, so any shows the fault.
    return values


def missing_for(instance: Instance, model: Model, plan: Plan) -> list[str]:
    """Name the members of `at` or `bins` that a plan needs and the model lacks."""
    variable = plan_variable(instance, model)
    present = _by_first_indices(instance, model)
    third = ",*" * (variable.dim() - 2)
    return [f"{variable.name}[{key[0]},{key[1]}{third}]" for key in _needed(instance, plan) if key not in present]


def _needed(instance: Instance, plan: Plan) -> dict[tuple[str, int], int]:
    """Give the plan's values that are not 0, by task and station or by part and tour."""
    document = format_of(instance.problem).from_plan(plan)
    if isinstance(instance, Line):
        return {(row["task"], row[instance.place]): 1 for row in document["assignments"]}
    return {(row["part"], row["tour"]): row["bins"] for row in document["deliveries"] if row["bins"]}


def _by_first_indices(instance: Instance, model: Model) -> dict[tuple[str, int], list[Any]]:
    """Group the members of `at` or `bins` by their first two indices."""
    groups: dict[tuple[str, int], list[Any]] = {}
    for (item, place, *_), member in plan_variable(instance, model).items():
        groups.setdefault((str(item), place), []).append(member)
    return groups


def in_brief(document: Document) -> str:
    """Write a plan on one line, for a note."""
    if "deliveries" in document:
        tours: dict[int, list[str]] = {}
        for row in document["deliveries"]:
            tours.setdefault(row["tour"], []).append(f"{row['bins']} of {row['part']}")
        return "; ".join(f"tour {tour}: {', '.join(loads)}" for tour, loads in sorted(tours.items())) or "no deliveries"
    stations: dict[int, list[str]] = {}
    for row in document["assignments"]:
        stations.setdefault(row.get("station", row.get("position")), []).append(str(row["task"]))
    return "; ".join(f"station {station}: {', '.join(tasks)}" for station, tasks in sorted(stations.items()))
