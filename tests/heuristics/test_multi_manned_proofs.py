import random
from dataclasses import replace
from itertools import product
from unittest.mock import patch

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import taktline
from support.lines import tasks_of
from support.multi_manned import NAMES, crews_that_can_do, instances, outcomes
from taktline.heuristics.crewed.sequencing import FAILS, FITS
from taktline.heuristics.multi_manned import decide, loads, tree
from taktline.heuristics.multi_manned.decide import NONE_EXISTS, NONE_FOUND, Decider
from taktline.heuristics.multi_manned.fitting import fit, make_bench, make_candidates


@st.composite
def tight_lines(draw, size):
    """Lines with little idle time to spare, and with equal and short tasks, so that every rule has work to do."""
    rng = random.Random(draw(st.integers(0, 2**32)))
    longest, density = rng.choice([4, 9, 30]), rng.choice([0.05, 0.15, 0.3, 0.5])
    times = [rng.choice([0, 1, *[rng.randint(1, longest)] * 14]) for _ in range(size)]
    arcs = [(h + 1, i + 1) for i in range(size) for h in range(i) if rng.random() < density]
    cycle = max(1, *times, -(-sum(times) // rng.randint(3, 7)))
    return taktline.build(tasks_of(times, arcs), cycle_time=cycle, max_workers=rng.choice([2, 3, 4]))


def answers(decider, limits):
    *plans, verdict = filter(None, decider.decide(limits, 1))
    return plans, verdict


@settings(max_examples=3 * settings().max_examples)
@given(tight_lines(7), st.sampled_from([2, 3]))
def test_a_load_fits_the_shortest_cycle_that_enumeration_finds_and_no_shorter(line, crew):
    scaled, candidates = line.scaled, make_candidates(1)[0]
    candidates["time"][:7] = scaled.times
    for before, after in scaled.arcs:
        candidates["before"][after] |= 1 << before
        candidates["after"][before] |= 1 << after
    cycle = max(1, scaled.times.max(), -(-scaled.times.sum() // crew))
    while (verdict := fit(make_bench(cycle, crew), candidates, 2**7 - 1, crew, 10**7)) == FAILS:
        cycle += 1
    assert verdict == FITS

    def at(ticks):
        return replace(line, cycle_time=int(ticks) * scaled.tick, max_workers=crew)

    plan = line.plan_of(np.zeros(7, int), candidates["worker"][:7], candidates["start"][:7])
    assert taktline.check(at(cycle), plan).valid
    assert cycle <= max(1, scaled.times.max()) or not crews_that_can_do(at(cycle - 1), set(scaled.ids))


@given(st.one_of(instances(), tight_lines(7), tight_lines(8)), st.sampled_from([0, loads.FIT_STEPS]), st.randoms())
def test_every_limit_is_met_or_refuted_as_enumeration_says(line, fit_steps, rng):
    """One decider answers all, so a wrong memory would show. With tiny chunks the coarse lines get their say."""
    possible, decider, size = outcomes(line), Decider(line), len(line.tasks)
    near = [{values[name] - less for values in possible for less in (0, 1)} - {-1} for name in NAMES]
    asked = [
        {name: limit for name, limit in zip(NAMES, limits, strict=True) if limit is not None}
        for limits in product(*([*sorted(values)[:4], None] for values in near))
    ]
    with (
        patch.object(decide, "CHUNK", 1),
        patch.object(loads, "FIT_STEPS", fit_steps),
        patch.object(tree, "LP_DELAY", rng.choice([-(10**12), 10**12])),
    ):
        for limits in rng.sample(asked, min(len(asked), 40)):
            plans, verdict = answers(decider, limits)
            exists = any(all(values[name] <= limits[name] for name in limits) for values in possible)
            assert verdict == (NONE_FOUND if plans else NONE_EXISTS)
            # Idle workers can make a line look smoother than any real one.
            assert bool(plans) == exists or (plans and "smoothness" in limits)
            for plan in plans:
                values = taktline.check(line, plan).values
                assert all(values[name] <= limits.get(name, size) for name in NAMES[:2])


def test_a_load_that_cannot_be_scheduled_in_time_yields_no_proof():
    line = taktline.build(tasks_of([2, 2, 3, 2, 3]), cycle_time=6, max_workers=2)
    assert answers(Decider(line), {"stations": 1})[0]
    with patch.object(loads, "FIT_STEPS", 0), patch.object(tree, "LAST_FIT_STEPS", 0):
        assert answers(Decider(line), {"stations": 1}) == ([], NONE_FOUND)


def test_a_station_of_more_tasks_than_a_word_holds_yields_no_proof():
    line = taktline.build(tasks_of([1] * 70), cycle_time=35, max_workers=2)
    assert answers(Decider(line), {"stations": 1}) == ([], NONE_FOUND)


def test_the_packing_lp_refutes_what_would_take_the_tree_long(data):
    line = taktline.read(data / "scholl/WEE-MAG.IN2", cycle_time=54, max_workers=3)
    assert answers(Decider(line), {"stations": 11, "workers": 30}) == ([], NONE_EXISTS)
