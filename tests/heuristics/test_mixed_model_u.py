import numpy as np
import pytest
from hypothesis import given

import taktline
from support.lines import key, orders
from support.mixed_model_u import NAMES, instances, outcomes
from taktline.heuristics.mixed_model_u import pga
from taktline.heuristics.mixed_model_u.layout import make_layout, make_mix

KARA = taktline.read("example:kara10")
IDS = [int(task) for task in KARA.scaled.whole.ids]


def test_decoding_follows_figures_4_5_and_4_16():
    mix, layout, order = make_mix(KARA.scaled), make_layout(KARA.scaled), np.zeros(10, np.int64)
    sa = pga.Annealing(
        1.0, 0.5, 1, 0.5, 0.5, order, *(np.zeros(shape, np.int64) for shape in ((2, 10), (3, 10), (3, 5)))
    )
    pga._order(mix, sa, np.array([(6, 5, 3, 4, 9, 1, 10, 8, 7, 2)[task - 1] for task in IDS]))
    assert [IDS[i] for i in order] == [8, 1, 2, 4, 5, 3, 10, 9, 7, 6]
    sequence = [IDS.index(task) for task in (1, 4, 10, 3, 2, 9, 5, 6, 7, 8)]
    layout.state["stations"] = 4
    pga.lay_out(mix, layout, np.array(sequence), np.array([3, 6, 8, 10]))
    assert (layout.passed[layout.legs[sequence]] % 5).tolist() == [
        (point - 1) % 5 for point in (1, 1, 6, 2, 2, 5, 3, 3, 4, 4)
    ]


def test_weight_mapping_keeps_each_parents_priorities_in_the_others_order():
    class Cuts:
        def integers(self, *_, **__):
            return np.array([1, 4])

    one, other = np.array([0, 4, 2, 3, 1]), np.array([4, 0, 3, 1, 2])
    pga.weight_mapping_crossover(one, other, Cuts())
    assert (one.tolist(), other.tolist()) == ([0, 2, 4, 3, 1], [4, 3, 0, 1, 2])


def test_pga_finds_the_thesis_value():
    assert round(taktline.solve(KARA, "pga").metrics["z"], 4) == 4.4251


@given(instances(), orders(NAMES))
def test_heuristics_give_valid_plans_and_search_the_best(line, order):
    found = outcomes(line)
    for method, iterations in (("pga", 5), ("search", 600)):
        result = taktline.solve(line, method, objectives=order, iterations=iterations)
        assert not any("rejected" in note for note in result.notes)
    assert not found or key(result.values, order[:1]) == min(key(values, order[:1]) for values in found)


@pytest.mark.parametrize("method", ["pga", "search"])
def test_a_seed_repeats(method):
    line = taktline.generate("mixed-model-u")
    first, again, other = (taktline.solve(line, method, iterations=150, seed=seed).plan for seed in (1, 1, 2))
    assert first == again != other


def test_legs_are_found_where_the_front_alone_would_overload():
    rows = {"0": (6, 4, []), "1": (5, 4, ["0"]), "2": (8, 4, ["0", "1"]), "3": (6, 6, ["0", "2"]), "4": (6, 2, ["1"])}
    tasks = [{"id": task, "time": {"A": a, "B": b}, "predecessors": before} for task, (a, b, before) in rows.items()]
    line = taktline.build(tasks, cycle_time=10, demand={"A": 1, "B": 1})
    assert taktline.check(line, {"0": 1, "1": 2, "4": 2, "2": 3, "3": 4}, time_limit=0).valid
    assert not taktline.check(line, {"0": 1, "1": 2, "4": 2, "2": 2, "3": 3}, time_limit=0).valid
