"""Our models, opened for a user to change, and what is read from them afterwards."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.component import ActiveComponent

from taktline.models.base import UNLIMITED, Checkpoint, Model
from taktline.models.names import open_to_users
from taktline.models.registry import formulation_of
from taktline.problems.base import Problem
from taktline.problems.errors import InputError, unknown_name
from taktline.problems.exact import Exact, simplest
from taktline.problems.instance import Instance
from taktline.problems.registry import definition
from taktline.warmstart.custom.own_objectives import grid_of
from taktline.warmstart.milp.passes import MOST_NONZEROS

_PLAIN = (pyo.Block, pyo.Piecewise, pyo.Constraint, pyo.Objective, pyo.Suffix)
"""A model may have active components of these kinds only."""


def open_model(instance: Instance, name: str, limits: Mapping[str, Exact] | None, symmetry: bool) -> Model:
    """Build a formulation for the user to change. `taktline.model` describes the arguments."""
    problem = definition(instance.problem)
    formulation = formulation_of(instance.problem, name)
    linear = linear_objectives(instance)
    for unknown in (limits or {}).keys() - {*linear}:
        raise unknown_name("objective", unknown, linear)
    caps = {one: problem.signed(one, simplest(Fraction(str(cap)))) for one, cap in (limits or {}).items()}
    everything = {one: UNLIMITED for one in linear if one not in problem.optional} | caps
    if formulation.nonzeros(instance, everything) > MOST_NONZEROS:
        raise InputError(f"the {name} model would be too large; cap the line's length, as in limits={{'stations': 10}}")
    model = formulation.build(formulation.with_whole_cycle(instance), everything, lambda: None)
    model.instance = instance
    model.limit = pyo.Constraint(list(caps), rule=lambda m, one: m.value[one] <= float(caps[one]))
    open_up(model, instance, lambda: None, symmetry)
    return model


def linear_objectives(instance: Instance) -> list[str]:
    """List the objectives that the instance has, and that a model can hold."""
    problem = definition(instance.problem)
    linear = (name for name in problem.objectives if name not in problem.nonlinear)
    return [name for name in linear if not problem.why_unavailable(instance, name)]


def open_up(model: Model, instance: Instance, checkpoint: Checkpoint, symmetry: bool) -> None:
    """Prepare a built model for the user's additions, and note what it has before them."""
    open_to_users(model, instance, checkpoint)
    for family in model.families:
        if family.breaks_symmetry and not symmetry:
            model.component(family.name).deactivate()
    model.built_in = {*model.component_map()}


def add_on_request(model: Model, objectives: Sequence[str]) -> None:
    """Add those of these objectives that the model builds only when they are asked for."""
    for name in objectives:
        if name in getattr(model, "on_request", ()):
            before = {*model.component_map()}
            model.on_request.pop(name)(model, lambda: None)
            model.built_in |= {*model.component_map()} - before


def own_objectives(model: Model) -> dict[str, Any]:
    """Give the active Objectives of the model by name. All of them are the user's."""
    return {one.name: one for one in model.component_data_objects(pyo.Objective, active=True)}


def extended(problem: Problem[Any, Any], model: Model, instance: Instance) -> Problem[Any, Any]:
    """Give the problem with the user's objectives added. One may take the name of an optional one that is unused."""
    own = own_objectives(model)
    free = {name for name in problem.optional if name in model.on_request or problem.why_unavailable(instance, name)}
    for name in own.keys() & {*problem.objectives} - free:
        raise InputError(f"the objective '{name}' has the name of a built-in one; rename it")
    return replace(
        problem,
        objectives=tuple(dict.fromkeys((*problem.objectives, *own))),
        bounds_support=replace(problem.bounds_support, objectives={*problem.bounds_support.objectives} - {*own}),
        why_unavailable=lambda instance, name: None if name in own else problem.why_unavailable(instance, name),
        maximised=(*problem.maximised, *(name for name, one in own.items() if not one.is_minimizing())),
        grid=lambda instance, name, limits: grid_of(own[name]) if name in own else problem.grid(instance, name, limits),
    )


def refuse_what_is_not_linear(model: Model) -> None:
    """Refuse a component such as a Disjunction. HiGHS would never see it, and would solve another model."""
    for part in model.component_objects(active=True):
        if isinstance(part, ActiveComponent) and part.ctype not in _PLAIN:
            raise InputError(
                f"{part.name} is a {part.ctype.__name__}, and HiGHS takes only linear constraints; "
                "transform it, as with gdp.bigm, or give a Piecewise pw_repn='INC'"
            )
