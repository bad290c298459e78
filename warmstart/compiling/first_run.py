"""What a solve does when its searches are not compiled yet, as in an editable install.

It waits for them with its clock stopped, and so gives the same answer as any later solve. Only if the user has set a
time limit does `auto` keep to that: it answers from what needs no compiling, while another process compiles.
"""

import logging

from taktline.heuristics.cache import cache_folder
from taktline.warmstart.compiling.compiler import WAKE_SECONDS
from taktline.warmstart.compiling.loading import Kernels, load_kernels
from taktline.warmstart.compiling.waiting import Bar, compiler_for, is_being_compiled, wait_for, with_cause
from taktline.warmstart.methods.engines import TIGHT
from taktline.warmstart.methods.table import prover_of
from taktline.warmstart.methods.toolbox import Toolbox
from taktline.warmstart.run import Run
from taktline.warmstart.stages import close_stages

NOTICE = (
    "To keep to the time limit, a priority rule and the MILP solver work alone while a second process compiles the "
    "fast searches. `taktline compile` does that once and for all."
)
NOTE = "This solve ended before the fast searches were compiled. After `taktline compile` it may do better."

log = logging.getLogger("taktline")


def searches_can_start(run: Run, toolbox: Toolbox, wanted: list[Kernels], is_hurried: bool = False) -> bool:
    """Load the wanted kernels, compiling them if need be. Return False if the solve ends before they are ready.

    With `is_hurried`, the clock runs on and the MILP solver works meanwhile, if there is a first plan and a cache.
    """
    if all(map(load_kernels, wanted)):
        return True
    is_hurried = is_hurried and bool(cache_folder()) and _has_plan(run, toolbox)
    if is_hurried and not _work_while_compiling(run, *wanted):
        return False
    with run.clock.paused():
        is_ready = wait_for(wanted, lambda: run.clock.interrupted, run.ledger.watcher and run.ledger.announce)
    if not is_ready and run.settings.method == "auto":
        _has_plan(run, toolbox)  # Ctrl-C is to return a plan, if there is a quick way to one.
    return is_ready


def _has_plan(run: Run, toolbox: Toolbox) -> bool:
    """Offer the priority rule's plan if it happens to keep the line's rules, and say whether the run has any plan."""
    ledger = run.ledger
    plan = toolbox.first_plan(ledger.instance)
    if plan and ledger.problem.check(ledger.instance, plan).valid:
        ledger.offer(plan, "priority rule")
    return ledger.plan is not None


def _work_while_compiling(run: Run, kernels: Kernels) -> bool:
    """Solve on the tight model while another process compiles. Say whether work and time are left afterwards."""
    ledger = run.ledger
    if not is_being_compiled(kernels):
        log.warning(with_cause(NOTICE))
    compiler = compiler_for(kernels)
    bar = Bar(ledger.announce)
    with run.clock.ending_with(compiler.ended):
        close_stages(run, prover_of(run, [TIGHT]))
        while not ledger.closed and run.clock.left():
            bar.show(*compiler.functions)
            compiler.ended.wait(min(WAKE_SECONDS, run.clock.left()))
    if ledger.closed or run.clock.interrupted:
        return False
    if not run.clock.left():
        ledger.note(NOTE)
    return bool(run.clock.left())
