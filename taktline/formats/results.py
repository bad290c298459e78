"""Results and plans as documents."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from fractions import Fraction
from math import isclose
from pathlib import Path
from typing import TypeVar

from taktline.formats.draft import Document
from taktline.formats.encodings import decode
from taktline.formats.files import read_bytes
from taktline.formats.instances import Source, from_instance, naming, to_instance
from taktline.formats.json_text import FORMAT, check_format, parse_json, with_floats
from taktline.formats.registry import format_of
from taktline.problems.base import Plan
from taktline.problems.errors import InputError
from taktline.problems.exact import Exact, simplest
from taktline.problems.instance import Instance
from taktline.problems.registry import definition
from taktline.problems.result import FrontPoint, Objective, Pass, Result, TracePoint

Figures = TypeVar("Figures", Objective, TracePoint)


def from_result(result: Result) -> Document:
    """Write a result as the document of its JSON."""
    problem = result.instance.problem
    return {
        "format": FORMAT,
        "problem": problem,
        "status": result.status,
        "seconds": result.seconds,
        "interrupted": result.interrupted,
        "objectives": [with_floats(vars(objective)) for objective in result.objectives],
        "notes": list(result.notes),
        **({"input_notes": list(result.instance.notes)} if result.instance.notes else {}),
        "plan": None if result.plan is None else format_of(problem).from_plan(result.plan),
        **({"front": [_from_point(problem, point) for point in result.front]} if result.front else {}),
        "metrics": dict(result.metrics),
        "instance": from_instance(result.instance),
        "settings": dict(result.settings),
        "versions": dict(result.versions),
        "passes": [{**vars(one), "closed": one.closed} for one in result.passes],
        "trace": [with_floats(vars(point)) for point in result.trace],
    }


def open_result(path: Source) -> Result:
    """Read a saved result whole. Its plan is checked again, and must give the saved values."""
    with naming(path):
        return result_of(read_document(path))


def result_of(document: Document) -> Result:
    """Make a result from its document, and check its plan again."""
    try:
        result = _to_result(document)
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(f"this is not a whole result ({error}); give a file that `solve` wrote") from None
    if result.plan is None:
        return result
    own = _perhaps_own(result.instance, result.settings)
    return replace(result, objectives=_checked(result.instance, result.plan, result.objectives, own))


def _perhaps_own(instance: Instance, settings: Mapping[str, object]) -> Collection[str]:
    """List the names that the checker knows, but that were free for an objective of the user's own in this solve."""
    has_own = settings.get("method") == "milp" or settings.get("extend")
    return definition(instance.problem).optional if has_own else ()


def read_document(path: Source) -> Document:
    """Read a JSON file in this version of the format."""
    document = parse_json(decode(read_bytes(Path(path))))
    check_format(document)
    return document


def _to_result(document: Document) -> Result:
    instance = replace(to_instance(document["instance"], {}), notes=tuple(document.get("input_notes", ())))
    own = _perhaps_own(instance, document["settings"])
    return Result(
        **{name: document[name] for name in ("status", "seconds", "interrupted", "metrics", "settings", "versions")},
        objectives=tuple(_exact(Objective, entry) for entry in document["objectives"]),
        plan=None if document["plan"] is None else format_of(instance.problem).to_plan(document["plan"]),
        instance=instance,
        front=tuple(_to_point(instance, entry, own) for entry in document.get("front", ())),
        notes=tuple(document["notes"]),
        passes=tuple(Pass(**{name: entry[name] for name in entry if name != "closed"}) for entry in document["passes"]),
        trace=tuple(_exact(TracePoint, entry) for entry in document["trace"]),
    )


def _from_point(problem: str, point: FrontPoint) -> Document:
    objectives = [with_floats(vars(objective)) for objective in point.objectives]
    return {"objectives": objectives, "proven": point.proven, "plan": format_of(problem).from_plan(point.plan)}


def _to_point(instance: Instance, entry: Document, own: Collection[str]) -> FrontPoint:
    plan = format_of(instance.problem).to_plan(entry["plan"])
    return FrontPoint(_checked(instance, plan, tuple(_exact(Objective, one) for one in entry["objectives"]), own), plan)


def _checked(
    instance: Instance, plan: Plan, objectives: tuple[Objective, ...], unchecked: Collection[str]
) -> tuple[Objective, ...]:
    """Check a saved plan, and give its objectives their exact values.

    An objective in `unchecked` keeps its saved value if that is not the checker's.
    """
    verdict = definition(instance.problem).check(instance, plan)
    if not verdict.valid:
        raise InputError(f"the saved plan is not valid. {verdict.violations[0]}")
    saved = {objective.name: objective.value or 0 for objective in objectives if objective.name in unchecked}
    values = {name: value for name, value in verdict.values.items() if isclose(value, saved.get(name, value))}
    return tuple(_recomputed(objective, values) for objective in objectives)


def _exact(kind: type[Figures], entry: Document) -> Figures:
    figures = ("value", "bound", "target", "deviation")
    exact: Document = {name: _fraction(entry[name]) for name in figures if isinstance(entry.get(name), float)}
    return kind(**entry | exact)


def _fraction(number: float) -> Exact:
    """Recover the fraction that was saved as this float, if a simple one gives it."""
    simple = Fraction(number).limit_denominator(10**9)
    return simplest(simple if float(simple) == number else Fraction(number))


def _recomputed(objective: Objective, values: Mapping[str, Exact]) -> Objective:
    if (value := values.get(objective.name)) is None:
        return objective  # The user added it to a model, and the checker does not know it.
    if objective.value is None or not isclose(value, objective.value):
        raise InputError(f"the saved value of {objective.name} is not that of the saved plan; solve the instance again")
    objective = replace(objective, value=value, bound=value if objective.bound == objective.value else objective.bound)
    if objective.target is None:
        return objective
    # Results that were saved without deviations have targets on minimised objectives only.
    is_missed = value > objective.target if objective.deviation is None else objective.deviation > 0
    return replace(objective, deviation=simplest(abs(Fraction(value - objective.target))) if is_missed else 0)
