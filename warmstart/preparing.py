"""Checks the arguments of a solve, and loads the code that it needs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from taktline.problems.errors import InputError
from taktline.problems.instance import Instance
from taktline.problems.result import DEFAULT_SOLVER
from taktline.warmstart.choices import available_cores, check_settings, choose_objectives
from taktline.warmstart.custom.outside import label, load_function, own_heuristic
from taktline.warmstart.methods.registry import needs_of, toolbox_for
from taktline.warmstart.methods.toolbox import Toolbox
from taktline.warmstart.milp.child import Child
from taktline.warmstart.milp.solvers.registry import SOLVERS
from taktline.warmstart.seeding import START_SHARE
from taktline.warmstart.settings import DefaultTimeLimit, Settings, is_own

if TYPE_CHECKING:
    from taktline.warmstart.compiling.loading import Kernels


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
) -> tuple[Settings, Toolbox]:
    """Check the arguments of `solve`, and give its settings and its toolbox, with any heuristic of the user's."""
    if not isinstance(instance, Instance):
        raise InputError(
            f"solve takes an instance, not a {type(instance).__name__}; use taktline.read or taktline.build"
        )
    settings = Settings(
        method=label(method),
        objectives=choose_objectives(instance, objectives, label(method)),
        time_limit=float(time_limit) if isinstance(time_limit, DefaultTimeLimit) else time_limit,
        iterations=iterations,
        seed=seed,
        threads=min(2, available_cores()) if threads is None else threads,
        formulation=label(formulation) if formulation else "tight" if method == "milp" else None,
        warm_start=label(warm_start) if warm_start else "search" if method == "milp" else None,
        parameters=dict(parameters or {}),
        pareto=pareto,
        solver=(solver or DEFAULT_SOLVER).lower(),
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


def load_code(instance: Instance, options: Mapping[str, Any], announce: Callable[[str], None] | None = None) -> None:
    """Load all the code that a solve with these keywords might need, so that a timed run does not pay for that.

    If anything has to be compiled, `announce` is called with the progress.
    """
    from taktline.warmstart.compiling.waiting import wait_for  # numba is slow to import.

    settings, _ = prepare(instance, **options)
    wait_for(kernels_for(instance, settings), announce=announce)
    if settings.method in ("auto", "milp"):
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
