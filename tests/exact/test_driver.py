"""The driver reaches the optimum with every probe, and never claims a bound that some plan beats."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.lines import small_line
from taktline.exact.core.decision import NONE_EXISTS, NONE_FOUND, DecisionSearch, Probe
from taktline.exact.core.driver import FIRST_BUDGET, Driver
from taktline.heuristics.base import SearchSettings
from taktline.problems.base import Claim, Grid, Impossible, Plan
from taktline.problems.result import Objective
from taktline.problems.support import Support


@dataclass
class Valued(Plan):
    value: Fraction


class Listed(DecisionSearch):
    """It knows the values of all plans, gives the worst that will do, and needs some budget for each answer."""

    support = Support(objectives="stations")

    def __init__(self, values, probe, grid, effort=0, ending=NONE_EXISTS):
        super().__init__(small_line())
        self.problem = replace(self.problem, grid=lambda *_: grid)
        self.values = values
        self.probe = probe
        self.effort = effort
        self.spent = 0
        self.ending = ending

    def probes(self, objective):
        return {self.probe: 1}

    def decide(self, request, budget):
        yield 1
        self.spent += budget
        if self.spent < self.effort:
            return None
        self.spent = 0
        most = self.upper_limits(request).get("stations", np.inf)
        if fitting := [value for value in self.values if value <= most]:
            yield Valued(max(fitting))
            return NONE_FOUND
        return self.ending


def drive(search, bound, target=None):
    """Play the ledger. Give the best value, and all the proofs."""
    best = None
    proofs = []

    def stage(name):
        is_closed = best is not None and best.value <= max(bound, target or bound)
        return Objective(name, best and best.value, bound, "search" if is_closed else None, target), {}

    settings = SearchSettings(("stations",), np.random.default_rng(0), incumbent=lambda: best, stage=stage)
    for steps, (_, finding) in enumerate(Driver(search, settings).rounds()):
        assert steps < 10_000, "the driver does not end"
        if isinstance(finding, Valued):
            best = finding
        elif finding:
            proofs.append(finding)
            bound = max(bound, finding.bound) if isinstance(finding, Claim) else bound
    return best and best.value, proofs


@given(
    st.sets(st.integers(1, 60), min_size=1),
    st.sampled_from(Probe),
    st.sampled_from([Grid(), Grid(Fraction(1, 3), Fraction(5, 2)), Grid(0, Fraction(1, 2), regular=False)]),
    st.none() | st.fractions(1, 60, max_denominator=4),
    st.sampled_from([0, 3 * FIRST_BUDGET]),
)
def test_every_probe_ends_at_the_optimum_or_the_target_with_valid_bounds(numbers, probe, grid, target, effort):
    values = [grid.offset + number * grid.step for number in numbers]
    best, proofs = drive(Listed(values, probe, grid, effort), grid.offset, target)
    assert best == min(values) or best <= target
    assert all(claim.bound <= min(values) for claim in proofs)


def test_a_target_between_two_values_raises_the_bound_only_to_the_next_value():
    _, proofs = drive(Listed([8, 12], Probe.AT_BOUND, Grid()), 0, Fraction(15, 2))
    assert [claim.bound for claim in proofs] == [8]


@pytest.mark.parametrize("probe", Probe)
def test_a_search_that_ends_without_a_proof_gives_no_bound_and_is_not_asked_for_ever(probe):
    assert drive(Listed([9], probe, Grid(), ending=NONE_FOUND), 0) == (9, [])


def test_only_a_search_that_proves_it_shows_that_no_plan_exists():
    assert drive(Listed([], Probe.AT_BOUND, Grid()), 0) == (None, [Impossible(Listed.why_none_exists)])
    assert drive(Listed([], Probe.AT_BOUND, Grid(), ending=NONE_FOUND), 0) == (None, [])
