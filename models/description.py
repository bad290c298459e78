"""Describes a built model in words and formulas."""

import inspect
from dataclasses import dataclass
from typing import NamedTuple

import pyomo.environ as pyo

from taktline.models.base import Family, Model
from taktline.models.formula import Writer
from taktline.models.glossary import DATA, SETS


class Maths(NamedTuple):
    """One formula, written both as plain text and as LaTeX."""

    text: str
    latex: str


@dataclass(frozen=True)
class Entry:
    """A set, a piece of data, a variable, a shorthand or a constraint family."""

    name: str
    formula: Maths
    meaning: str
    count: int | None = None
    """It has this many members, columns or rows on this instance."""
    equation: int | None = None


@dataclass(frozen=True)
class Description:
    """All that `explain` and the manual print about a model. A shorthand is a function that its constraints call."""

    formulation: str
    sets: list[Entry]
    data: list[Entry]
    variables: list[Entry]
    shorthands: list[Entry]
    constraints: list[Entry]


def describe(model: Model) -> Description:
    """Describe one of our models, from the source and docstrings of its families and from the glossary."""
    writers = (Writer(latex=False), Writer(latex=True))

    def named(name: str, meaning: str, count: int | None = None) -> Entry:
        return Entry(name, Maths(*(writer.name(name) for writer in writers)), meaning, count)

    constraints = [
        Entry(
            one.name,
            Maths(*(_formula(writer, model, one) for writer in writers)),
            _sentence(one),
            len(model.component(one.name)),
            one.equation,
        )
        for one in model.families
    ]
    shorthands: dict[str, Entry] = {}
    # Writing one shorthand can bring up others, so the list of helpers grows during this loop.
    while name := next((name for name in writers[0].helpers if name not in shorthands), None):
        helper = writers[0].helpers[name]
        arguments = list(inspect.signature(helper).parameters)[1:]
        sides = (f"{w.name(name)}({', '.join(map(w.name, arguments))}) = {w.rule(helper)}" for w in writers)
        shorthands[name] = Entry(name.lstrip("_"), Maths(*sides), "")
    sets = [
        named(one.name, SETS[one.name], len(one))
        for one in model.component_objects((pyo.Set, pyo.RangeSet))
        if one.name in SETS
    ]
    variables = [_variable(one, writers) for one in model.component_objects(pyo.Var) if one.doc and len(one)]
    declared = {one.name for one in model.component_objects((pyo.Set, pyo.RangeSet, pyo.Var))}
    data = [named(name, DATA[name]) for name in writers[0].attributes if name not in declared]
    return Description(model.name, sets, data, variables, list(shorthands.values()), constraints)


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
    member = next(iter(variable.values()))
    kind = "binary" if member.is_binary() else "integer" if member.is_integer() else "continuous"
    over = [one.name for one in variable.index_set().subsets()] if variable.is_indexed() else []
    forms = (
        w.indexed(w.name(variable.name), ", ".join(map(w.name, over))) if over else w.name(variable.name)
        for w in writers
    )
    return Entry(variable.name, Maths(*forms), f"{kind}; {variable.doc}", len(variable))
