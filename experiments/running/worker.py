"""This module does one run in a child process, so that a crash or a hang costs nothing but that run."""

import logging
import pickle
import threading
from collections.abc import Callable
from functools import cache
from time import monotonic
from typing import Any, NamedTuple

from taktline.formats.json_text import dump_json, with_floats
from taktline.formats.results import from_result
from taktline.problems.errors import InputError
from taktline.problems.result import Result
from taktline.warmstart.milp.child import CRASHED, Child, forget_peaks, peak_with_children
from taktline.warmstart.preparing import load_code
from taktline.warmstart.solve import solve

GRACE = 5.0
"""A run counts as hung this many seconds after 110% of its time limit."""
LONGEST_START = 600.0

cancelled = threading.Event()


class Outcome(NamedTuple):
    """An outcome is a run's row for runs.csv, and its result."""

    row: dict[str, Any]
    result: str | None = None
    """This is the result as JSON, or None if the run gave none."""

    @property
    def stages(self) -> list[str]:
        """List the run's objectives in their order. Its row has a proof for each."""
        return [name.removesuffix("_proof") for name in self.row if name.endswith("_proof")]


@cache
def _say_that_runs_wait() -> None:
    logging.getLogger("taktline").warning("Some runs wait for their searches to be compiled, outside their time limit.")


def execute(payload: bytes, time_limit: float) -> Outcome:
    """Have a child do one run, and wait for it. `payload` is a pickled instance and the keywords of `solve`."""
    child = Child.take(__name__)
    child.send(payload)
    began = monotonic()
    deadline = monotonic() + LONGEST_START
    while monotonic() < deadline and not cancelled.is_set():
        match child.receive(0.1):
            case ("compiling",):
                _say_that_runs_wait()
            case ("started",):
                began = monotonic()
                deadline = monotonic() + 1.1 * time_limit + GRACE
            case ("ended", row, result):
                child.release()
                return Outcome(row, result)
            case message if message == CRASHED:
                child.kill()
                return Outcome(
                    {"status": "crashed", "seconds": monotonic() - began, "notes": "The run's process died."}
                )
    child.kill()
    return Outcome(
        {"status": "hung", "seconds": monotonic() - began, "notes": "The run overran its time limit and was stopped."}
    )


def handle(payload: bytes, tell: Callable[..., None]) -> None:
    """Do one run in the child, and `tell` the parent when it starts and how it ends."""
    try:
        instance, options = pickle.loads(payload)
        load_code(instance, options, lambda _: tell("compiling"))
        result = None
        # A run that a signal cut short measures nothing. If the study is being stopped, the parent ends this process.
        while result is None or result.interrupted:
            is_own_peak = forget_peaks()
            tell("started")
            result = solve(instance, **options)
        tell("ended", _row(result) | {"peak_of": "run" if is_own_peak else "process"}, dump_json(from_result(result)))
    except Exception as error:
        refused = isinstance(error, InputError)
        tell(
            "ended",
            {"status": "refused" if refused else "error", "notes": str(error) if refused else repr(error)},
            None,
        )


def _solver_figures(result: Result) -> dict[str, Any]:
    """Return the solver's own figures under `milp`. Values and bounds are the first objective's; `closed` is of all."""
    if result.settings["method"] != "milp":
        return {}
    first = [one for one in result.passes if one.objective == result.objectives[0].name]
    last_of = {one.objective: one for one in result.passes}
    stages = result.objectives[:1] if result.status == "infeasible" else result.objectives
    closed = all(stage.name in last_of and last_of[stage.name].closed for stage in stages)
    return {
        "solver": result.settings["solver"],
        "closed": int(closed and "counterexample" not in result.metrics),
        "solver_value": first[-1].value if first else None,
        "solver_bound": first[-1].bound if first else None,
        "root_bound": first[0].root_bound if first else None,
        "solver_seconds": round(sum(one.seconds for one in result.passes), 4),
        "build_seconds": round(sum(one.build_seconds or 0 for one in result.passes), 4),
    }


def _row(result: Result) -> dict[str, Any]:
    largest = max(result.passes, key=lambda one: one.nonzeros, default=None)
    is_disqualified = result.plan is None or "counterexample" in result.metrics
    row = {
        "status": result.metrics.get("fault", result.status) if is_disqualified else result.status,
        **_solver_figures(result),
        "seconds": result.seconds,
        "iterations": result.metrics["iterations"],
        "nodes": sum(one.nodes for one in result.passes) if largest else None,
        **{name: getattr(largest, name, None) for name in ("rows", "columns", "nonzeros")},
        "peak_mb": peak_with_children(),
        "notes": " ".join(sorted(result.notes, key=result.instance.notes.__contains__)),
    }
    for stage in result.objectives:
        row |= with_floats({stage.name: stage.value, f"{stage.name}_bound": stage.bound})
        row |= with_floats({f"{stage.name}_deviation": stage.deviation})
        row[f"{stage.name}_proof"] = stage.proof
    return row
