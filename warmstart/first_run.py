"""`auto` after an install: it answers from what needs no compiling, while another process compiles its searches."""

import logging
import os
from math import ceil

from taktline.heuristics.cache import cache_folder
from taktline.problems.base import Plan
from taktline.warmstart.compiler import Compiler
from taktline.warmstart.compiling import WAKE_SECONDS, Kernels, compile_kernels, load_kernels
from taktline.warmstart.methods.milp import milp_prover
from taktline.warmstart.methods.registry import needs_of
from taktline.warmstart.methods.toolbox import Toolbox
from taktline.warmstart.run import Run
from taktline.warmstart.stages import close_stages

NOTICE = (
    "The fast searches are not compiled yet. A second process compiles them until it is done or this program ends, "
    "and meanwhile a priority rule and the MILP solver work alone. `taktline compile` does it once and for all."
)
NOTE = "This solve ended before the fast searches were compiled. After `taktline compile` it may do better."
WAITING = "No plan was found without the fast searches, so this solve waits for them, and then starts its time anew."
TO_EXPLAIN = "No plan exists. To name the rules that conflict, this solve waits for the searches; Ctrl-C skips that."

SPARE = 1.1
"""The stations that rules are guessed to need, against those of a priority rule without them."""

log = logging.getLogger("taktline")
_compilers: dict[Kernels, Compiler] = {}
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_compilers.clear)  # A fork lacks the threads that hear of their end.


def work_until_compiled(run: Run, toolbox: Toolbox) -> bool:
    """True once the searches are ready, which is at once if the cache holds them. False if the solve ends first."""
    kernels = _kernels_of(run)
    if NOTE in run.ledger.notes:  # An earlier solve towards the same Pareto front left it.
        run.ledger.notes.remove(NOTE)
    if load_kernels(kernels):
        return True
    if not cache_folder():  # Another process would have no way to hand over its work.
        return wait_until_compiled(run, WAITING)
    compiler = _compiler_for(kernels)
    with run.clock.ending_with(compiler.ended):
        _work_uncompiled(run, toolbox)
        while not run.ledger.closed and run.clock.left():
            compiler.ended.wait(min(WAKE_SECONDS, run.clock.left()))
    if run.ledger.closed or run.clock.interrupted:
        return False
    if run.ledger.plan is None and not compiler.ended.is_set():
        run.clock.restart()
    elif not run.clock.left():
        run.ledger.note(NOTE)
        return False
    return wait_until_compiled(run, WAITING)


def wait_until_compiled(run: Run, reason: str) -> bool:
    """The clock stands still meanwhile. False if the user stops the solve."""
    kernels = _kernels_of(run)
    with run.clock.paused():
        if cache_folder() and not load_kernels(kernels):
            compiler = _compiler_for(kernels)
            if not compiler.ended.is_set():
                log.warning(reason)
            while not compiler.ended.wait(WAKE_SECONDS):
                if run.clock.interrupted:
                    return False
        # Whatever the other process has failed to leave in the cache is compiled here.
        compile_kernels([kernels], log.warning, lambda: run.clock.interrupted)
    return not run.clock.interrupted


def _kernels_of(run: Run) -> Kernels:
    return Kernels(needs_of(run.ledger.instance, run.settings.objectives))


def _compiler_for(kernels: Kernels) -> Compiler:
    if kernels not in _compilers:
        log.warning(NOTICE)
        _compilers[kernels] = Compiler([kernels])
    return _compilers[kernels]


def _solve_on_short_line(run: Run, without_rules: Plan) -> None:
    """The solver finds a first plan much sooner on a few stations than on one for each task.

    Their number is a guess, so nothing that is proven here counts.
    """
    line = run.ledger.instance
    problem = run.ledger.problem
    length = problem.default_objectives(line)[0]
    if length not in ("stations", "operators"):
        return
    aside = run.aside(objectives=(length,))
    aside.ledger.reorder(line, (length,))
    aside.ledger.on_better = run.ledger.offer
    aside.guessed_bounds[length] = ceil(SPARE * problem.values(line, without_rules)[length]) + 1
    with run.clock.until(run.clock.share(0.7)):
        milp_prover(aside, "tight")(length, run.clock.limit)


def _work_uncompiled(run: Run, toolbox: Toolbox) -> None:
    ledger = run.ledger
    plan = toolbox.first_plan(ledger.instance)
    if plan and ledger.problem.check(ledger.instance, plan).valid:
        ledger.offer(plan, "priority rule")
    elif plan and ledger.plan is None:
        _solve_on_short_line(run, plan)
    tight = milp_prover(run, "tight")

    def prove(objective: str, deadline: float) -> bool:
        is_linear = {objective, *ledger.limits(objective)}.isdisjoint(ledger.problem.nonlinear)
        return is_linear and tight(objective, deadline)

    close_stages(run, prove)
    ledger.announce("compiling")
