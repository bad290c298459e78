"""Turns what the user asked for into settings, or says what is wrong with it."""

import os
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any

from taktline.formats.drafting import HAD_EXTENSION
from taktline.problems.base import Problem
from taktline.problems.errors import InputError, unknown_name
from taktline.problems.exact import show
from taktline.problems.instance import Instance
from taktline.problems.line import EQUIPMENT, TRANSFERS, Line
from taktline.problems.registry import definition
from taktline.problems.result import DEFAULT_SOLVER
from taktline.warmstart.methods.toolbox import Toolbox
from taktline.warmstart.milp.solvers.registry import check_solver
from taktline.warmstart.settings import DEVIATION, Settings, is_own


def choose_objectives(
    instance: Instance, objectives: str | Sequence[str] | None, method: str, problem: Problem[Any, Any] | None = None
) -> tuple[str, ...]:
    """Give the objectives that the user named, once they are checked, or else the problem's default ones."""
    problem = problem or definition(instance.problem)
    if objectives is None:
        return (method == "milp" and problem.milp_objectives) or problem.default_objectives(instance)
    names = tuple(name.strip() for name in (objectives.split(",") if isinstance(objectives, str) else objectives))
    for name in names:
        if name == DEVIATION and name not in problem.objectives:
            raise InputError(f"{DEVIATION} is the weighted sum over the goals; add --goal-weight NAME=WEIGHT for each")
        if name not in problem.objectives:
            raise unknown_name("objective", name, problem.objectives)
        if reason := problem.why_unavailable(instance, name):
            raise InputError(reason)
        if method == "milp" and name in problem.nonlinear:
            linear = ",".join(problem.milp_objectives or ())
            raise InputError(
                f"{name} is not linear, so no MILP can minimise it; use --objectives {linear}, or --method auto"
            )
    if not names or len(set(names)) < len(names):
        raise InputError(f"name at least one objective, and none twice; choose from {', '.join(problem.objectives)}")
    return names


def check_targets(instance: Instance, problem: Problem[Any, Any]) -> None:
    """Raise InputError if a target names no objective that the instance has, or is out of that objective's range.

    Reading cannot tell, since `problem` may have objectives of the user's own. Those may have any target.
    """
    built_in = definition(instance.problem)
    # A user's objective may take the name of an optional one, and then loses that one's bounds.
    taken = {*built_in.bounds_support.objectives} - {*problem.bounds_support.objectives}
    for name, target in instance.targets.items():
        place = ", ".join(filter(None, (instance.name, f"targets.{name}")))
        available = [one for one in problem.objectives if not problem.why_unavailable(instance, one)]
        if name not in problem.objectives:
            reminder = "".join(f". {note}" for note in instance.notes if note.startswith(HAD_EXTENSION))
            raise InputError(f"{place}: {unknown_name('objective', name, available)}{reminder}")
        if reason := problem.why_unavailable(instance, name):
            raise InputError(f"{place}: {reason}, or choose from {', '.join(available)}")
        if name not in built_in.objectives or name in taken:
            continue
        if target < 0:
            raise InputError(f"{place}: the target is {show(target)}; give 0 or more")
        if name == "efficiency" and target > 1:
            raise InputError(f"{place}: the target is {show(target)}; give a share from 0 to 1, such as 0.9 for 90%")


def notes_on_idle_targets(instance: Instance, objectives: Sequence[str]) -> list[str]:
    """Point out each target whose objective is not among the stages, since it has no effect."""
    return [
        f"The target for {name} had no effect, since {name} is not among the objectives; add it to --objectives."
        for name in instance.targets
        if name not in objectives
    ]


def with_transfers(
    instance: Instance,
    objectives: str | Sequence[str] | None,
    method: str,
    pareto: bool,
    problem: Problem[Any, Any] | None = None,
) -> list[str]:
    """Give the objectives of a rebalancing, with "transfers" second unless the user has placed it.

    A Pareto front takes two objectives, so for a front the later default ones are left out.
    """
    if not isinstance(instance, Line):
        raise InputError("only a line can be rebalanced; leave out --rebalance")
    first, *others = choose_objectives(instance, objectives, method, problem)
    if TRANSFERS in (first, *others):
        return [first, *others]
    return [first, TRANSFERS, *([] if pareto and objectives is None else others)]


def available_cores() -> int:
    """Count the cores that this process may use, which a batch scheduler may have limited."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def check_settings(instance: Instance, settings: Settings, toolbox: Toolbox) -> None:
    """Raise InputError if a setting is unknown, is out of range, or does not suit the others or the instance."""
    if settings.method not in ("auto", "milp", *toolbox.heuristics):
        raise unknown_name("method", settings.method, ("auto", "milp", *toolbox.heuristics))
    has_model = settings.extend or settings.goal_weights
    if settings.method != "milp" and ((settings.formulation and not has_model) or settings.warm_start):
        raise InputError("a formulation or a warm start applies to the method 'milp' only; add --method milp")
    if settings.method == "milp" and not is_own(settings.formulation):
        from taktline.models.registry import formulation_of  # Pyomo is slow to import.

        formulation_of(instance.problem, str(settings.formulation))
    if settings.pareto and is_own(settings.formulation):
        raise InputError("a Pareto front needs one of taktline's formulations; leave out --pareto")
    check_solver(settings.solver)
    if settings.solver != DEFAULT_SOLVER and settings.method not in ("auto", "milp") and not settings.extend:
        raise InputError("a solver applies to the methods 'auto' and 'milp' only; add --method milp")
    if settings.method == "milp" and settings.warm_start not in ("none", *toolbox.heuristics):
        raise unknown_name("warm start", settings.warm_start, ("none", *toolbox.heuristics))
    _check_number("the time limit", settings.time_limit, 0, 10**9, whole=False)
    _check_number("the seed", settings.seed, 0, 2**63, whole=True)
    _check_number("the number of threads", settings.threads, 1, 256, whole=True)
    if settings.iterations is not None:
        _check_number("the number of iterations", settings.iterations, 1, 10**15, whole=True)
    _check_parameters(settings.parameters, settings.heuristic, toolbox)
    _check_support(instance, settings, toolbox)


def _check_support(instance: Instance, settings: Settings, toolbox: Toolbox) -> None:
    """Refuse a heuristic that the user named if it cannot keep a rule, or ignores an objective.

    Where "search" only gives a start it is not refused, since the solve can go on without it.
    """
    name = settings.heuristic
    if name is None or is_own(name) or (name == "search" and settings.method != "search"):
        return
    if lacking := toolbox.heuristics[name].support.lacks(instance):
        cure = "use --warm-start search or none" if settings.method == "milp" else "use --method auto or milp"
        raise InputError(f"{name} cannot keep this instance's {', '.join(lacking)}; {cure}")
    # A heuristic that ignores transfers or spread still serves as a warm start.
    ignored = (EQUIPMENT, TRANSFERS, "spread") if settings.method == name else (EQUIPMENT,)
    for objective in ignored:
        if objective in settings.objectives and name != "search":
            raise InputError(f"{name} takes no account of {objective}; use --method auto, search or milp")


def _check_parameters(parameters: Mapping[str, float], heuristic: str | None, toolbox: Toolbox) -> None:
    """Check the heuristic's parameters. A user's own heuristic declares none, and may be given any."""
    known = toolbox.heuristics[heuristic].parameters if heuristic else {}
    if known is None:
        return
    for name, value in parameters.items():
        if name not in known:
            raise unknown_name(f"{heuristic or 'milp'} parameter", name, known)
        _check_number(name, value, known[name].lowest, known[name].highest, known[name].whole)


def _check_number(what: str, value: object, lowest: float, highest: float, whole: bool) -> None:
    if not isinstance(value, Integral if whole else Real) or not lowest <= float(value) <= highest:
        kind = "whole number" if whole else "number"
        raise InputError(f"{what} is {value!r}; give a {kind} from {lowest:,} to {highest:,}")
