"""One run of HiGHS, in a child process.

HiGHS can overrun its time limit by many seconds, and is as slow to notice an interrupt. A process can be killed,
and since it reports each plan and bound as it goes, nothing is lost. Meanwhile the parent is free to search.
"""

from collections.abc import Callable
from time import perf_counter
from typing import Any

import highspy
import numpy as np

REFUSED = "it refused the model, which has numbers that are too large"


def handle(job: dict[str, Any], tell: Callable[..., None]) -> None:
    """Solve one job, and `tell` the parent each better solution and bound, and then how the run ended."""
    bound = -np.inf

    def on_solution(event: Any) -> None:
        tell("solution", np.array(event.data_out.mip_solution))

    def on_poll(event: Any) -> None:
        nonlocal bound
        if event.data_out.mip_dual_bound > bound + 1e-3:
            bound = event.data_out.mip_dual_bound
            tell("bound", bound, event.data_out.mip_node_count)
            if event.data_out.mip_node_count == 0:
                tell("root", bound)

    # The first solve fixes the number of threads, unless the scheduler is reset.
    highspy.Highs.resetGlobalScheduler(True)
    highs = highspy.Highs()
    for name, value in {"output_flag": False, **job["options"]}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses the option {name} = {value}")
    sizes = (len(job["cost"]), len(job["row_lower"]), len(job["entries"]))
    vectors = ("cost", "lower", "upper", "row_lower", "row_upper", "starts", "columns", "entries", "integer")
    passed = highs.passModel(*sizes, 2, 1, job["offset"], *(job[name] for name in vectors))  # by rows; minimise
    # A warning is no reason to stop: crossed bounds are just infeasible, and the parent tests for dropped entries.
    if passed == highspy.HighsStatus.kError:
        tell("done", REFUSED, 0)
        return
    if job["start"] is not None:
        start = highspy.HighsSolution()
        start.col_value = job["start"]
        start.value_valid = True
        highs.setSolution(start)
    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.cbMipInterrupt.subscribe(on_poll)
    began = perf_counter()
    highs.run()
    time_used = (perf_counter() - began) / max(1e-9, job["options"].get("time_limit", np.inf))
    info = highs.getInfo()
    status = highs.getModelStatus().name
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        tell("solution", np.array(highs.getSolution().col_value))
    last_bound = None
    if status in ("kOptimal", "kTimeLimit", "kSolutionLimit"):
        solved_lp = info.objective_function_value if status == "kOptimal" else -np.inf
        last_bound = info.mip_dual_bound if job["integer"].any() else solved_lp
        if info.mip_node_count <= 1:
            tell("root", last_bound)
    tell("done", status, max(0, info.mip_node_count), last_bound, time_used)
