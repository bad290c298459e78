"""A checker computes its figures by itself, and they agree with those that models and searches compute."""

import sys
from dataclasses import fields, replace
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import taktline
from support import part_feeding, real_lines
from taktline.problems import line_checks
from taktline.problems.part_feeding.checker import follow_stock
from taktline.problems.part_feeding.instance import FeedingPlan
from taktline.problems.registry import PROBLEMS, definition
from taktline.problems.simple_line.plans import to_plan, work_by_model
from taktline.problems.simple_line.workloads import shortest_cycle_of, workloads
from taktline.problems.tasks import Task
from taktline.problems.today import match_stations

SAVED = sorted(Path(__file__).parent.parent.glob("released/*/fields/*-result.json"))
CHECKERS = {"checker", "line_checks", "workloads"}
SHARED = {
    "base": {"check"},
    "exact": {"simplest"},
    "tasks": {"kinds_of", "highest_named_station"},
    "line": {"all_tasks", "tasks_done", "stations_of", "kinds", "has_today", "may_leave_empty", "station_name"}
    | {"short_name", "after_place"},
    "instance": {"all_tasks", "tasks_done", "parts", "may_leave_empty"},
}
"""By module, all that a check of a valid plan may call beside the checkers. Each reads the data, and adds nothing up."""


def functions_run_by(action):
    """Give the module and the name of each function of taktline that the action calls."""
    called = set()

    def note(frame, event, argument):
        module = frame.f_globals.get("__name__", "")
        if event == "call" and module.startswith("taktline") and not frame.f_code.co_name.startswith(("<", "__init__")):
            called.add((module.rpartition(".")[2], frame.f_code.co_name))

    sys.setprofile(note)
    try:
        action()
    finally:
        sys.setprofile(None)
    return called


def plans_of_every_kind():
    results = [result for result in map(taktline.read_result, SAVED) if result.plan]
    line = taktline.read("example:alternatives")
    choice = line.scaled.choose(line.scaled.work)
    task_by_task = to_plan(line, choice, np.arange(len(line.scaled.tasks_of(choice))))
    return [(line, task_by_task), *((result.instance, result.plan) for result in results)]


def test_a_check_runs_no_method_of_an_instance_that_computes_a_figure():
    """The imports cannot show this, since an instance also offers the scaled forms and bounds that searches use."""
    problems = set()
    for instance, plan in plans_of_every_kind():
        fresh = replace(instance)
        for cached in vars(fresh).keys() - {field.name for field in fields(fresh)}:
            del vars(fresh)[cached]
        check = partial(definition(fresh.problem).check, fresh, plan)
        called = {(module, name) for module, name in functions_run_by(check) if module not in CHECKERS}
        assert {(module, name) for module, name in called if name not in SHARED.get(module, ())} == set()
        assert check().valid
        problems.add(fresh.problem)
    assert problems == set(PROBLEMS)


@settings(max_examples=20 * settings().max_examples)
@given(st.lists(st.tuples(st.integers(1, 9), st.none() | st.integers(-1, 9)), max_size=60))
def test_the_checker_counts_the_transfers_of_the_searches_matching(places):
    tasks = [Task(str(i), 1, current_station=today) for i, (_, today) in enumerate(places)]
    at = {str(i): station for i, (station, _) in enumerate(places)}
    placed = [(station, today) for station, today in places if today is not None]
    matched = match_stations(placed)
    assert line_checks.count_transfers(tasks, at) == sum(matched.get(station) != today for station, today in placed)


@pytest.mark.parametrize("kind", ["parallel", "variants", "alternatives"])
@settings(max_examples=5 * settings().max_examples)
@given(st.data(), st.randoms())
def test_the_checker_and_the_searches_see_the_same_stations(kind, data, rng):
    line = data.draw(real_lines.instances(kind))
    choice = [rng.choice(group) for group in line.scaled.groups]
    plan = to_plan(line, choice, np.array([rng.randrange(4) for _ in line.scaled.tasks_of(choice)]))
    checked = workloads(line, plan).values()
    cycle, stations = work_by_model(line, plan)
    assert stations == [(one.operators, list(one.of_models.values())) for one in checked]
    assert cycle == (line.cycle_time or shortest_cycle_of(line, checked))
    assert line_checks.launches_of(line.demand) == line.part_set


@settings(max_examples=5 * settings().max_examples)
@given(part_feeding.instances())
def test_the_checker_and_the_searches_see_the_same_parts(feeding):
    def in_bins(figures):
        return [Fraction(one, figures.bin) for one in (figures.capacity, figures.initial_stock, *figures.demands)]

    for part, figures, _, _ in follow_stock(feeding, FeedingPlan(())):
        assert in_bins(figures) == in_bins(part.quantities(feeding.tours))
