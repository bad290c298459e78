"""Calls the function that builds a user's formulation, and brings its model into the form that ours have."""

import inspect
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name

from taktline.models import convention
from taktline.models.base import UNLIMITED, Model
from taktline.models.own_formula import meaning_of
from taktline.problems.base import Values
from taktline.problems.errors import InputError
from taktline.problems.instance import Instance
from taktline.problems.line import Line
from taktline.problems.registry import definition
from taktline.warmstart.custom.domains import check_variables
from taktline.warmstart.custom.own_model import refuse_what_is_not_linear

_PYOMO = Path(pyo.__file__).parents[1]


@dataclass(frozen=True)
class OwnFunction:
    """A user's function from an instance to a Pyomo model, with the name that messages give it."""

    function: Callable[..., Any]
    name: str
    instance: Instance

    def build(self, caps: Values, gives_limits: bool = True) -> Model:
        """Call the function, check its model, and put each objective into `value` with the sign to minimise."""
        model = self._call(caps, gives_limits)
        if not convention.is_model(model) or not model.is_constructed():
            raise InputError(f"{self.name} returned a {type(model).__name__}; return a Pyomo ConcreteModel")
        convention.plan_variable(self.instance, model)
        refuse_what_is_not_linear(model)
        check_variables(model)
        values, meaning = self._objectives_of(model, list(caps))
        given = model.component("value")
        model.del_component("value")
        if isinstance(given, pyo.Var):  # Its constraints still use it.
            model.add_component(unique_component_name(model, "value_of"), given)
        model.value = pyo.Expression(pyo.Any, doc=meaning)
        for name, expression in values.items():
            # A model that began as one of ours has that sign already.
            is_signed = hasattr(model, "families")
            model.value[name] = expression if is_signed else definition(self.instance.problem).signed(name, expression)
        model.name = self.name
        return model

    def takes(self, keyword: str) -> bool:
        return keyword in inspect.signature(self.function).parameters

    def _call(self, caps: Values, gives_limits: bool) -> Any:
        """Call the function with those of the keywords `objectives`, `limits` and `stations` that it takes."""
        signed = definition(self.instance.problem).signed
        offered: dict[str, Any] = {
            "objectives": tuple(caps),
            "limits": {name: signed(name, cap) for name, cap in caps.items() if cap != UNLIMITED and gives_limits},
        }
        if isinstance(self.instance, Line):
            offered["stations"] = self.instance.most_stations(caps)
        try:
            return self.function(self.instance, **{name: value for name, value in offered.items() if self.takes(name)})
        except (Exception, SystemExit) as error:
            _, *frames = traceback.extract_tb(error.__traceback__)
            # A line inside Pyomo would tell the user nothing.
            frames = [frame for frame in frames if not Path(frame.filename).is_relative_to(_PYOMO)]
            place = f"in {frames[-1].name}, line {frames[-1].lineno}" if frames else "as it was called"
            raise InputError(f"{self.name} raised {type(error).__name__}: {error} ({place}); correct it") from None

    def _objectives_of(self, model: Model, names: list[str]) -> tuple[dict[str, Any], str]:
        """Give each objective's expression from `value[name]`, and what the user wrote about them.

        Without `value`, a lone Objective is the first of the names.
        """
        problem = definition(self.instance.problem)
        given = getattr(model, "value", None)
        own = list(model.component_data_objects(pyo.Objective, active=True))
        values = {names[0]: own[0].expr} if len(own) == 1 and given is None else {}
        meaning = meaning_of(own[0].parent_component() if values else model.component("value"))
        is_maximised = names[0] in problem.maximised
        if values and (own[0].sense == pyo.maximize) != is_maximised:
            sense = "maximize" if is_maximised else "minimize"
            raise InputError(f"the Objective of {self.name} stands for {names[0]}; give it sense={sense}")
        for name in {*given.keys()} & {*problem.objectives} if hasattr(given, "keys") else ():  # type: ignore[union-attr]
            values[name] = getattr(model.value[name], "expr", model.value[name])
        for name in names:
            if name not in values:
                earlier = ",".join(names[: names.index(name)])
                cure = f", or give --objectives {earlier}" if earlier else ""
                raise InputError(f"{self.name} has no value['{name}']; add it{cure}")
        for name, expression in values.items():
            if not isinstance(expression, Real) and not getattr(expression, "is_numeric_type", bool)():
                raise InputError(f"value['{name}'] of {self.name} is not a linear expression or a number; correct it")
        return {name: values[name] for name in problem.objectives if name in values}, meaning
