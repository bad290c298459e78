"""Several models on a straight line, and the order in which they are launched."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import permutations

import pytest

import taktline
from support.lines import random_tasks, tasks_of
from taktline.exact.simple_line import sequencing
from taktline.heuristics.uncompiled import simple_plan
from taktline.problems.packing import fewest_bins
from taktline.problems.simple_line import bounds

TIMES = [{"A": 12, "B": 6}, {"A": 4, "B": 4}, {"A": 2, "B": 8}]


def line_of(times=TIMES, **options):
    chain = [(i, i + 1) for i in range(1, len(times))]
    return taktline.build(tasks_of(times, chain), **{"problem": "straight", "demand": {"A": 1, "B": 1}, **options})


def overload_and_deviation(line, sequence):
    """Each task is a station."""
    overload = 0
    for task in line.tasks:
        operators = max(1, -(-max(task.time.values()) // line.cycle_time)) if line.parallel else 1
        cycle = operators * line.cycle_time
        begins = 0
        for model in sequence:
            overload += max(0, begins + task.time[model] - line.peak * cycle)
            begins = max(0, min(begins + task.time[model], line.peak * cycle) - cycle)
    shares = {model: Fraction(count, len(sequence)) for model, count in line.part_set.items()}
    steps = range(1, len(sequence) + 1)
    return overload, sum((sequence[:k].count(model) - k * share) ** 2 for k in steps for model, share in shares.items())


def uneven_line(rng):
    demand = rng.choice([{"A": 3, "B": 2, "C": 2}, {"A": 4, "B": 3}, {"A": 2, "B": 2, "C": 1, "D": 1}])
    times = []
    while len(times) < 4:
        time = {model: rng.randint(4, 14) for model in demand}
        if 9 <= sum(demand[model] * time[model] for model in demand) / sum(demand.values()) <= 10:
            times.append(time)
    return line_of(times, demand=demand, cycle_time=10, peak=1.4)


@pytest.mark.no_cover
@pytest.mark.parametrize("first_width", [1, 16])
def test_the_sequence_has_the_least_overload_and_is_then_the_most_level(first_width, monkeypatch):
    monkeypatch.setattr(sequencing, "FIRST_WIDTH", first_width)
    overloads = []
    for seed in range(15):
        line = uneven_line(random.Random(seed))
        result = taktline.solve(line, objectives="stations", threads=1)
        best = min(overload_and_deviation(line, one) for one in set(permutations(result.plan.sequence)))
        assert overload_and_deviation(line, result.plan.sequence) == best
        assert result.metrics["overload"] == best[0]
        assert result.metrics["overload_proven"] and result.metrics["sequence_proven"]
        overloads.append(best[0])
    assert min(overloads) == 0 < max(overloads)


def test_a_search_that_was_cut_short_proves_no_sequence(monkeypatch):
    monkeypatch.setattr(sequencing, "FIRST_WIDTH", 1)
    monkeypatch.setattr(sequencing, "MOST_CELLS", 0)
    missed = 0
    for seed in range(15):
        line = uneven_line(random.Random(seed))
        result = taktline.solve(line, objectives="stations", threads=1)
        if result.metrics["overload"] > min(
            overload_and_deviation(line, one)[0] for one in set(permutations(result.plan.sequence))
        ):
            missed += 1
            assert not result.metrics["overload_proven"] and not result.metrics["sequence_proven"]
    assert missed


def test_the_peak_lets_a_model_run_over_while_the_mean_fits():
    assert taktline.solve(line_of(cycle_time=14)).values["stations"] == 2
    assert taktline.solve(line_of(cycle_time=10, peak=1.2)).values == {"stations": 2, "cycle_time": 10}
    plan = {"1": 1, "2": 1, "3": 2}
    assert [one.rule for one in taktline.check(line_of(cycle_time=13), plan).violations] == ["peak"]
    assert [one.rule for one in taktline.check(line_of(cycle_time=12, peak=2), plan).violations] == ["cycle_time"]


def test_the_shortest_cycle_keeps_the_peak():
    assert taktline.solve(line_of(stations=2)).values == {"cycle_time": 12}
    assert taktline.solve(line_of(stations=2, peak=2)).values == {"cycle_time": 9}


def test_a_plan_must_launch_one_part_set():
    rows = [{"task": task, "station": int(task)} for task in "123"]
    verdict = taktline.check(line_of(cycle_time=14), {"assignments": rows, "sequence": ["A", "A"]})
    assert [one.rule for one in verdict.violations] == ["sequence"]


def test_without_the_problem_named_such_data_are_a_mixed_model_u(tmp_path):
    assert line_of(cycle_time=14, problem=None).problem == "mixed-model-u"
    taktline.write(line_of(cycle_time=14), tmp_path / "line.json")
    assert taktline.read(tmp_path / "line.json", demand="A=3,B=1").problem == "straight"


@pytest.mark.parametrize("ending", [".json", ".csv", ".xlsx"])
def test_variants_and_their_plans_are_saved_whole(ending, tmp_path):
    line = line_of(cycle_time=10, peak=1.25, parallel=True)
    result = taktline.solve(line)
    taktline.write(line, tmp_path / f"line{ending}")
    taktline.write(result, tmp_path / f"plan{ending}")
    assert taktline.to_dict(taktline.read(tmp_path / f"line{ending}", name="")) == taktline.to_dict(line)
    assert taktline.check(line, tmp_path / f"plan{ending}").plan == result.plan


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"cycle_time": 14, "peak": 0.9}, "give 1 or more"),
        ({"cycle_time": 14, "demand": {"A": 1}}, "model 'B', which has no demand; add B=0"),
        ({"cycle_time": 14, "demand": None}, "give --demand"),
        ({"cycle_time": 11}, "model 'A'.*task '1' takes 12.*--parallel"),
        ({"cycle_time": 8, "peak": 2}, "task '1' takes 9 on average.*--parallel"),
        ({"cycle_time": 14, "peak": 1.2, "problem": None}, "add --problem straight"),
        ({"cycle_time": 14, "problem": "u-line", "demand": None}, "--problem mixed-model-u"),
        ({"stations": 2, "parallel": True}, "give --cycle-time"),
    ],
)
def test_bad_variants_are_refused_with_the_cure(options, words):
    with pytest.raises(taktline.InputError, match=words):
        line_of(**options)


def with_many_models(models, seed=0, size=30):
    rng = random.Random(seed)
    names = [f"M{number}" for number in range(models)]
    tasks = [
        {**task, "time": {name: rng.randint(0, 60) for name in names}} for task in random_tasks(size, seed, reach=4)
    ]
    return taktline.build(tasks, problem="straight", demand=dict.fromkeys(names, 1), cycle_time=70, peak=1.25)


def count_calls(monkeypatch, owner, name):
    calls = []
    original = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given, **named: calls.append(given) or original(*given, **named))
    return calls


def test_the_cheap_bounds_do_not_repeat_their_work_for_each_model(monkeypatch):
    pool = with_many_models(100).scaled
    walks = count_calls(monkeypatch, bounds, "earliest_stations")
    bounds.fewest_stations(pool, pool.line.cycle, False)
    assert len(walks) == 4
    packings = count_calls(monkeypatch, bounds, "fewest_bins")
    bounds.shortest_cycle(pool, 12)
    assert len(packings) < 2 * 100


@pytest.mark.parametrize("seed", range(12))
def test_the_cheap_bounds_are_as_strong_as_those_of_each_model_alone(seed):
    pool = with_many_models(4, seed, size=12).scaled
    cycle = pool.line.cycle
    alone = [replace(pool.line, times=times) for times in pool.loads]
    by_windows = max(int(sum(bounds.windows(line, cycle)).max()) - 1 for line in alone)
    by_packing = max(fewest_bins(line.times, cycle) for line in alone)
    assert bounds.fewest_stations(pool, cycle, False) == max(by_windows, by_packing)
    for stations in (3, 5, 8):
        fitting = (
            one
            for one in range(pool.loads.max(), pool.loads.sum())
            if all(fewest_bins(row, one) <= stations for row in pool.loads)
        )
        assert bounds.shortest_cycle(pool, stations) == next(fitting)


def test_the_pass_that_no_time_limit_stops_is_narrow_if_the_models_are_many(monkeypatch):
    passes = count_calls(monkeypatch, sequencing._Sequencer, "search")
    for models in (4, 200):
        line = with_many_models(models, size=4)
        next(sequencing.sequences_for(line, simple_plan(line)))
    assert [width for _, width in passes] == [16, 2]
