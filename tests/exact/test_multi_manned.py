import random
from dataclasses import replace
from operator import le
from unittest.mock import patch

import numba
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import taktline
from support.crew_profiles import all_values
from support.lines import random_tasks, tasks_of
from support.multi_manned import NAMES, crews_that_can_do, instances, outcomes
from taktline.exact.core.decision import NONE_EXISTS, NONE_FOUND
from taktline.exact.core.memory import recalls, remember
from taktline.exact.crewed.scheduler import FAILS, FITS
from taktline.exact.multi_manned import decide, loads, tree
from taktline.exact.multi_manned.decide import Decider
from taktline.exact.multi_manned.fitting import fit, make_candidates, make_load_scheduler


@st.composite
def tight_lines(draw, size):
    """Lines with little idle time to spare, and with equal and short tasks, so that every rule has work to do."""
    rng = random.Random(draw(st.integers(0, 2**32)))
    longest, density = rng.choice([4, 9, 30]), rng.choice([0.12, 0.2, 0.3, 0.5])
    times = [rng.choice([0, 1, *[rng.randint(1, longest)] * 14]) for _ in range(size)]
    arcs = [(h + 1, i + 1) for i in range(size) for h in range(i) if rng.random() < density]
    cycle = max(1, *times, -(-sum(times) // rng.randint(3, 7)))
    return taktline.build(tasks_of(times, arcs), cycle_time=cycle, max_workers=rng.choice([2, 3, 4]))


def answers(decider, limits, fewest_stations=1):
    *plans, verdict = filter(None, decider.decide(limits, fewest_stations))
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
    while (verdict := fit(make_load_scheduler(cycle, crew), candidates, 2**7 - 1, crew, 10**7)) == FAILS:
        cycle += 1
    assert verdict == FITS

    def at(ticks):
        return replace(line, cycle_time=int(ticks) * scaled.tick, max_workers=crew)

    plan = line.plan_of(np.zeros(7, int), candidates["worker"][:7], candidates["start"][:7])
    assert taktline.check(at(cycle), plan).valid
    assert cycle <= max(1, scaled.times.max()) or not crews_that_can_do(at(cycle - 1), set(scaled.ids))


@given(instances())
def test_the_two_enumerations_agree(line):
    assert all_values(line) == {tuple(values.values()) for values in outcomes(line)}


def limits_around(possible):
    """Each point of the front, and one less in each objective; also with some objectives left free."""
    front = [p for p in possible if not any(q != p and all(map(le, q, p)) for q in possible)]
    points = {tuple(value - (i == less) for i, value in enumerate(point)) for point in front for less in range(4)}
    kept = ((0, 1, 2), (0, 1), (0,), (1,))
    return sorted({tuple((i, point[i]) for i in some) for point in points for some in kept})


@settings(max_examples=4 * settings().max_examples)
@given(st.one_of(instances(), *map(tight_lines, (9, 10, 11, 11))), st.integers(0, 2**32))
def test_every_limit_is_met_or_refuted_as_enumeration_says(line, seed):
    """One decider answers all, so a wrong memory would show. With tiny chunks the coarse lines get their say."""
    possible, decider, rng = all_values(line), Decider(line), random.Random(seed)
    asked = limits_around(possible)
    rng.shuffle(asked)
    with (
        patch.object(decide, "CHUNK", rng.choice([1, 10**5])),
        patch.object(decide, "PATIENCE", rng.choice([1, 10])),
        patch.object(loads, "FIT_STEPS", rng.choice([0, 3_000])),
        patch.object(tree, "LP_DELAY", rng.choice([-(10**12), 10**12])),
    ):
        for pairs in asked:
            limits = {NAMES[i]: limit for i, limit in pairs}
            plans, verdict = answers(decider, limits, rng.choice([1, min(possible)[0]]))
            exists = any(all(values[i] <= limit for i, limit in pairs) for values in possible)
            assert verdict == (NONE_FOUND if plans else NONE_EXISTS)
            # Idle workers can make a line look smoother than any real one.
            assert bool(plans) == exists or (plans and "smoothness" in limits)
            for plan in plans:
                values = taktline.check(line, plan).values
                assert all(values[name] <= limits.get(name, 99) for name in NAMES[:2])


def test_the_memory_recalls_only_what_follows_from_its_facts():
    @numba.njit
    def follows(key, tasks, resources):
        memory = np.zeros((4, 7), np.int64)
        remember(memory, 1, np.array([5, 6]), (3, 3, 3, 1))
        return recalls(memory, key, tasks, resources)

    same, enough = np.array([5, 6]), (3, 3, 3, 1)
    assert follows(1, same, enough) and follows(1, same, (2, 2, 2, 0))
    assert not follows(2, same, enough) and not follows(1, np.array([5, 7]), enough)
    assert not any(follows(1, same, more) for more in [(4, 3, 3, 1), (3, 4, 3, 1), (3, 3, 4, 1), (3, 3, 3, 2)])


def between_two_full_stations(times, cycle):
    """The station in question is then not the root's."""
    middle = range(2, len(times) + 2)
    arcs = [(1, task) for task in middle] + [(task, middle.stop) for task in middle]
    return taktline.build(tasks_of([cycle, *times, cycle], arcs), cycle_time=cycle, max_workers=2)


def test_a_load_that_cannot_be_scheduled_in_time_yields_no_proof():
    line = between_two_full_stations([2, 2, 3, 2, 3], 6)
    assert answers(Decider(line), {"stations": 3})[0]
    with patch.object(loads, "FIT_STEPS", 0), patch.object(tree, "LAST_FIT_STEPS", 0):
        assert answers(Decider(line), {"stations": 3}) == ([], NONE_FOUND)


def test_a_station_of_more_tasks_than_a_word_holds_yields_no_proof():
    line = between_two_full_stations([1] * 70, 35)
    assert answers(Decider(line), {"stations": 3}) == ([], NONE_FOUND)


def test_the_packing_lp_refutes_what_would_take_the_tree_long(data):
    line = taktline.read(data / "scholl/WEE-MAG.IN2", cycle_time=54, max_workers=3)
    assert answers(Decider(line), {"stations": 11, "workers": 30}) == ([], NONE_EXISTS)


def test_a_decision_problem_whose_nodes_would_outlast_the_clock_is_not_searched():
    line = taktline.build(random_tasks(1000, reach=3), cycle_time=101, max_workers=500)
    assert list(Decider(line).decide({"stations": 300, "workers": 700}, 300)) == [None, NONE_FOUND]
