"""This module is the command `taktline solve`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from taktline.cli.delivery import delivering
from taktline.cli.options import (
    SOLVER_HELP,
    AsJson,
    Extend,
    GoalWeights,
    Iterations,
    Objectives,
    Paper,
    Threads,
    named_numbers,
    only,
    takes_instance,
    time_limit_option,
)
from taktline.formats.json_text import dump_json
from taktline.problems.instance import Instance
from taktline.reports.contents.today import rebalancing_hints
from taktline.reports.writers.output import check_output, paper_size, to_dict
from taktline.reports.writers.streams import print_utf8
from taktline.reports.writers.terminal import live_progress, make_console, print_result
from taktline.warmstart.solve import solve as solve_instance


@takes_instance
def solve(
    instance: Instance,
    method: Annotated[str, Option(metavar="NAME", help="auto, milp, search, a paper's, or MODULE:FUNCTION.")] = "auto",
    objectives: Objectives = None,
    time_limit: Annotated[float, time_limit_option("Wall time for the whole solve.")] = 60,
    iterations: Iterations = None,
    seed: Annotated[int, Option(metavar="N", help="Repeats exactly with --iterations and --threads 1.")] = 0,
    threads: Threads = None,
    formulation: Annotated[
        str | None, Option(metavar="NAME", help="For milp: tight, textbook, a published one, or FILE.py:FUNCTION.")
    ] = None,
    solver: Annotated[str | None, Option(metavar="NAME", help=SOLVER_HELP)] = None,
    warm_start: Annotated[str | None, Option(metavar="NAME", help="For milp: a heuristic, or none.")] = None,
    parameters: Annotated[
        list[str] | None, Option("--set", metavar="NAME=VALUE", help="A heuristic's parameter.")
    ] = None,
    pareto: Annotated[bool, Option("--pareto", help="Find the whole front of two objectives.")] = False,
    rebalance: Annotated[bool, Option("--rebalance", help="Transfer as few of today's tasks as possible.")] = False,
    rule_costs: Annotated[bool, Option("--rule-costs", help="Also solve without each kind of rule.")] = False,
    extend: Extend = None,
    goal_weights: GoalWeights = None,
    as_json: AsJson = False,
    output: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Save as .json, .csv, .xlsx, .html, .png, .svg or .pdf. Repeatable."),
    ] = None,
    paper: Paper = None,
) -> None:
    """Find a plan, and prove it optimal if time allows."""
    for path in output or []:
        check_output(path)
    paper = paper_size(paper)
    with live_progress(make_console(stderr=True)) as progress:
        result = solve_instance(
            instance,
            method,
            objectives=objectives,
            time_limit=time_limit,
            iterations=iterations,
            seed=seed,
            threads=threads,
            formulation=formulation,
            solver=solver,
            warm_start=warm_start,
            parameters=named_numbers(parameters, "--set"),
            pareto=pareto,
            rule_costs=rule_costs,
            rebalance=rebalance,
            extend=only(extend),
            goal_weights=named_numbers(goal_weights, "--goal-weight"),
            progress=progress,
        )
    with delivering(result, output or [], paper):
        if as_json:
            print_utf8(dump_json(to_dict(result)))
            for hint in rebalancing_hints(result):
                typer.echo(hint, err=True)
        else:
            print_result(result, make_console())
    raise typer.Exit(130 if result.interrupted else 0 if result.plan else 1)
