"""Calls a user's extension on a model, and says what is wrong if that fails."""

import linecache
import logging
import re
import sys
import traceback
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import fields
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.relational_expr import RelationalExpression

from taktline.models.base import Model, Row
from taktline.models.convention import is_model
from taktline.models.names import common_names, first_few
from taktline.problems.errors import InputError, unknown_name
from taktline.problems.instance import Instance
from taktline.warmstart.custom.outside import is_library, label, load_function

RESERVED = ("stage_limit", "stage_goal", "stage_goal_covers_value")
"""A solve adds these components to a model for a while."""


class LacksObjective(BaseException):
    """The extension has asked for the value of an objective that this model was built without.

    It is no Exception, so that no `except` in the user's code takes it for a fault.
    """

    def __init__(self, name: str) -> None:
        self.name = name


class _Values:
    """This stands in for `value` while an extension runs. Pyomo would make up an empty member for any unknown name."""

    def __init__(self, value: Any, known: Collection[str]) -> None:
        self.value = value
        self.known = known

    def __getitem__(self, name: str) -> Row:
        if name not in self.known:
            raise unknown_name("objective", name, self.known)
        if name not in self.value:
            raise LacksObjective(name)
        return self.value[name]

    def __setitem__(self, name: str, expression: Row) -> None:
        raise InputError(f"value holds the built-in objectives; add yours as model.{name} = pyo.Objective(expr=...)")


class Extension:
    """A function of the user's that adds variables, constraints and objectives to a model."""

    def __init__(self, function: str | Callable[..., Any]) -> None:
        if not callable(function) and not (isinstance(function, str) and ":" in function):
            raise InputError(f"an extension is a function, or FILE.py:FUNCTION, but this is {function!r}")
        self.name = label(function)
        self.function = load_function(function)

    def add_to(self, model: Model, instance: Instance, objectives: Collection[str]) -> None:
        """Call the function, which may use the values of these built-in `objectives`."""
        values = _Values(model.value, objectives)
        model.__dict__["value"] = values  # Pyomo would take an assignment for a change to the component.
        before = {name: thing for name, thing in vars(model).items() if not name.startswith("_")}
        try:
            with _without_pyomos_log(), redirect_stdout(sys.stderr):  # Standard output may be carrying JSON.
                answer = self.function(model, instance)
        except (Exception, SystemExit) as error:
            raise InputError(self._in_words(error, model, instance, before)) from None
        for name in [*(name for name, thing in before.items() if vars(model).get(name) is not thing), *RESERVED]:
            if name in before or hasattr(model, name):
                raise InputError(f"{self.name} replaces '{name}', which the {model.name} model uses; rename yours")
        model.__dict__["value"] = values.value
        if is_model(answer) and answer is not model:
            raise InputError(f"{self.name} returned another model; add to the one that it is given")
        strays = {"its answer": answer} | {name: one for name, one in vars(model).items() if name not in before}
        for name in (name for name, one in strays.items() if isinstance(one, RelationalExpression)):
            raise InputError(f"{self.name}: {name} is a bare relation; write model.NAME = pyo.Constraint(expr=...)")

    def _in_words(self, error: BaseException, model: Model, instance: Instance, ours: Collection[str]) -> str:
        """Say where the function failed and why. For a name that is not there, list those that are."""
        _, *frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if not is_library(frame.filename)] or frames[:1]
        if not own:
            return f"{self.name} could not be called ({error}); let it take two arguments, (model, instance)"
        code = linecache.getline(own[-1].filename, own[-1].lineno or 0).strip()
        place = f"{self.name}, line {own[-1].lineno} in {own[-1].name}" + (f" ({code})" if code else "")
        cause = " ".join(str(error.args[0] if isinstance(error, KeyError) and error.args else error).split())
        if isinstance(error, InputError):
            return f"{place}: {cause}"
        if isinstance(error, AttributeError) and id(error.obj) == id(model):
            variables = [name for name in ours if isinstance(model.component(name), pyo.Var)]
            return (
                f"{place}: the model has no '{error.name}'. Every formulation has {', '.join(common_names(instance))}; "
                f"{model.name} also has the variables {', '.join(variables)}"
            )
        if isinstance(error, AttributeError) and error.obj is instance:
            return f"{place}: {unknown_name('field', error.name, (field.name for field in fields(instance)))}"
        room = (
            f" (this model has {len(model.stations)} stations)"
            if isinstance(error, LookupError) and "stations" in ours
            else ""
        )
        return f"{place}: it raised {type(error).__name__}: {cause.rstrip('.')}{_members(model, cause)}{room}"


def _members(model: Model, cause: str) -> str:
    """If Pyomo has refused an index, give the first few that its component does take."""
    refused = re.search(r"not valid for indexed component '(\w+)'", cause)
    component = model.component(refused[1]) if refused else None
    if component is None:
        return "; correct it"
    if component.dim() > 1 and len(sets := list(component.index_set().subsets())) == component.dim():
        return "; it takes " + " with ".join(first_few(list(one)) for one in sets)
    return f"; it takes {first_few(list(component))}"


@contextmanager
def _without_pyomos_log() -> Iterator[None]:
    """Silence Pyomo, which prints each error in a rule on standard output before it raises it."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
