"""The problem as the user has changed it, and the models that state it.

A change is an extension, weights on the goals, or a model from `taktline.model` that the user has added to. The last
is solved as it stands. For the others a model is built for each length of line that the solve needs. Only the length
varies: a cap on any other objective is a row, since a user's constraint may read data that such a cap would alter.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from copy import copy
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from taktline.formats.instances import naming
from taktline.models.base import UNLIMITED, Checkpoint, Model
from taktline.models.own_formula import meaning_of
from taktline.models.registry import formulation_of
from taktline.problems.base import Grid, Plan, Problem, Values
from taktline.problems.errors import InputError, unknown_name
from taktline.problems.exact import Exact, show
from taktline.problems.instance import Instance
from taktline.problems.line import Line
from taktline.problems.registry import definition
from taktline.warmstart.choices import choose_objectives
from taktline.warmstart.custom.admission import Admission
from taktline.warmstart.custom.blame import listed
from taktline.warmstart.custom.changed_model import ChangedModel, Solution
from taktline.warmstart.custom.domains import check_variables, written_as_rows
from taktline.warmstart.custom.extension import Extension, LacksObjective
from taktline.warmstart.custom.goals import WeightedGoals, weighted_goals
from taktline.warmstart.custom.own_model import (
    add_on_request,
    extended,
    linear_objectives,
    open_up,
    own_objectives,
    refuse_what_is_not_linear,
)
from taktline.warmstart.custom.own_objectives import check_objective, grid_of, to_minimise
from taktline.warmstart.milp.matrix import to_matrix
from taktline.warmstart.milp.passes import MOST_NONZEROS, size_of
from taktline.warmstart.settings import DEVIATION

MODELS_KEPT = 3
"""So many models stay built. A solve goes back and forth between a few lengths of the line."""
QUICK_NONZEROS = 200_000
"""A model of so many nonzeros is quick enough to build just to try the extension on it."""


class Changes:
    """The user's changes to one instance. Use it in a `with` block, after which a model of theirs is as it was."""

    def __init__(
        self,
        source: Instance | Model,
        formulation: str | None = None,
        extend: str | Callable[..., Any] | None = None,
        goal_weights: Mapping[str, float] | None = None,
    ) -> None:
        self.given: Model | None = None if isinstance(source, Instance) else source
        self.instance: Instance = source if isinstance(source, Instance) else source.instance
        self.plain = definition(self.instance.problem)
        self.name = self.given.name if self.given is not None else formulation or "tight"
        self.extension = None if extend is None else Extension(extend)
        self.formulation = formulation_of(self.instance.problem, self.name)
        if self.given is None and not isinstance(self.instance, Line) and self.plain.why_infeasible(self.instance):
            # The tight model of part feeding cannot be built if some bin has no period in which it may arrive.
            self.formulation = formulation_of(self.instance.problem, "textbook")
        if self.extension:
            self.formulation = self.formulation.with_all_names or self.formulation
        self.length = self.plain.objectives[0]
        """On a line, a cap on this objective limits the number of stations."""
        self.stages: Sequence[str] = ()
        """These objectives count in the solve. It is set once they are chosen, before any model is made ready."""
        self.goals: WeightedGoals | None = None
        self.best: Plan | None = None
        """The solve has ended with this plan."""
        self._read: set[str] = set()
        """The extension reads the values of these built-in objectives."""
        self._least_room = 1
        self._built: list[Model] = []
        self._ready: dict[int, ChangedModel] = {}
        self._cleanup = ExitStack()
        self.own: tuple[str, ...] = ()
        """These are the names of the user's objectives."""
        self.latest: Model = self._first_model()
        """This model was the last to be asked for. The grids of the user's objectives are those that it has."""
        self.own = tuple(own_objectives(self.latest)) if self.latest is not None else ()
        with naming(self.extension.name if self.extension else None):
            self.problem = self._problem()
        if goal_weights:
            self.goals = weighted_goals(self.instance, self.problem, goal_weights)
            self.problem = self.goals.added_to(self.problem)

    def __enter__(self) -> "Changes":
        return self

    def __exit__(self, *error: object) -> None:
        self._cleanup.close()

    @property
    def restricts(self) -> bool:
        """Say whether the changes may reject a plan. Weights alone only put the plans in another order."""
        return self.given is not None or self.extension is not None

    @property
    def title(self) -> str:
        return self.extension.name if self.extension else "the changed model"

    def choose(self, objectives: str | Sequence[str] | None, method: str) -> tuple[str, ...]:
        """Check the objectives that the user named, and make them the stages. A weighted sum is first unless placed."""
        stages = choose_objectives(self.instance, objectives, method, self.problem)
        if self.goals and DEVIATION not in stages:
            stages = (DEVIATION, *stages)
        if stages[0] in self.problem.nonlinear:
            raise InputError(f"{stages[0]} is not linear, so no model can have it first; put {self.length} before it")
        self.stages = stages
        return stages

    def is_built_in(self, objective: str) -> bool:
        return objective not in self.own and (objective != DEVIATION or not self.goals)

    def in_words(self) -> list[str]:
        """Say how the problem was changed, since a result's instance does not show that."""
        sentences = []
        if self.extension:
            constraints = self.latest.component_objects(pyo.Constraint, active=True)
            added = [one for one in constraints if one.name not in self.latest.built_in]
            parts = [f"{one.name} ({meaning_of(one).rstrip('.')})" if meaning_of(one) else one.name for one in added]
            parts += [
                f"the objective {name}, to {'maximise' if name in self.problem.maximised else 'minimise'}"
                for name in self.own
            ]
            what = listed(parts, shown=8) if parts else "no constraint and no objective"
            sentences.append(f"This is the problem with the extension {self.title}, which adds {what}.")
        if self.goals:
            terms = (f"{show(weight)} × that of {name}" for name, weight in self.goals.weights.items())
            sentences.append(f"The objective {DEVIATION} is a weighted sum of deviations: {' + '.join(terms)}.")
        return sentences

    @property
    def ready(self) -> list[ChangedModel]:
        """List the models that are still built, and ready to be solved."""
        return list(self._ready.values())

    def forget_all_but(self, plans: Sequence[Any]) -> None:
        """Drop the solutions of all other plans."""
        for changed in self._ready.values():
            changed.solutions = [entry for entry in changed.solutions if any(entry[0] is plan for plan in plans)]

    def size(self, caps: Values) -> int:
        """Estimate the nonzeros that have yet to be built for a model within these caps."""
        limits = self._limits(caps)
        is_built = self.given is not None or self._built_for(limits) is not None
        return 0 if is_built else size_of(self.formulation, self._with_room(self.instance, limits), limits)

    def room(self, caps: Values) -> int:
        """Give the number of stations that a line's model is built with for these caps."""
        limits = self._limits(caps)
        return int(self._with_room(self.instance, limits).most_stations(limits))

    def has_room_for_all(self, caps: Values) -> bool:
        """Say whether the model for these caps is long enough for every plan within them.

        Where rules let stations stay empty, an extension may call for any number of those. Only a cap is then enough.
        """
        return not self._may_need_any_length or self._limits(caps)[self.length] != UNLIMITED

    @property
    def _may_need_any_length(self) -> bool:
        return self.extension is not None and isinstance(self.instance, Line) and self.instance.may_leave_empty

    def _with_room(self, instance: Any, limits: Values) -> Any:
        """Give the instance with as many stations that may be empty as the cap on its length allows."""
        if not self._may_need_any_length or limits[self.length] == UNLIMITED:
            return instance
        roomy = copy(instance)
        vars(roomy)["most_empty"] = max(instance.most_empty, int(limits[self.length]))
        return roomy

    def model_for(self, caps: Values, checkpoint: Checkpoint = lambda: None) -> ChangedModel:
        """Give a model that has the objectives in `caps`, and room for every plan within them."""
        model = self.build(caps, checkpoint)
        if id(model) not in self._ready:
            with PauseGC(), naming(self.extension.name if self.extension else None):
                self._ready[id(model)] = self._made_ready(model, checkpoint)
        self.latest = model
        return self._ready[id(model)]

    def build(self, caps: Values, checkpoint: Checkpoint = lambda: None) -> Model:
        """Give the Pyomo model for these caps, with only what the user has added."""
        if self.given is not None:
            return self.given
        first_error = None
        while (model := self._built_for(limits := self._limits(caps))) is None:
            try:
                with PauseGC():  # A model is many small objects, none of them garbage.
                    self._keep(self._newly_built(limits, checkpoint))
            except LacksObjective as lack:
                self._read.add(lack.name)
            except InputError as error:
                if not isinstance(self.instance, Line):
                    raise
                # The extension may speak of a station that so short a line does not have.
                first_error = first_error or error
                self._least_room = 2 * self.room(caps)
                if self._limits(caps) == limits or self._is_too_long_to_try(self.instance, caps):
                    raise first_error from None
        return model

    def _is_too_long_to_try(self, line: Line[Any], caps: Values) -> bool:
        """Say whether a model is longer than any plan is likely to be, and is slow to build or has a station a task."""
        if self._least_room <= 2 * self.fewest():
            return False
        return self.size(caps) > QUICK_NONZEROS or self._least_room > 4 * line.most_stations({})

    def fewest(self) -> int:
        """Give the cheap bound on a line's length, or 1 if there is none."""
        is_known = isinstance(self.instance, Line) and self.plain.bounds_support.covers(self.instance, [self.length])
        return int(self.plain.lower_bound(self.instance, self.length, {}, {})) if is_known else 1

    def _first_model(self) -> Model | None:
        """Build a short line, to learn of the extension's objectives and of any fault in it before the work begins."""
        if not self.restricts:
            return None
        caps = {self.length: self.fewest()}
        if self.size(caps) > MOST_NONZEROS:
            raise InputError(f"an extension needs the {self.name} model, which is too large for this instance")
        return self.build(caps if self.size(caps) <= QUICK_NONZEROS else {self.length: 1})

    def _limits(self, caps: Values) -> dict[str, Exact]:
        """Give the limits to build a model with: each built-in objective that it needs, and a cap on its length."""
        caps = dict.fromkeys(self.stages[:1], UNLIMITED) | dict(self.goals.implied(caps) if self.goals else caps)
        ours = {name: cap for name, cap in caps.items() if name in self.plain.objectives and name not in self.own}
        limits: dict[str, Exact] = dict.fromkeys((self.length, *ours, *sorted(self._read)), UNLIMITED)
        if not isinstance(line := self.instance, Line):
            return limits
        cap = ours.get(self.length, UNLIMITED)
        if self._may_need_any_length:
            cap = min(cap, getattr(line, "stations", None) or cap)
            return limits | {self.length: max(int(cap), self._least_room)}
        if (most := line.most_stations(ours)) < line.most_stations({self.length: cap}):
            cap = most
        cap = max(int(cap), self._least_room)
        # On a mixed-model line the cap counts operators, who may outnumber the stations that there is room for.
        return limits | {self.length: UNLIMITED if line.most_stations({}) < cap else cap}

    def _built_for(self, limits: Values) -> Model | None:
        fitting = (model for model in self._built if model.length_cap == limits[self.length])
        return next((model for model in fitting if all(name in model.value for name in limits)), None)

    def _keep(self, model: Model) -> None:
        self._built.append(model)
        unneeded = [one for one in self._built[:-1] if id(one) not in self._ready or not self._ready[id(one)].solutions]
        for dropped in unneeded[: len(self._built) - MODELS_KEPT] if len(self._built) > MODELS_KEPT else ():
            self._built = [one for one in self._built if one is not dropped]
            self._ready.pop(id(dropped), None)

    def _newly_built(self, limits: Values, checkpoint: Checkpoint) -> Model:
        instance = self.formulation.with_whole_cycle(self.instance) if self.extension else self.instance
        model = self.formulation.build(self._with_room(instance, limits), limits, checkpoint)
        model.length_cap = limits[self.length]
        open_up(model, self.instance, checkpoint, symmetry=not self.extension)
        if self.extension:
            self.extension.add_to(model, self.instance, linear_objectives(self.instance))
        return model

    def _made_ready(self, model: Model, checkpoint: Checkpoint) -> ChangedModel:
        """Check what the user has added, and give the model its objectives and the rows of its variables' domains."""
        own = own_objectives(model)
        if {*own} != {*self.own}:
            raise InputError("it adds other objectives each time that it is called; let it add the same")
        counting = {*self.stages, *(self.goals.targets if self.goals else ())}
        if self.given is not None:
            # Pyomo makes up an empty member of `value` for any name that the user has asked for.
            asked_for = [name for name, member in model.value.items() if member.expr is None]
            add_on_request(model, [name for name in (*counting, *asked_for) if self.is_built_in(name)])
            for name in {*asked_for} - {*linear_objectives(self.instance)}:
                raise InputError(f"value: {unknown_name('objective', name, linear_objectives(self.instance))}")
        refuse_what_is_not_linear(model)
        check_variables(model)
        own = {name: objective for name, objective in own.items() if name in counting}
        for name, objective in own.items():
            check_objective(model, objective)
            model.value[name] = to_minimise(objective)
        with ExitStack() as added:
            if self.goals:
                added.enter_context(self.goals.written_into(model))
            domains = added.enter_context(written_as_rows(model))
            admission = Admission(to_matrix(model, 0, checkpoint), domains)
            undo = added.pop_all()
        changed = ChangedModel(model, self.instance, self.formulation, own, self.goals, admission)
        if self.given is None:
            model.undo = undo  # If this were dropped, Python would close it, and so take the additions out again.
        else:
            self._cleanup.push(undo)
            self._cleanup.callback(self._leave_best_in, changed, changed.solution())
        return changed

    def _leave_best_in(self, changed: ChangedModel, before: Solution) -> None:
        """Leave the best plan in the user's own model, or else the values that it came with."""
        changed.restore(changed.solution_of(self.best) or before)

    def _problem(self) -> Problem[Any, Any]:
        """Give the problem with the user's objectives, which by default come after those that a MILP can hold."""
        plain = self.plain

        def grid(instance: Instance, name: str, limits: Values) -> Grid:
            if name in self.own:
                return grid_of(own_objectives(self.latest)[name])
            return plain.grid(instance, name, {one: cap for one, cap in limits.items() if one not in self.own})

        return replace(
            plain if self.latest is None else extended(plain, self.latest, self.instance),
            grid=grid,
            milp_objectives=plain.milp_objectives and (*plain.milp_objectives, *self.own),
            default_objectives=lambda instance: (
                *(plain.milp_objectives or plain.default_objectives(instance)),
                *self.own,
            ),
        )
