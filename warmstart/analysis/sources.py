"""What `explain` can look at: one of our formulations, a user's own, an extended one, or a model that they changed.

Each is a `Source`, which gives a model for some limits on the objectives, and the best result to measure it against.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from taktline.formats.registry import format_of
from taktline.models import convention
from taktline.models.base import Model
from taktline.models.registry import formulation_of
from taktline.problems.base import Problem, Values
from taktline.problems.errors import InputError
from taktline.problems.instance import Instance
from taktline.problems.registry import definition
from taktline.problems.result import Result
from taktline.warmstart.analysis.judging import judge
from taktline.warmstart.clock import Clock
from taktline.warmstart.custom.changes import Changes
from taktline.warmstart.custom.cuts_off import try_plan
from taktline.warmstart.custom.outside import label, load_function
from taktline.warmstart.custom.own_function import OwnFunction
from taktline.warmstart.custom.own_model import add_on_request, extended, own_objectives, refuse_what_is_not_linear
from taktline.warmstart.custom.own_objectives import to_minimise
from taktline.warmstart.preparing import load_code
from taktline.warmstart.settings import is_own
from taktline.warmstart.solve import solve

MOST_NONZEROS = 2_000_000
"""A model of ours with more nonzeros than this is not built for inspection."""
COMPARED = ("textbook", "tight")
"""Every model is set beside these formulations."""

Builder = Callable[[Values], Model | None]
"""Given limits, a builder makes a model whose `value` holds those objectives to minimise, or None if too large."""


@dataclass(frozen=True)
class Source:
    """A model to explain, the models to set beside it, and the solve that they are measured against."""

    instance: Instance
    name: str
    """This is the key in `builders` of the model to explain."""
    builders: Mapping[str, Builder]
    best: Callable[[Sequence[str], float], Result]
    """This solves for an order of objectives, within a time limit."""
    violations: Callable[[Model], Sequence[object]]
    """This lists the problem's rules that the solution in the explained model breaks."""
    problem: Problem[Any, Any]
    """This is the problem's definition, with any objectives that the user added."""
    own_objectives: tuple[str, ...] = ()
    changed: tuple[str, ...] = ()
    """These builders' models have the user's change. If there are any, then so has `best`."""
    is_sized: bool = True
    """This says whether the explained model is built for the limits."""
    faults: Callable[[Model, Result, float], list[str]] = lambda model, best, time_limit: []
    """This says what is wrong with the explained model, given the best result and a time limit."""


def of_formulation(instance: Instance, formulation: str | Callable[..., Any]) -> Source:
    """Give the source for one of our formulations by name, or for a user's function."""
    name = label(formulation)
    problem = definition(instance.problem)
    best = partial(_solve_by_auto, instance)
    if not is_own(formulation):
        formulation_of(instance.problem, name)
        builders = _ours(instance, *COMPARED, name)
        return Source(instance, name, builders, best, partial(_violations_of_ours, instance), problem)
    own = OwnFunction(load_function(formulation), name, instance)
    return Source(
        instance,
        name,
        {**_ours(instance, *COMPARED), name: own.build},
        best,
        partial(_violations_of_own, instance),
        problem,
        is_sized=own.takes("stations") or own.takes("limits"),
        faults=partial(_faults_of_own, instance),
    )


def of_model(given: Model) -> Source:
    """Give the source for a model from `taktline.model`. All work is done on a copy of it."""
    instance = given.instance
    model = given.clone({id(instance): instance})
    name = f"changed {model.name}"
    own = own_objectives(model)

    def build(caps: Values) -> Model:
        add_on_request(model, [one for one in caps if one not in own])
        for one in own.keys() & caps:
            model.value[one] = to_minimise(own[one])
        return model

    return Source(
        instance,
        name,
        {**_ours(instance, *COMPARED, model.name), name: build},
        lambda order, time_limit: solve(model, objectives=order, time_limit=time_limit),
        partial(_violations_of_ours, instance),
        extended(definition(instance.problem), model, instance),
        own_objectives=tuple(own),
        changed=(name,),
        is_sized=False,
    )


def of_extension(instance: Instance, formulation: str, extend: str | Callable[..., Any]) -> Source:
    """Give the source for one of our formulations with an extension, which the compared ones get too if it fits."""
    explained = Changes(instance, formulation, extend)
    builders = {}
    remarks = []
    for name in dict.fromkeys((*COMPARED, formulation)):
        try:
            builders[name] = partial(_extended, explained if name == formulation else Changes(instance, name, extend))
        except InputError as error:
            remarks.append(f"{name} is not compared, since the extension fails on it: {error}.")

    def best(order: Sequence[str], time_limit: float) -> Result:
        options: dict[str, Any] = {"objectives": order, "formulation": formulation, "extend": extend}
        load_code(instance, options)
        return solve(instance, time_limit=time_limit, **options)

    return Source(
        instance,
        formulation,
        builders,
        best,
        partial(_violations_of_ours, instance),
        explained.problem,
        changed=tuple(builders),
        faults=lambda model, best, time_limit: remarks,
    )


def _extended(changes: Changes, caps: Values) -> Model | None:
    if changes.size(caps) > MOST_NONZEROS:
        return None
    model = changes.build(caps)
    refuse_what_is_not_linear(model)
    for name, objective in own_objectives(model).items():
        model.value[name] = to_minimise(objective)
    return model


def _ours(instance: Instance, *names: str) -> dict[str, Builder]:
    def build(name: str, caps: Values) -> Model | None:
        formulation = formulation_of(instance.problem, name)
        is_too_large = formulation.nonzeros(instance, caps) > MOST_NONZEROS
        return None if is_too_large else formulation.build(instance, caps, lambda: None)

    return {name: partial(build, name) for name in names}


def _solve_by_auto(instance: Instance, order: Sequence[str], time_limit: float) -> Result:
    # Every figure is measured against this solve, so it has to have its searches and all of its time.
    load_code(instance, {"objectives": order, "time_limit": time_limit})
    return solve(instance, objectives=order, time_limit=time_limit)


def _violations_of_ours(instance: Instance, model: Model) -> Sequence[object]:
    plan = format_of(instance.problem).to_plan(formulation_of(instance.problem, model.name).literal(model))
    return definition(instance.problem).check(instance, plan).violations


def _violations_of_own(instance: Instance, model: Model) -> Sequence[object]:
    try:
        return judge(instance, convention.read_document(instance, model)).violations
    except InputError as error:
        return [f"It cannot be read: {error}."]


def _faults_of_own(instance: Instance, model: Model, best: Result, time_limit: float) -> list[str]:
    """Say so if the user's formulation cuts off the best plan, since its LP bound then means nothing."""
    if best.plan is None:
        return []
    signed = definition(instance.problem).signed
    values = {name: signed(name, value) for name, value in best.values.items() if value is not None}
    if rejection := try_plan(instance, model, best.plan, values, Clock(time_limit)).rejection:
        return [f"This formulation cuts off the best plan found, so its LP bound may be no bound. {rejection.words}"]
    return []
