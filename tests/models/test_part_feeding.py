import pytest
from hypothesis import given

import taktline
from support.lines import assert_optimal, orders
from support.part_feeding import instances, outcomes

METHODS = [{"method": "auto"}] + [
    {"method": "milp", "formulation": formulation, "warm_start": start}
    for formulation in ("tight", "textbook")
    for start in ("none", "srn")
]


@pytest.mark.parametrize("options", METHODS, ids=lambda options: "-".join(options.values()))
@given(instances(), orders(("tours", "inventory", "weighted")))
def test_exact_methods_agree_with_enumeration(options, feeding, order):
    result = taktline.solve(feeding, objectives=order, iterations=1, threads=1, **options)
    assert_optimal(result, outcomes(feeding), order)
    assert False not in [one.start_taken for one in result.passes]


@pytest.mark.parametrize("options", METHODS, ids=lambda options: "-".join(options.values()))
def test_the_papers_example(options):
    result = taktline.solve(taktline.read("example:feeding"), **options)
    assert (result.status, result.values) == ("optimal", {"tours": 4, "inventory": 14})


@pytest.mark.parametrize("seed", range(4))
def test_the_formulations_agree_where_the_train_binds(seed):
    feeding = taktline.generate("part-feeding", seed, parts=6, tours=10)
    tight, textbook = (
        taktline.solve(feeding, "milp", formulation=name, warm_start="none") for name in ("tight", "textbook")
    )
    assert tight.status == textbook.status == "optimal"
    assert tight.values == textbook.values


def test_the_suggested_rate_cap_rules_out_the_papers_example():
    assert taktline.solve(taktline.read("example:feeding", rate_cap=2)).status == "infeasible"
