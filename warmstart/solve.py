"""A whole solve: bounds, a heuristic start, the exact stages, and a checked result."""

import platform
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import asdict, replace
from functools import cache
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from taktline.problems.errors import InputError
from taktline.problems.instance import Instance
from taktline.problems.line import Line
from taktline.problems.registry import definition
from taktline.problems.result import Result
from taktline.warmstart import seeding
from taktline.warmstart.analysis.conflicts import explain_conflict
from taktline.warmstart.analysis.judging import judge
from taktline.warmstart.analysis.rule_costs import find_rule_costs
from taktline.warmstart.analysis.today import offer_today, with_today
from taktline.warmstart.choices import notes_on_idle_targets, with_transfers
from taktline.warmstart.clock import Clock
from taktline.warmstart.custom.outside import label, load_function
from taktline.warmstart.ledger import Ledger, Watcher
from taktline.warmstart.methods.launching import choose_sequences, share_for_sequence
from taktline.warmstart.methods.toolbox import Toolbox
from taktline.warmstart.milp.prover import milp_prover
from taktline.warmstart.pareto import axes, front_of, trace_front
from taktline.warmstart.preparing import changes_to, is_changed_model, kernels_for, prepare
from taktline.warmstart.run import Run
from taktline.warmstart.settings import DEFAULT_TIME_LIMIT, DefaultTimeLimit, is_own
from taktline.warmstart.stages import is_closed_by_shortcut, solve_by_auto, solve_by_milp

if TYPE_CHECKING:
    from taktline.warmstart.custom.changes import Changes


def solve(
    instance: Instance | Any,
    method: str | Callable[..., Any] = "auto",
    *,
    objectives: str | Sequence[str] | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    formulation: str | Callable[..., Any] | None = None,
    warm_start: str | Callable[..., Any] | None = None,
    start: Any = None,
    parameters: Mapping[str, float] | None = None,
    pareto: bool = False,
    progress: Watcher | None = None,
    solver: str | None = None,
    rule_costs: bool = False,
    rebalance: bool = False,
    extend: str | Callable[..., Any] | None = None,
    goal_weights: Mapping[str, float] | None = None,
) -> Result:
    """Solve an instance, one objective after another. Ctrl-C or SIGTERM ends it early with the best plan so far.

    Args:
        instance: From `read` or `build`; or a Pyomo model from `model`, which is then solved as it stands.
        method: "auto" (the fastest way to a proof), "milp" (every stage on the solver), a heuristic's name, or
            your own heuristic as a function or as "module:function".
        objectives: Their order, as a list or as "a,b". The default is the problem's own order.
        time_limit: Wall seconds for the whole solve. If the searches are not compiled yet, a solve waits for them
            outside this time. If you give a limit, "auto" does without them instead, provided that a priority rule
            finds a plan, and that none of `iterations`, `pareto` and `rule_costs` is set.
        iterations: A limit on the heuristic. With it and one thread, a seed repeats exactly.
        seed: For the heuristic and for the solver.
        threads: The cores to use; by default two, if there are two.
        formulation: For "milp": "tight" (the default), "textbook", one from the literature, or your own as a function
            or as "file.py:function".
        warm_start: For "milp": the heuristic that seeds it, "search" by default, or "none".
        start: A valid plan to begin from, in any form that `check` takes.
        parameters: The heuristic's own parameters.
        pareto: Also find the Pareto front of the two objectives, as `Result.front`.
        progress: Called with each stage's `Objective` and the current activity, whenever one changes.
        solver: "highs" (the default), "scip", "cbc", "glpk", "gurobi" or "cplex".
        rule_costs: Also find the first objective without each kind of rule, as `Result.metrics["rule_costs"]`. Those
            solves get half of the time, and whatever this one leaves.
        rebalance: Stay close to today's line, by putting the objective "transfers" right after the first.
        extend: A function `(model, instance)`, or "file.py:function", that adds variables, constraints and objectives
            to the model. By default its objectives come after the problem's. `formulation` then names that model.
        goal_weights: A weight for each of some objectives that have a target. The first objective is then "deviation",
            the weighted sum of the amounts by which they miss their targets.

    Raises:
        InputError: If an argument cannot be used.
    """
    clock = Clock(time_limit)
    if is_model := is_changed_model(instance):
        if method not in ("auto", "milp") or formulation or extend:
            raise InputError("a model is solved by milp as it stands; leave out method, formulation and extend")
        method = "milp"
        formulation = instance.name
    with changes_to(instance, formulation, extend, goal_weights) or nullcontext() as changes:
        instance = changes.instance if changes and is_model else instance
        problem = changes.problem if changes else None
        if rebalance:
            objectives = with_transfers(instance, objectives, label(method), pareto, problem)
        settings, toolbox = prepare(
            instance,
            method,
            objectives=objectives,
            time_limit=time_limit,
            iterations=iterations,
            seed=seed,
            threads=threads,
            formulation=formulation,
            warm_start=warm_start,
            parameters=parameters,
            pareto=pareto,
            solver=solver,
            goal_weights=goal_weights,
            changes=changes,
        )
        if rule_costs and changes:
            raise InputError("the cost of rules is found for the plain problem only; leave out --rule-costs")
        if rule_costs and not _has_rules(instance):
            raise InputError("this instance has no rules whose cost could be found; leave out --rule-costs")
        with clock.catching_interrupts():
            ledger = Ledger(instance, settings.objectives, clock, progress, problem)
            run = Run(settings, clock, ledger)
            if objectives is None:
                _note_stand_in(run)
            if changes:
                return _solve_changed(run, changes, toolbox, start)
            may_hurry = not (rule_costs or isinstance(time_limit, DefaultTimeLimit))
            with clock.until(time_limit * (0.5 if rule_costs else 1 - share_for_sequence(instance))):
                _optimise(run, toolbox, formulation, start, may_hurry)
            choose_sequences(run, clock.share(0.2) if rule_costs else time_limit)
            _explain_rules(run, toolbox, rule_costs)
            return _result(run)


def as_result(instance: Instance, plan: Any, objectives: Sequence[str]) -> Result:
    """Give the result for a valid plan as it is, with only the cheap bounds to say how good it is."""
    settings, _ = prepare(instance, objectives=objectives)
    clock = Clock(0)
    run = Run(replace(settings, method="given", time_limit=0), clock, Ledger(instance, settings.objectives, clock))
    run.ledger.offer(_valid_start(instance, plan), "start")
    return _result(run)


def _has_rules(instance: Instance) -> bool:
    return isinstance(instance, Line) and instance.has_rules


def _note_stand_in(run: Run) -> None:
    """Say so if one of the problem's default objectives had to give way to a linear one."""
    problem = definition(run.ledger.instance.problem)
    if left_out := {*problem.default_objectives(run.ledger.instance)} - {*run.settings.objectives}:
        stand_in = (problem.milp_objectives or ())[-1]
        run.ledger.note(f"No MILP can minimise {', '.join(left_out)}, which is not linear; {stand_in} stands in.")


def _optimise(run: Run, toolbox: Toolbox, formulation: Any, start: Any, may_hurry: bool) -> None:
    """Offer the plans that are known beforehand, and then solve once, or once for each point of a Pareto front."""
    settings = run.settings
    ledger = run.ledger
    heuristic = toolbox.heuristics.get(settings.method)
    gives_front = heuristic is not None and {*(heuristic.front or ())} == {*settings.objectives}
    if settings.pareto or gives_front:
        ledger.axes = axes(ledger)
    if start is not None:
        ledger.offer(_valid_start(ledger.instance, start), "start")
    if settings.method in ("auto", "search"):
        offer_today(ledger)
    if settings.pareto and not gives_front:
        trace_front(run, lambda: _work(run, toolbox, formulation))
    elif not ledger.infeasible:
        # Any other run is to repeat, or to be compared, and so has to wait if the searches are not compiled yet.
        _work(run, toolbox, formulation, may_hurry and settings.method == "auto" and settings.iterations is None)


def _explain_rules(run: Run, toolbox: Toolbox, rule_costs: bool) -> None:
    """Find the rules that conflict, if there is no plan, and what the rules cost, if that was asked for."""
    if _has_rules(run.ledger.instance) and run.ledger.infeasible and _can_start(run, toolbox, "auto"):
        run.extra_metrics["conflict"] = [rule.words for rule in explain_conflict(run, toolbox)]
    if rule_costs and _can_start(run, toolbox, "auto"):
        run.extra_metrics["rule_costs"] = find_rule_costs(run)


def _can_start(run: Run, toolbox: Toolbox, method: str, is_hurried: bool = False) -> bool:
    """Load the method's compiled code. Return False if the solve has ended while that was being compiled."""
    from taktline.warmstart.compiling.first_run import searches_can_start  # numba is slow to import.

    wanted = kernels_for(run.ledger.instance, replace(run.settings, method=method))
    return searches_can_start(run, toolbox, wanted, is_hurried)


def _valid_start(instance: Instance, start: Any) -> Any:
    if not (verdict := judge(instance, start)).valid or verdict.plan is None:
        raise InputError(f"the start is not a valid plan. {verdict.violations[0]}")
    return verdict.plan


def _solve_changed(run: Run, changes: "Changes", toolbox: Toolbox, start: Any) -> Result:
    """Solve a problem that the user has changed: once, or once for each point of a Pareto front."""
    from taktline.warmstart.custom.own_solve import OwnSolve

    def work_on_plain(plain: Run) -> None:
        if plain.settings.method != "milp":
            _work(plain, toolbox, None)
        elif _can_start(plain, toolbox, "milp"):
            seeding.seed(plain, toolbox)

    own = OwnSolve(run, changes, work_on_plain)
    settings = run.settings
    ledger = run.ledger
    with run.clock.until(run.clock.limit * (1 - share_for_sequence(ledger.instance))):
        if settings.pareto:
            if axes(ledger)[0] in changes.own and own.stages.fits({}):
                changes.model_for({})  # An objective that is a count on a short line may have fractions on a long one.
            elif axes(ledger)[0] in changes.own:
                raise InputError(f"on so large a line, a front needs a built-in count; pair one with {changes.length}")
            ledger.axes = axes(ledger)
        if start is not None:
            own.begin_from(_valid_start(ledger.instance, start))
        if settings.pareto:
            trace_front(run, own.work)
        elif not ledger.infeasible:
            own.work()
    own.finish()
    choose_sequences(run, run.clock.limit)
    if own.plain.ledger.infeasible:
        _explain_rules(run, toolbox, rule_costs=False)
    return _result(run)


def _work(run: Run, toolbox: Toolbox, formulation: Any, is_hurried: bool = False) -> None:
    """Work on the stages in the ledger's present order, by the method that the user chose."""
    method = run.settings.method
    if (method == "auto" and is_closed_by_shortcut(run, toolbox)) or not _can_start(run, toolbox, method, is_hurried):
        return
    if method == "milp":
        _work_by_milp(run, toolbox, formulation)
        return
    seeding.seed(run, toolbox)
    if method == "auto":
        solve_by_auto(run, toolbox)


def _work_by_milp(run: Run, toolbox: Toolbox, formulation: Any) -> None:
    if run.settings.heuristic:
        seeding.warm_start(run, toolbox)
    seeding.size_cold_model(run, toolbox)
    if is_own(formulation):
        from taktline.warmstart.custom.own_formulation import solve_own_formulation  # Pyomo is slow to import.

        solve_own_formulation(run, load_function(formulation), toolbox)
        return
    prover = milp_prover(run, str(run.settings.formulation))
    solve_by_milp(run, prover)
    if run.settings.warm_start != "search" and run.ledger.closed and seeding.is_refuted_by_search(run, toolbox):
        solve_by_milp(run, prover)


def _result(run: Run) -> Result:
    ledger = run.ledger
    front, whole = front_of(ledger) if ledger.axes else ((), False)
    faults = {"fault": run.fault, "counterexample": run.counterexample}
    idle_targets = notes_on_idle_targets(ledger.instance, [*ledger.objectives, *run.settings.goal_weights])
    result = Result(
        status="feasible" if run.settings.pareto and front and not whole else ledger.status,
        front=front,
        objectives=tuple(map(ledger.shown, ledger.standing)),
        plan=ledger.plan,
        instance=ledger.instance,
        seconds=run.clock.now(),
        interrupted=run.clock.interrupted,
        notes=(*ledger.instance.notes, *idle_targets, *ledger.notes),
        metrics={
            **ledger.verdict.metrics,
            "iterations": run.iterations,
            **{name: one for name, one in faults.items() if one},
            **run.extra_metrics,
        },
        settings={**asdict(run.settings), "objectives": list(run.settings.objectives)},
        versions=versions() | run.solver.versions,
        passes=tuple(run.passes),
        trace=tuple(ledger.trace),
    )
    return with_today(result)


@cache
def versions() -> dict[str, str]:
    packages = ("taktline", "pyomo", "highspy", "numba", "numpy")
    return {"python": platform.python_version(), **{package: version(package) for package in packages}}
