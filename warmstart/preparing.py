"""Checks the arguments of a solve, and loads the code that it needs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from taktline.problems.errors import InputError
from taktline.problems.instance import Instance
from taktline.problems.registry import definition
from taktline.problems.result import DEFAULT_SOLVER
from taktline.warmstart.choices import available_cores, check_settings, check_targets, choose_objectives
from taktline.warmstart.custom.outside import label, load_function, own_heuristic
from taktline.warmstart.methods.registry import needs_of, toolbox_for
from taktline.warmstart.methods.toolbox import Toolbox
from taktline.warmstart.milp.child import Child
from taktline.warmstart.milp.solvers.registry import SOLVERS
from taktline.warmstart.seeding import START_SHARE
from taktline.warmstart.settings import DefaultTimeLimit, Settings, is_own

if TYPE_CHECKING:
    from taktline.warmstart.compiling.loading import Kernels
    from taktline.warmstart.custom.changes import Changes


def is_changed_model(thing: object) -> bool:
    """Say whether something is a model from `taktline.model`."""
    return not isinstance(thing, Instance) and hasattr(thing, "families") and hasattr(thing, "instance")


def changes_to(
    source: Any,
    formulation: str | Callable[..., Any] | None,
    extend: str | Callable[..., Any] | None,
    goal_weights: Mapping[str, float] | None,
) -> "Changes | None":
    """Give the user's changes to an instance or in a model, or None if there are none."""
    if not is_changed_model(source) and (not isinstance(source, Instance) or (extend is None and not goal_weights)):
        return None
    if is_own(formulation):
        raise InputError("an extension or goal weights need one of taktline's formulations; leave out your own")
    from taktline.warmstart.custom.changes import Changes  # Pyomo is slow to import.

    return Changes(source, formulation and str(formulation), extend, goal_weights)


def prepare(
    instance: Instance,
    method: str | Callable[..., Any] = "auto",
    *,
    objectives: str | Sequence[str] | None = None,
    time_limit: float = 60,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    formulation: str | Callable[..., Any] | None = None,
    warm_start: str | Callable[..., Any] | None = None,
    parameters: Mapping[str, float] | None = None,
    pareto: bool = False,
    solver: str | None = None,
    extend: str | Callable[..., Any] | None = None,
    goal_weights: Mapping[str, float] | None = None,
    changes: "Changes | None" = None,
) -> tuple[Settings, Toolbox]:
    """Check the arguments of `solve`, and give its settings and its toolbox, with any heuristic of the user's.

    A caller that has the `changes` already gives those in place of `extend`, which saves building a model.
    """
    if not isinstance(instance, Instance):
        raise InputError(
            f"solve takes an instance, not a {type(instance).__name__}; use taktline.read or taktline.build"
        )
    changes = changes or changes_to(instance, formulation, extend, goal_weights)
    order = stages_of(instance, objectives, label(method), changes)
    settings = Settings(
        method=label(method),
        objectives=order,
        time_limit=float(time_limit) if isinstance(time_limit, DefaultTimeLimit) else time_limit,
        iterations=iterations,
        seed=seed,
        threads=min(2, available_cores()) if threads is None else threads,
        formulation=label(formulation) if formulation else "tight" if method == "milp" else None,
        warm_start=label(warm_start) if warm_start else "search" if method == "milp" else None,
        parameters=dict(parameters or {}),
        pareto=pareto,
        solver=(solver or DEFAULT_SOLVER).lower(),
        extend=changes.extension.name if changes and changes.extension else None,
        goal_weights={name: float(weight) for name, weight in (goal_weights or {}).items()},
    )
    toolbox = toolbox_for(instance, settings.objectives)
    offered = {
        "seed": seed,
        "time_limit": time_limit * (1 if is_own(method) else START_SHARE),
        "threads": settings.threads,
    }
    own = {label(given): own_heuristic(given, **offered) for given in (method, warm_start) if given and is_own(given)}
    toolbox = replace(toolbox, heuristics={**toolbox.heuristics, **own})
    if formulation and is_own(formulation):
        load_function(formulation)
    check_settings(instance, settings, toolbox)
    return settings, toolbox


def stages_of(
    instance: Instance, objectives: str | Sequence[str] | None, method: str, changes: "Changes | None"
) -> tuple[str, ...]:
    """Give the objectives of a solve in their order, once they and the instance's targets are checked."""
    order = changes.choose(objectives, method) if changes else choose_objectives(instance, objectives, method)
    check_targets(instance, changes.problem if changes else definition(instance.problem))
    return order


def load_code(instance: Instance, options: Mapping[str, Any], announce: Callable[[str], None] | None = None) -> None:
    """Load all the code that a solve with these keywords might need, so that a timed run does not pay for that.

    If anything has to be compiled, `announce` is called with the progress.
    """
    from taktline.warmstart.compiling.waiting import wait_for  # numba is slow to import.

    settings, _ = prepare(instance, **options)
    wait_for(kernels_for(instance, settings), announce=announce)
    if settings.method in ("auto", "milp") or settings.extend:
        from taktline.models.registry import formulations_of

        formulations_of(instance.problem)
        Child.take(SOLVERS[settings.solver].program).release_when_ready()


def kernels_for(instance: Instance, settings: Settings) -> list["Kernels"]:
    """List the compiled code that a solve needs. "milp" always needs "search", to size or to test its models."""
    from taktline.warmstart.compiling.loading import Kernels  # numba is slow to import.

    needs = needs_of(instance, settings.objectives)
    needed = {settings.heuristic, "search" if settings.method == "milp" else None}
    with_engines = settings.method == "auto" or is_own(settings.formulation)
    return [Kernels(needs, name, with_engines) for name in sorted(name for name in needed if name and not is_own(name))]
