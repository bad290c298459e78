"""Each recipe of docs/contributing.md is followed on a copy of the source, and gives what the recipe says."""

import re

import pytest

from recipes import objective, problem, rule
from support.source_copy import ROOT, SourceCopy


def steps_of(recipe):
    return [step for name, step in sorted(vars(recipe).items()) if name.startswith("step_")]


def followed(recipe, folder, steps=None):
    source = SourceCopy(folder)
    for step in steps_of(recipe)[:steps]:
        step(source)
    return source


def test_a_name_added_to_the_rules_gains_no_proof_anywhere(tmp_path):
    followed(rule, tmp_path, steps=1).run(rule.nothing_is_proven)


def test_a_rule_that_is_modelled_is_proven_on_every_kind_of_line(tmp_path):
    followed(rule, tmp_path, steps=5).run(rule.the_solver_proves_it)


def test_a_rule_that_is_a_measure_is_proven_by_the_search(tmp_path):
    followed(rule, tmp_path).run(rule.the_search_proves_it)


def test_an_objective_that_no_method_declares_is_not_proven(tmp_path):
    followed(objective, tmp_path, steps=2).run(objective.it_is_computed_but_not_proven)


def test_an_objective_that_is_modelled_is_proven(tmp_path):
    followed(objective, tmp_path).run(objective.the_solver_proves_it)


def test_a_new_problem_is_solved_saved_and_shown(tmp_path):
    followed(problem, tmp_path).run(problem.it_is_solved_saved_and_shown)


@pytest.mark.parametrize("heading, recipe", [("a rule", rule), ("an objective", objective), ("a problem", problem)])
def test_each_example_has_the_steps_of_its_recipe(heading, recipe):
    section = (ROOT / "docs/contributing.md").read_text("utf-8").split(f"## Adding {heading}\n")[1].split("\n## ")[0]
    assert len(re.findall(r"(?m)^\d\. ", section)) == len(steps_of(recipe))
