"""The child process in which HiGHS runs. It reads jobs from standard input and reports on standard output.

It is run by its path and imports nothing from taktline, so it starts quickly and never runs the user's script.
"""

import os
import pickle
import queue
import sys
import threading
from typing import Any, BinaryIO

import highspy
import numpy as np


def _solve(job: dict[str, Any], out: BinaryIO) -> None:
    bound, lock = -np.inf, threading.Lock()

    def tell(*message: object) -> None:
        with lock:
            pickle.dump(message, out)
            out.flush()

    def on_solution(event: Any) -> None:
        tell("solution", np.array(event.data_out.mip_solution))

    def on_poll(event: Any) -> None:
        nonlocal bound
        if event.data_out.mip_dual_bound > bound + 1e-3:
            bound = event.data_out.mip_dual_bound
            tell("bound", bound, event.data_out.mip_node_count)

    # The first solve fixes the number of threads, unless the scheduler is reset.
    highspy.Highs.resetGlobalScheduler(True)
    highs = highspy.Highs()
    for name, value in {"output_flag": False, **job["options"]}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses the option {name} = {value}")
    sizes = (len(job["cost"]), len(job["row_lower"]), len(job["entries"]))
    vectors = ("cost", "lower", "upper", "row_lower", "row_upper", "starts", "columns", "entries", "integer")
    highs.passModel(*sizes, 2, 1, job["offset"], *(job[name] for name in vectors))  # by rows; minimise
    if job["start"] is not None:
        start = highspy.HighsSolution()
        start.col_value, start.value_valid = job["start"], True
        highs.setSolution(start)
    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.cbMipInterrupt.subscribe(on_poll)
    highs.run()
    info, status = highs.getInfo(), highs.getModelStatus().name
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        tell("solution", np.array(highs.getSolution().col_value))
    if status in ("kOptimal", "kTimeLimit", "kSolutionLimit"):
        solved_lp = info.objective_function_value if status == "kOptimal" else -np.inf
        tell("bound", info.mip_dual_bound if job["integer"].any() else solved_lp, max(0, info.mip_node_count))
    tell("done", status, max(0, info.mip_node_count))


def main() -> None:
    # Whatever HiGHS prints must not land among the reports.
    out = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    jobs: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)  # The parent has gone, so stop even in the middle of a solve.

    threading.Thread(target=listen, daemon=True).start()
    while True:
        _solve(jobs.get(), out)


if __name__ == "__main__":
    main()
