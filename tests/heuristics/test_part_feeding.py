import numpy as np
import pytest
from hypothesis import given

import taktline
from support.part_feeding import instances, outcomes
from taktline.heuristics.part_feeding.rules import RULES, decode, make_decoder


def test_the_papers_string_gives_tables_5_and_6():
    decoder = make_decoder(taktline.read("example:feeding"))
    decode(decoder, np.array([4, 1, 1, 5] + [1] * 18) - 1)
    first, second = (np.diff(stage, axis=0, prepend=0).tolist() for stage in (decoder.filled, decoder.arrived))
    none = [0] * 5
    assert first == [[1, 2, 1, 2, 4], none, [1, 1, 2, 2, 2], [0, 1, 0, 0, 2], [0, 1, 0, 0, 0], none]
    # Table 6 leaves a second bin of part 4 on tour 4, although its own Algorithm 2 moves that bin to tour 5.
    assert second == [[1, 2, 1, 2, 3], none, [0, 1, 1, 0, 1], [1, 1, 0, 1, 2], [0, 1, 1, 1, 2], none]


@pytest.mark.parametrize(
    ("rule", "part"),
    [
        ("mcr", 4),
        ("lcr", 0),
        ("srn", 0),
        ("grn", 4),
        ("masc", 1),
        ("misc", 3),
        ("mad", 4),
        ("mid", 0),
        ("mas", 0),
        ("mis", 3),
    ],
)
def test_each_rule_picks_its_part_for_the_last_place_on_the_train(rule, part):
    # Period 1 needs one bin of each part. Slack is 9 - ceil(demand / rack): 8, 8, 7, 5, 6.
    parts = [{"id": i, "demand": d, "capacity": c} for i, (d, c) in enumerate([(2, 3), (5, 6), (6, 3), (7, 2), (9, 4)])]
    decoder = make_decoder(taktline.build(parts, tours=9, train_capacity=6))
    decode(decoder, np.full(29, RULES.index(rule)))
    assert decoder.filled[0].tolist() == [1 + (i == part) for i in range(5)]


@given(instances())
def test_heuristics_give_valid_plans_and_search_the_best(feeding):
    found = outcomes(feeding)
    for method in (*RULES, "sa", "search"):
        result = taktline.solve(feeding, method, iterations=20_000)
        assert not any("rejected" in note for note in result.notes)
    if found and not feeding.rate_cap:
        assert tuple(result.values.values()) == min((values["tours"], values["inventory"]) for values in found)


@pytest.mark.parametrize("method", ["sa", "search"])
def test_a_seed_repeats(method):
    feeding = taktline.generate("part-feeding", parts=20)
    first, again = (taktline.solve(feeding, method, iterations=50, seed=3) for _ in range(2))
    assert first.plan is not None
    assert first.plan == again.plan
