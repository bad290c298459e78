"""One run of SCIP, in a child process."""

from collections.abc import Callable
from time import perf_counter
from typing import Any

import numpy as np
import pyscipopt as scip
from pyscipopt.scip import Term

_STATUSES = {
    "optimal": "kOptimal",
    "gaplimit": "kOptimal",
    "infeasible": "kInfeasible",
    "unbounded": "kUnbounded",
    "inforunbd": "kUnboundedOrInfeasible",
    "timelimit": "kTimeLimit",
}
_OPTIONS = {
    "mip_rel_gap": "limits/gap",
    "mip_abs_gap": "limits/absgap",
    "mip_feasibility_tolerance": "numerics/feastol",
    "random_seed": "randomization/randomseedshift",
}
"""This table maps HiGHS's name of each option to SCIP's."""


def _finite(limit: float) -> float | None:
    return limit if abs(limit) < 1e20 else None


def _build(job: dict[str, Any]) -> tuple[Any, list[Any]]:
    model = scip.Model()
    model.hideOutput()
    columns = zip(*(job[name].tolist() for name in ("lower", "upper", "cost", "integer")), strict=True)
    variables = [
        model.addVar(lb=_finite(lower), ub=_finite(upper), obj=cost, vtype="I" if is_integer else "C")
        for lower, upper, cost, is_integer in columns
    ]
    model.addObjoffset(job["offset"])
    terms = [Term(variable) for variable in variables]
    entries = list(zip((terms[column] for column in job["columns"].tolist()), job["entries"].tolist(), strict=True))
    starts = job["starts"].tolist()
    for row, limits in enumerate(zip(job["row_lower"].tolist(), job["row_upper"].tolist(), strict=True)):
        lower, upper = map(_finite, limits)
        if lower is not None or upper is not None:
            model.addCons(scip.ExprCons(scip.Expr(dict(entries[starts[row] : starts[row + 1]])), lower, upper))
    return model, variables


def handle(job: dict[str, Any], tell: Callable[..., None]) -> None:
    """Solve one job, and `tell` the parent each better solution and bound, and then how the run ended."""
    began = perf_counter()
    model, variables = _build(job)
    options = job["options"]
    for name, own_name in _OPTIONS.items():
        if name in options:
            model.setParam(own_name, options[name])
    if options.get("presolve") == "off":
        model.setPresolve(scip.SCIP_PARAMSETTING.OFF)
    model.setParam("misc/catchctrlc", False)
    model.setParam("limits/time", max(0.0, options["time_limit"] - (perf_counter() - began)))
    if job["start"] is not None:
        start = model.createSol()
        for variable, value in zip(variables, job["start"].tolist(), strict=True):
            model.setSolVal(start, variable, value)
        model.addSol(start)

    def tell_solution(*_: Any) -> None:
        best = model.getBestSol()
        tell("solution", np.array([model.getSolVal(best, variable) for variable in variables]))

    def time_used() -> float:
        return float((perf_counter() - began) / max(1e-9, options["time_limit"]))

    def tell_bound(*_: Any) -> None:
        # A bound that comes after the limit waits for the ending, whose status says whether it counts.
        if time_used() < 1 and (bound := _finite(model.getDualbound())) is not None:
            tell("bound", bound, model.getNTotalNodes())
            if model.getNTotalNodes() <= 1:
                tell("root", bound)

    model.attachEventHandlerCallback(tell_solution, [scip.SCIP_EVENTTYPE.BESTSOLFOUND])
    model.attachEventHandlerCallback(tell_bound, [scip.SCIP_EVENTTYPE.DUALBOUNDIMPROVED])
    model.optimizeNogil()
    status = _STATUSES.get(model.getStatus(), model.getStatus())
    if model.getNSols():
        tell_solution()
    bound = _finite(model.getDualbound()) if status in ("kOptimal", "kTimeLimit") else None
    if bound is not None and model.getNTotalNodes() <= 1:
        tell("root", bound)
    tell("done", status, model.getNTotalNodes(), bound, time_used())
    model.freeProb()
