"""Extensions and weighted goals, against enumeration on tiny instances of all six problems."""

from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import taktline
from support import extensions, part_feeding, rules
from support.extensions import signed, with_targets
from support.lines import key
from taktline.models.registry import formulations_of

EVERY_KIND = pytest.mark.parametrize("kind", extensions.KINDS)
FEW = settings(max_examples=max(3, settings().max_examples // 5))
"""Each example takes several runs of the solver."""


def some_way_to_solve(case):
    if case.rng.random() < 0.5:
        return {"threads": 1}
    formulation = case.rng.choice(sorted(formulations_of(case.instance.problem)))
    start = case.rng.choice(["search", "none"])
    return {"method": "milp", "formulation": formulation, "warm_start": start, "iterations": 1, "threads": 1}


@EVERY_KIND
@FEW
@given(data=st.data())
def test_an_extension_gives_the_optimum_of_enumeration_with_any_order_and_targets(kind, data):
    case = data.draw(extensions.cases(kind))
    order = case.rng.sample(case.names, case.rng.choice([1, 2, 3, 3]))
    instance, targets = with_targets(case, [name for name in order if case.rng.random() < 0.3])
    result = taktline.solve(instance, objectives=order, extend=case.extend, **some_way_to_solve(case))
    assert result.status == ("optimal" if case.outcomes else "infeasible"), result.notes
    if case.outcomes:
        best = min(key(values, order, targets) for values in case.outcomes)
        assert key(signed(case, result.values), order, targets) == best
        verdict = taktline.check(instance, result, extend=case.extend, objectives=order)
        assert key(signed(case, verdict.values), order, targets) == best


@EVERY_KIND
@FEW
@given(data=st.data())
def test_weighted_goals_give_the_least_sum_of_enumeration(kind, data):
    case = data.draw(extensions.cases(kind))
    if case.rng.random() < 0.5:
        plain = (part_feeding if kind == "part-feeding" else rules).outcomes(case.instance)
        case = case._replace(extend=None, outcomes=plain, names=case.names[:-1])
    goals = case.rng.sample(case.names, 2)
    weights = {name: case.rng.choice([1, 3, Fraction(1, 2), 10]) for name in goals}
    instance, targets = with_targets(case, goals)
    options = {"objectives": goals[:1], "extend": case.extend, "goal_weights": weights}
    result = taktline.solve(instance, **options, **some_way_to_solve(case))
    assert result.status == ("optimal" if case.outcomes else "infeasible"), result.notes

    def rank(values):
        total = sum(weight * max(0, values[name] - targets[name]) for name, weight in weights.items())
        return total, *key(values, goals[:1], targets)

    if case.outcomes:
        assert key(signed(case, result.values), ["deviation", goals[0]], targets) == min(map(rank, case.outcomes))
        total = sum(weights[name] * miss for name, miss in result.metrics["deviations"].items())
        assert total == pytest.approx(float(result.values["deviation"]))


@EVERY_KIND
@settings(max_examples=max(2, settings().max_examples // 10))
@given(data=st.data())
def test_the_front_under_an_extension_is_that_of_enumeration(kind, data):
    case = data.draw(extensions.cases(kind))
    pair = case.rng.sample([case.names[0], "own"], 2)
    result = taktline.solve(case.instance, objectives=pair, extend=case.extend, pareto=True, threads=1)
    points = {key(values, pair) for values in case.outcomes}
    front = sorted(p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points))
    assert result.status == ("optimal" if front else "infeasible"), result.notes
    assert [key(signed(case, point.values), pair) for point in result.front] == front
