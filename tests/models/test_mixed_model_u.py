import pytest
from hypothesis import given, settings

import taktline
from support.lines import assert_milp_optimal, assert_optimal, orders
from support.mixed_model_u import NAMES, instances, outcomes


@pytest.mark.parametrize("formulation", ["tight", "textbook"])
@pytest.mark.parametrize("warm_start", ["search", "none"])
@settings(max_examples=settings().max_examples // 2)
@given(instances(), orders(("operators", "adw")))
def test_formulations_agree_with_enumeration(formulation, warm_start, line, order):
    assert_milp_optimal(line, outcomes(line), order, formulation, warm_start)


@pytest.mark.parametrize("options", [{}, {"iterations": 1, "threads": 1}], ids=["with search", "alone"])
@given(instances(), orders(NAMES))
def test_branch_and_bound_agrees_with_enumeration(options, line, order):
    assert_optimal(taktline.solve(line, objectives=order, **options), outcomes(line), order)


@pytest.mark.parametrize(
    ("example", "mix", "z"),
    [
        ("kara10", "232", 5.0767),
        ("kara10", "423", 4.2655),
        ("kara10", "542", 4.2747),
        ("kara10-parallel", "111", 6.3158),
        ("kara10-parallel", "232", 7.1518),
    ],
)
def test_kara10(example, mix, z):
    result = taktline.solve(taktline.read(f"example:{example}", demand=dict(zip("ABC", mix, strict=True))))
    assert (result.status, round(result.metrics["z"], 4)) == ("optimal", z)


def test_milp_explains_that_imbalance_is_not_linear():
    line = taktline.read("example:kara10", demand="A=1,B=0,C=0")
    result = taktline.solve(line, "milp")
    assert list(result.values) == ["operators", "adw"]
    assert "not linear" in result.notes[0]
    with pytest.raises(taktline.InputError, match="imbalance is not linear"):
        taktline.solve(line, "milp", objectives="operators,imbalance")


def test_imbalance_on_a_long_line_is_marked_unproven():
    result = taktline.solve(taktline.generate("mixed-model-u", tasks=70), objectives="imbalance", iterations=20)
    assert (result.status, result.objectives[0].proof) == ("feasible", None)
