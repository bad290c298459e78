"""Describes a built model in words and formulas."""

import inspect
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, NamedTuple

import pyomo.environ as pyo

from taktline.models import own_formula
from taktline.models.base import Family, Model
from taktline.models.formula import Writer
from taktline.models.glossary import DATA, SETS


class Maths(NamedTuple):
    """One formula, written both as plain text and as LaTeX."""

    text: str
    latex: str


@dataclass(frozen=True)
class Entry:
    """A set, a piece of data, a variable, a shorthand, a constraint family or an objective."""

    name: str
    formula: Maths
    meaning: str
    count: int | None = None
    """It has this many members, columns, rows or terms on this instance."""
    equation: int | None = None
    own: bool = False
    """This says whether it is a constraint or an objective that the user wrote, whose formula is only a sample."""
    inactive: int = 0
    """This many of its columns are fixed, or of its rows are switched off."""


@dataclass(frozen=True)
class Description:
    """All that `explain` and the manual print about a model. A shorthand is a function that its constraints call."""

    formulation: str
    sets: list[Entry]
    data: list[Entry]
    variables: list[Entry]
    shorthands: list[Entry]
    constraints: list[Entry]
    objectives: list[Entry]
    """These are only the objectives that the user wrote."""


def describe(model: Model, name: str | None = None, maximised: Collection[str] = ()) -> Description:
    """Describe a model, under its own name unless another is given.

    What is ours is described from the source and docstrings of its families and from the glossary. What a user wrote
    is described by its `doc` or docstring and its first row. Their `value` holds the objectives in `maximised` negated.
    """
    writers = (Writer(latex=False), Writer(latex=True))
    is_ours = hasattr(model, "families")

    def named(name: str, meaning: str, count: int | None = None) -> Entry:
        return Entry(name, Maths(*(own_formula.name(writer, name) for writer in writers)), meaning, count)

    families = {one.name: one for one in getattr(model, "families", ()) if _is_intact(model, one)}
    constraints = [_family(model, one, writers) for one in families.values()]
    constraints += [
        _constraint(one, writers, is_ours)
        for one in model.component_objects(pyo.Constraint)
        if one.name not in families and len(one)
    ]
    shorthands: dict[str, Entry] = {}
    # Writing one shorthand can bring up others, so the list of helpers grows during this loop.
    while called := next((called for called in writers[0].helpers if called not in shorthands), None):
        helper = writers[0].helpers[called]
        arguments = list(inspect.signature(helper).parameters)[1:]
        sides = (f"{w.name(called)}({', '.join(map(w.name, arguments))}) = {w.rule(helper)}" for w in writers)
        shorthands[called] = Entry(called.lstrip("_"), Maths(*sides), "")
    glossary = SETS if is_ours else {}
    sets = [
        named(one.name, own_formula.meaning_of(one) or glossary.get(one.name, ""), _size(one))
        for one in model.component_objects((pyo.Set, pyo.RangeSet))
    ]
    variables = [_variable(one, writers) for one in model.component_objects(pyo.Var) if len(one)]
    declared = {one.name for one in model.component_objects((pyo.Set, pyo.RangeSet, pyo.Var))}
    data = [named(one, DATA[one]) for one in writers[0].attributes if one not in declared and one in DATA]
    data += [named(one.name, own_formula.meaning_of(one)) for one in model.component_objects(pyo.Param)]
    objectives = _objectives(model, maximised, writers)
    return Description(name or model.name, sets, data, variables, list(shorthands.values()), constraints, objectives)


def _size(members: Any) -> int | None:
    return len(members) if members.is_indexed() or members.isfinite() else None


def _is_intact(model: Model, family: Family) -> bool:
    """Say whether the model still has this family, and not a user's constraint of the same name in its place."""
    rule = own_formula.rule_of(model.component(family.name))
    has_sets = all(model.component(name) is not None for name in family.over)
    return has_sets and rule is not None and rule.__module__.startswith("taktline.models")


def _switched_off(constraint: Any) -> int:
    rows = constraint.values() if constraint.parent_block().active else ()
    return len(constraint) - sum(row.active for row in rows)


def _family(model: Model, family: Family, writers: tuple[Writer, Writer]) -> Entry:
    rows = model.component(family.name)
    formula = Maths(*(_formula(writer, model, family) for writer in writers))
    return Entry(family.name, formula, _sentence(family), len(rows), family.equation, inactive=_switched_off(rows))


def _constraint(rows: Any, writers: tuple[Writer, Writer], is_ours: bool) -> Entry:
    """Describe a constraint that is no family of ours by its first row."""
    formula = Maths(*(own_formula.row(writer, next(iter(rows.values()))) for writer in writers))
    meaning = own_formula.meaning_of(rows)
    if is_ours and rows.name == "limit":
        meaning = meaning or "Each objective keeps to the limit that the model was built with."
    return Entry(rows.name, formula, meaning, len(rows), own=True, inactive=_switched_off(rows))


def _objectives(model: Model, maximised: Collection[str], writers: tuple[Writer, Writer]) -> list[Entry]:
    """Describe the Objectives that a user added to a model of ours, or else the `value` of their own formulation."""

    def entry(name: str, expression: Any, is_maximised: bool, owner: Any) -> Entry:
        sense = "maximise" if is_maximised else "minimise"
        formula = Maths(*((w.words(sense) + own_formula.expression(w, expression)).lstrip() for w in writers))
        return Entry(name, formula, own_formula.meaning_of(owner), own_formula.count_terms(expression), own=True)

    if hasattr(model, "families"):
        added = model.component_data_objects(pyo.Objective, active=True)
        return [entry(one.name, one.expr, not one.is_minimizing(), one.parent_component()) for one in added]
    return [
        entry(name, -one.expr if name in maximised else one.expr, name in maximised, model.value)
        for name, one in model.value.items()
    ]


def _sentence(family: Family) -> str:
    return " ".join((family.rule.__doc__ or "").split())


def _formula(writer: Writer, model: Model, family: Family) -> str:
    """Write a family's rule, followed by the sets that its indices run over."""
    indices = [writer.name(name) for name in inspect.signature(family.rule).parameters][1:]
    ranges = []
    for name in family.over:
        size = dimen if isinstance(dimen := model.component(name).dimen, int) else 1
        own = indices[:size]
        indices = indices[size:]
        ranges.append(
            (own[0] if size == 1 else f"({', '.join(own)})") + (r" \in " if writer.latex else " ∈ ") + writer.name(name)
        )
    return writer.rule(family.rule) + ("," + writer.words("for all") + ", ".join(ranges) if ranges else "")


def _variable(variable: pyo.Var, writers: tuple[Writer, Writer]) -> Entry:
    kinds = dict.fromkeys(map(_kind, variable.values()))
    over = list(variable.index_set().subsets()) if variable.is_indexed() else []
    forms = []
    for writer in writers:
        name = own_formula.name(writer, variable.name)
        indices = ", ".join(own_formula.members(writer, one) for one in over)
        forms.append(writer.indexed(name, indices) if over else name)
    meaning = "; ".join(filter(None, (" or ".join(kinds), own_formula.meaning_of(variable))))
    fixed = sum(member.fixed for member in variable.values())
    return Entry(variable.name, Maths(*forms), meaning, len(variable), inactive=fixed)


def _kind(member: Any) -> str:
    if member.is_integer():
        return "binary" if member.is_binary() else "integer"
    return "continuous" if member.is_continuous() or member.domain is pyo.Any else "from a set of values"
