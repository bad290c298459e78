"""One run of a solver through Pyomo's interface to it, in a child process. It reports only at the end."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from math import floor
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.core.expr import LinearExpression


class Interface(NamedTuple):
    """The name of a solver's interface in Pyomo, and the options that the solver is given."""

    name: str
    options: dict[str, str]
    """This maps HiGHS's name of each option to the solver's own."""
    defaults: dict[str, Any]
    without_presolve: dict[str, Any]


# Gaps are set to 0, so that "optimal" makes the solution's value a bound. Gurobi and CPLEX would take a number
# within 1e-5 of a whole one for whole, which is ten times what the models and their big-Ms allow for.
INTERFACES = {
    "cbc": Interface(
        "cbc",
        {"time_limit": "seconds", "mip_feasibility_tolerance": "integerTolerance"},
        {"ratioGap": 0, "timeMode": "elapsed"},
        {"preprocess": "off", "presolve": "off"},
    ),
    "glpk": Interface("glpk", {"time_limit": "tmlim"}, {"mipgap": 0}, {"nointopt": ""}),
    "gurobi": Interface(
        "gurobi_direct",
        {
            "time_limit": "TimeLimit",
            "threads": "Threads",
            "random_seed": "Seed",
            "mip_feasibility_tolerance": "IntFeasTol",
        },
        {"MIPGap": 0, "IntFeasTol": 1e-6},
        {"Presolve": 0},
    ),
    "cplex": Interface(
        "cplex_direct",
        {"time_limit": "timelimit", "threads": "threads", "mip_feasibility_tolerance": "mip_tolerances_integrality"},
        {"mip_tolerances_mipgap": 0, "mip_tolerances_integrality": 1e-6},
        {"preprocessing_presolve": 0},
    ),
}
_STATUSES = {
    "optimal": "kOptimal",
    "infeasible": "kInfeasible",
    "unbounded": "kUnbounded",
    "infeasibleOrUnbounded": "kUnboundedOrInfeasible",
    **dict.fromkeys(("maxTimeLimit", "feasible", "intermediateNonInteger"), "kTimeLimit"),
}
MARGIN = 0.15
"""The share of its time that the solver leaves for writing and reading its answer."""


def _finite(limit: float) -> float | None:
    return limit if abs(limit) < 1e20 else None


def _build(job: dict[str, Any]) -> tuple[Any, list[Any]] | None:
    """Build a Pyomo model from the arrays. Give None if a row without variables cannot hold: Pyomo refuses those."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(job["cost"])))
    variables = list(model.x.values())
    columns = zip(variables, *(job[name].tolist() for name in ("lower", "upper", "integer")), strict=True)
    for variable, lower, upper, is_integer in columns:
        variable.domain = pyo.Integers if is_integer else pyo.Reals
        variable.bounds = (_finite(lower), _finite(upper))
    model.rows = pyo.ConstraintList()
    for row, limits in enumerate(zip(job["row_lower"].tolist(), job["row_upper"].tolist(), strict=True)):
        part = slice(*job["starts"][row : row + 2])
        lower, upper = map(_finite, limits)
        if not job["entries"][part].any():
            if not limits[0] - 1e-9 <= 0 <= limits[1] + 1e-9:
                return None
        elif lower is not None or upper is not None:
            own = [variables[column] for column in job["columns"][part]]
            body = LinearExpression(linear_coefs=job["entries"][part].tolist(), linear_vars=own)
            model.rows.add(body == lower if lower == upper else (lower, body, upper))
    model.cost = pyo.Objective(expr=LinearExpression(linear_coefs=job["cost"].tolist(), linear_vars=variables))
    return model, variables


def _solve(job: dict[str, Any], tell: Callable[..., None]) -> tuple[str, int, float | None, float]:
    """Run the solver, `tell` the parent any solution, and return the fields of an `Ending`."""
    began = perf_counter()
    interface = INTERFACES[job["solver"]]
    if (built := _build(job)) is None:
        return "kInfeasible", 0, None, 0.0
    model, variables = built
    # A variable that is in no row gets no value from the solver, so each begins within its bounds.
    start = np.clip(0, job["lower"], job["upper"]) if job["start"] is None else job["start"]
    for variable, value in zip(variables, start.tolist(), strict=True):
        variable.set_value(value, skip_validation=True)
    # Writing the model out takes about as long again as building it did.
    seconds = max(0.01, (1 - MARGIN) * job["options"]["time_limit"] - 2 * (perf_counter() - began))
    if interface.name == "glpk":
        seconds = max(1, floor(seconds))
    solver = pyo.SolverFactory(interface.name)
    options = _options_of(interface, job["options"] | {"time_limit": seconds})
    keywords = {"load_solutions": False} | ({"warmstart": True} if job["start"] is not None else {})
    called = perf_counter()

    def time_used() -> float:
        return float((perf_counter() - called) / seconds)

    try:
        results = solver.solve(model, options=options, **keywords)
        if interface.name == "cbc" and "preprocess" not in options and _doubts_cbc(results, solver._log, time_used()):
            if time_used() >= 1:
                return "kTimeLimit", 0, None, time_used()
            options |= {"preprocess": "off", "seconds": max(0.001, seconds * (1 - time_used()))}
            results = solver.solve(model, options=options, **keywords)
    except ApplicationError as error:  # CBC can crash when its time ends while it prepares a start.
        return _in_brief(error), 0, None, time_used()
    used = time_used()
    ending = str(results.solver.termination_condition)
    status = _STATUSES.get(ending, ending)
    if ending == "other" and interface.name == "glpk":  # Only its log says why it has found nothing.
        status = _status_of_glpk(solver._log)
    if interface.name == "cbc" and "Exiting on maximum time" in solver._log:  # It may stop well before its limit.
        status = "kTimeLimit"
    # Where Gurobi has found nothing in time, Pyomo makes a solution without values.
    has_values = len(results.solution) and (ending == "optimal" or len(results.solution(0).variable))
    if has_values and ending in ("optimal", "feasible", "maxTimeLimit"):
        results.solver.status = pyo.SolverStatus.ok  # Pyomo would not load what it calls aborted.
        model.solutions.load_from(results)
        tell("solution", np.array([variable.value for variable in variables], float))
    bound = pyo.value(model.cost) if status == "kOptimal" else None
    # Of an LP that was cut short, Pyomo gives the value that it had reached as the bound.
    if status == "kTimeLimit" and job["integer"].any():
        bound = _bound_so_far(interface, results, solver)
    return status, _nodes(results, solver), None if bound is None else bound + job["offset"], used


def _options_of(interface: Interface, given: dict[str, Any]) -> dict[str, Any]:
    options = interface.defaults | {own: given[name] for name, own in interface.options.items() if name in given}
    return options | interface.without_presolve if given.get("presolve") == "off" else options


def _doubts_cbc(results: Any, log: str, time_used: float) -> bool:
    """Say whether a run of CBC with preprocessing has to be repeated without it.

    CBC calls a model infeasible when its time ends during preprocessing. It also counts the time of preprocessing
    twice, so it may take its time to be up from half of the limit on.
    """
    is_infeasible = str(results.solver.termination_condition) == "infeasible"
    return "Pre-processing says infeasible" in log or (is_infeasible and time_used >= 0.5)


def _bound_so_far(interface: Interface, results: Any, solver: Any) -> float | None:
    if interface.name == "cbc":
        return _bound_of_cbc(solver._log)
    if interface.name == "glpk":
        return _bound_of_glpk(solver._log)
    bound = results.problem.lower_bound
    return _finite(bound) if isinstance(bound, int | float) else None


def _bound_of_cbc(log: str) -> float | None:
    """Read the last bound in CBC's log, less what rounding for print may have added to it.

    Pyomo takes the figure as it is printed, and puts the incumbent's value in its place if the log has a line on an
    optimal LP.
    """
    found = re.findall(r"(Continuous objective value is|best possible) (-?\d[\d.]*(?:e[-+]\d+)?)", log)
    if not found or (bound := _finite(float(found[-1][1]))) is None:
        return None
    digits = 8 if found[-1][0] == "best possible" else 6
    # Under 10^digits every whole number prints exactly, so rounding cannot carry a bound past one.
    return bound if abs(bound) < 10**digits else bound - abs(bound) * 5 / 10**digits


def _status_of_glpk(log: str) -> str:
    if "HAS NO" in log and "FEASIBLE SOLUTION" in log:
        return "kInfeasible"
    return "kTimeLimit" if "TIME LIMIT EXCEEDED" in log else "other"


def _bound_of_glpk(log: str) -> float | None:
    """Read the bound from GLPK's last line of progress, since Pyomo gives none for a run that was cut short."""
    bounds = re.findall(r">= +(-?\d\.\d+e[-+]\d+)", log)
    return float(bounds[-1]) if bounds else None


def _nodes(results: Any, solver: Any) -> int:
    """Give the number of nodes searched, which each interface keeps in another place, or 0 if none has it."""
    places: tuple[Callable[[], Any], ...] = (
        lambda: solver._solver_model.NodeCount,
        lambda: solver._solver_model.solution.progress.get_num_nodes_processed(),
        lambda: results.solver.statistics.branch_and_bound.number_of_created_subproblems,
    )
    for count in places:
        with suppress(Exception):
            return int(count())
    return 0


def _in_brief(error: Exception) -> str:
    return " ".join(str(error).split())[:200] or type(error).__name__


def handle(job: dict[str, Any], tell: Callable[..., None]) -> None:
    """Solve one job, and `tell` the parent how it ended. Any error becomes the status."""
    os.environ["OMP_NUM_THREADS"] = str(job["options"].get("threads", 1))
    try:
        tell("done", *_solve(job, tell))
    except Exception as error:  # A licence that is missing or too small shows only now.
        tell("done", _in_brief(error), 0)
