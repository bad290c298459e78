from dataclasses import replace

import taktline
from support.lines import small_line
from taktline.problems.base import Claim
from taktline.problems.multi_manned.instance import MultiMannedPlan
from taktline.warmstart.clock import Clock
from taktline.warmstart.ledger import Ledger

LINE = small_line(7, max_workers=4)
SHORT = taktline.solve(LINE).plan  # (5; 9; 10)
LONG = taktline.solve(replace(LINE, max_workers=1)).plan  # (8; 8; 0)


def ledger_with(plan):
    ledger = Ledger(LINE, ("stations", "workers"), Clock(60))
    assert ledger.offer(plan, "a test")
    return ledger


def test_an_invalid_plan_is_never_kept():
    ledger = ledger_with(LONG)
    assert not ledger.offer(MultiMannedPlan(SHORT.assignments[1:]), "a faulty solver")
    assert ledger.plan is LONG
    assert "rejected a plan from a faulty solver" in ledger.notes[0]


def test_a_bound_over_a_checked_plan_is_no_proof():
    ledger = ledger_with(SHORT)
    assert not ledger.prove(Claim("workers", {"stations": 5}, 10, "milp"))
    assert ledger.status == "feasible"
    assert "contradicts a checked plan" in ledger.notes[0]


def test_a_later_plan_withdraws_a_false_proof():
    ledger = ledger_with(LONG)
    ledger.prove(Claim("stations", {}, 8, "milp"))
    assert ledger.stage("stations").proof == "milp"
    ledger.offer(SHORT, "a test")
    assert ledger.stage("stations").bound == 5
    assert "contradicts a checked plan" in ledger.notes[0]


def test_a_bound_holds_only_within_its_limits():
    ledger = ledger_with(LONG)
    assert ledger.prove(Claim("workers", {"stations": 5}, 9, "milp"))
    assert ledger.stage("workers").bound < 9
    ledger.offer(SHORT, "a test")
    assert (ledger.stage("workers").bound, ledger.status) == (9, "optimal")
