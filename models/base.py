"""What a formulation gives the staged solve, and how its constraints are declared."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo

from taktline.problems.base import Values
from taktline.problems.support import Support

Model = Any
"""A model is a Pyomo ConcreteModel. Its indexed Expression `value` holds each objective."""

Row = Any
"""A row is a constraint's relation, a linear expression for use in one, or `SKIP`."""

SKIP = pyo.Constraint.Skip

UNLIMITED = 10**30
"""As an objective's limit, this puts the objective into the model without restricting it."""

Checkpoint = Callable[[], None]
"""A checkpoint is called between rows, and raises an exception when the time to build is up."""


@dataclass(frozen=True)
class Family:
    """A named set of constraints. The rule's docstring says why it is there."""

    rule: Callable[..., Row]
    over: tuple[str, ...]
    """The family has a row for each combination of members of the model's sets with these names."""
    equation: int | None
    """This is the number of the equation in the problem's paper, if it has one."""
    breaks_symmetry: bool
    """Such a family drops valid plans. It is right only as long as nothing tells them from the plans that it keeps."""
    name: str


def family(
    *over: str, equation: int | None = None, breaks_symmetry: bool = False, name: str | None = None
) -> Callable[[Callable[..., Row]], Family]:
    """Declare a rule as a constraint for each member of the model's sets named in `over`.

    The constraint has the rule's name, unless several formulations state one thing in different ways.
    """
    return lambda rule: Family(rule, over, equation, breaks_symmetry, name or rule.__name__)


def add_families(model: Model, families: Iterable[Family], checkpoint: Checkpoint) -> None:
    """Add each family to the model as a constraint, and list it in `model.families`."""
    for member in families:
        model.families = [*getattr(model, "families", ()), member]
        sets = [model.component(name) for name in member.over]
        constraint = pyo.Constraint(*sets, rule=_checked(model, member.rule, checkpoint))
        # The rows are made before the model gets them. `add_component` would make them too, but it prints an error
        # on standard output for whatever is raised meanwhile, even by a checkpoint or Ctrl-C.
        constraint.construct()
        model.add_component(member.name, constraint)


def _checked(model: Model, rule: Callable[..., Row], checkpoint: Checkpoint) -> Callable[..., Row]:
    def checked(_: None, *index: object) -> Row:
        checkpoint()
        row = rule(model) if index == (None,) else rule(model, *index)
        # A row whose sums are all empty reaches Pyomo as a plain truth value, which it refuses.
        return SKIP if row is True else pyo.Constraint.Infeasible if row is False else row

    return checked


def set_values(variable: Any, values: Mapping[Any, float]) -> None:
    """Give every member of an indexed variable a value: the one listed, else 0."""
    for index, member in variable.items():
        member.set_value(values.get(index, 0), skip_validation=True)


def chosen(variable: Any) -> list[Any]:
    """Return the indices at which a binary variable is 1."""
    return [index for index, member in variable.items() if (member.value or 0) > 0.5]


@dataclass(frozen=True)
class Formulation:
    """A model of one problem.

    `limits` names the objectives in play, each with a cap that may be UNLIMITED. The model need hold only those
    objectives, and only the plans within the caps.
    """

    build: Callable[[Any, Values, Checkpoint], Model]
    """This builds the model from an instance, the limits and a checkpoint."""
    nonzeros: Callable[[Any, Values], int]
    """This estimates the model's size quickly, so that one that could not be built in time is skipped."""
    load: Callable[[Model, Any], None]
    """This sets every variable from a valid plan within the limits."""
    read: Callable[[Model], Any]
    """This returns the solution as a tidy plan, with exact times."""
    literal: Callable[[Model], dict[str, Any]]
    """This returns the solution just as the variables have it, valid or not, in the shape of a plan's JSON."""
    support: Support
    """The model is right for these features and objectives."""
    can_prove: Callable[[Any], bool] = lambda instance: True
    """This returns False if the instance's figures are too fine for HiGHS's tolerances.

    The model then gives plans, but no bounds.
    """
    with_whole_cycle: Callable[[Any], Any] = lambda instance: instance
    """This returns the instance with its whole cycle time, for a model to which a user may add constraints.

    Scaling rounds the cycle down, which is right only while every task may start as early as it can.
    """
    with_all_names: "Formulation | None" = None
    """If this model does without one of the names that an extension may use, this is its version that has them all."""
