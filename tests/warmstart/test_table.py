"""`auto` goes down its table as the rows say, and `explain` says the same."""

import json

import pytest

import taktline
from support.lines import random_tasks, small_line
from taktline.problems.support import Support
from taktline.warmstart.clock import Clock
from taktline.warmstart.ledger import Ledger
from taktline.warmstart.methods.table import Engine, Share, prover_of
from taktline.warmstart.preparing import prepare
from taktline.warmstart.run import Run


class HandClock(Clock):
    reading = 0.0

    def now(self):
        return self.reading


def turns_of(*rows, seconds=40):
    """Each row is a name, a share and how often the engine helps. It uses all of a turn in which it does."""
    line = small_line()
    clock = HandClock(seconds)
    run = Run(prepare(line)[0], clock, Ledger(line, ("stations",), clock))
    turns = []

    def engine(name, share, helps, support=None):
        def prove(objective, deadline):
            turns.append((name, deadline - clock.reading))
            if sum(name == earlier for earlier, _ in turns) > helps:
                return False
            clock.reading = deadline
            return True

        return Engine(name, lambda run: prove, support, share=lambda *_: share)

    return prover_of(run, [engine(*row) for row in rows])("stations", seconds), turns


def test_an_engine_with_all_the_time_keeps_those_below_waiting_until_it_can_do_no_more():
    assert turns_of(("a", Share(), 9), ("b", Share(), 9)) == (True, [("a", 40)])
    assert turns_of(("a", Share(), 0), ("b", Share(), 9)) == (True, [("a", 40), ("b", 40)])
    assert turns_of(("a", Share(), 0), ("b", Share(), 0)) == (False, [("a", 40), ("b", 40)])


def test_an_engine_is_left_out_of_a_stage_that_it_does_not_declare():
    assert turns_of(("a", Share(), 9, Support(objectives="work")), ("b", Share(), 9)) == (True, [("b", 40)])


def test_a_rest_that_is_too_short_is_not_left():
    rows = [("a", Share(fraction=0.75, least_rest=5), 9), ("b", Share(), 9)]
    assert turns_of(*rows)[1] == [("a", 30), ("b", 10)]
    assert turns_of(*rows, seconds=16)[1] == [("a", 16)]


def test_turns_double_and_the_engine_that_is_left_gets_the_rest():
    _, turns = turns_of(("a", Share(turn=1), 2), ("b", Share(turn=2, beside="a"), 9), ("c", Share(after=("b",)), 9))
    assert turns == [("a", 1), ("b", 2), ("a", 2), ("b", 4), ("a", 4), ("b", 31)]


def test_a_turn_that_is_too_short_is_skipped():
    choosy = Share(turn=1, beside="a", is_worth_a_turn=lambda run, objective, seconds: seconds > 1)
    assert turns_of(("a", Share(turn=1), 9), ("b", choosy, 9), seconds=5)[1] == [("a", 1), ("a", 2), ("b", 2)]


def engines(instance, stage, **options):
    rows = taktline.explain(instance, auto=True, **options).to_dict()["auto"]
    return {row["engine"]: row["left_out"] for row in rows if row["stage"] == stage}


def test_explain_lists_the_engines_in_order_and_says_why_one_is_left_out():
    line = taktline.read("example:p19", problem="two-sided")
    assert list(engines(line, "max_idle").items()) == [
        ("branch and bound", None),
        ("Benders decomposition", "it does not support max_idle"),
        ("the tight model", None),
    ]
    assert engines(taktline.read("example:kara10"), "imbalance")["the tight model"] == "imbalance is not linear"


def test_explain_takes_a_line_that_is_too_large_for_a_model():
    line = taktline.build(random_tasks(1001), cycle_time=101, max_workers=2)
    assert "over 1,000 tasks" in engines(line, "stations")["branch and bound"]


@pytest.mark.parametrize("style", ["text", "markdown", "latex"])
@pytest.mark.parametrize("flags", [[], ["--auto"]])
def test_every_format_names_the_engines(command, style, flags):
    printed = command("explain", "example:feeding", "--format", style, *flags)[1]
    assert "1. dynamic programming: at most 30% of the time left." in printed.replace("\\%", "%")
    assert ("Size and strength" in printed) == (not flags)


def test_options_about_a_model_are_refused_when_only_the_engines_are_asked_for(command, tmp_path):
    assert json.loads(command("explain", "example:feeding", "--auto", "--json")[1]).keys() == {
        "format",
        "problem",
        "auto",
    }
    line = taktline.read("example:feeding")
    with pytest.raises(taktline.InputError, match="no model is explained"):
        taktline.explain(line, "textbook", auto=True)
    with pytest.raises(taktline.InputError, match="no model to export"):
        taktline.explain(line, auto=True).export(tmp_path / "model.lp")
