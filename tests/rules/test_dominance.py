"""The dominance rules of plain lines lose plans under rules, and the comparison with enumeration notices that."""

import random

import numpy as np
import pytest

import taktline
from support import rules
from support.lines import tasks_of
from taktline.exact.ruled import attempt, dominance
from taktline.heuristics.ruled.annealer import Annealer


def lines(count):
    """Tight ones, on which the tree has to decide."""
    for seed in range(count):
        rng = random.Random(seed)
        arcs = [(a, b) for b in range(2, 7) for a in range(1, b) if rng.random() < 0.2]
        plain = taktline.build(tasks_of([rng.randint(2, 6) for _ in range(6)], arcs), cycle_time=rng.choice([8, 10]))
        yield rules.add_rules(plain, rng)


def disagreements(count):
    for line in lines(count):
        order = ("stations", "equipment" if line.kinds else "cycle_time")
        best = min((tuple(values[name] for name in order) for values in rules.outcomes(line)), default=(None, None))
        result = taktline.solve(line, "search", objectives=order, threads=1)
        if tuple(stage.value for stage in result.objectives) != best:
            yield line


@pytest.fixture(autouse=True)
def only_the_tree(monkeypatch):
    """The annealer would find the plans that a wrong tree loses."""
    monkeypatch.setattr(Annealer, "advance", lambda *_: None)


@pytest.mark.no_cover
def test_the_tree_alone_agrees_with_enumeration():
    assert list(disagreements(150)) == []


@pytest.mark.no_cover
def test_it_fails_with_jacksons_rule_as_on_a_plain_line(monkeypatch):
    monkeypatch.setattr(dominance, "can_stand_in", lambda rules: np.ones((len(rules.row_of),) * 2, np.bool_))
    assert next(disagreements(150), None)


@pytest.mark.no_cover
def test_the_ends_of_a_line_refute_nothing_that_has_a_plan(monkeypatch):
    """Here the ends are searched first, down to two tasks."""
    search_tree = attempt.Attempt._search_tree
    refuted = []

    def ends_first(self, chunk):
        refuted.append(self._end_does_not_fit(10**6))
        return False if refuted[-1] else search_tree(self, chunk)

    monkeypatch.setattr(attempt, "FEWEST_AT_END", 2)
    monkeypatch.setattr(attempt.Attempt, "_search_tree", ends_first)
    assert list(disagreements(150)) == []
    assert any(refuted)
