"""This module is the commands `taktline compare` and `taktline reproduce`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from taktline.cli.options import Extend, GoalWeights, Iterations, Objectives, named_numbers, only, takes_overrides
from taktline.experiments.running.design import parse_number
from taktline.problems.errors import InputError
from taktline.reports.writers.terminal import make_console, progress_bar, render

if TYPE_CHECKING:
    from taktline.reports.contents.study import Study

MOST_ROWS = 150
"""A table of more rows than this is not printed, but left to the study's files."""

Out = Annotated[
    Path, Option(metavar="DIR", help="The study's folder. The same command resumes it.", show_default=False)
]
EachForMilp = Annotated[list[str] | None, Option(metavar="NAME", help="Run milp with each of these.")]
Jobs = Annotated[int, Option(metavar="N", help="The runs at once on this machine.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")]


@takes_overrides
def compare(
    overrides: dict[str, Any],
    instances: Annotated[
        list[str], typer.Argument(metavar="INSTANCE...", help="Files, folders, or CSV files of rows.")
    ],
    out: Out,
    method: Annotated[
        list[str] | None, Option(metavar="M", help="A name, NAME,KEY=VALUE or MODULE:FUNCTION. Repeat it.")
    ] = None,
    formulation: EachForMilp = None,
    warm_start: EachForMilp = None,
    solver: Annotated[list[str] | None, Option(metavar="NAME", help="Run milp and auto with each of these.")] = None,
    seeds: Annotated[int, Option(metavar="N", help="Run with seeds 0 to N − 1.")] = 1,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For each run.")] = 60,
    iterations: Iterations = None,
    objectives: Objectives = None,
    threads: Annotated[int, Option(metavar="N", help="The cores of each run.")] = 1,
    factor: Annotated[list[str] | None, Option(metavar="NAME=LOW,HIGH", help="Vary a heuristic's parameter.")] = None,
    fraction: Annotated[int, Option(metavar="P", help="Run 1 / 2^P of the factors' combinations.")] = 0,
    response: Annotated[str | None, Option(metavar="NAME", help="What the factors' effects are measured on.")] = None,
    extend: Extend = None,
    goal_weights: GoalWeights = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
) -> None:
    """Run methods × instances × seeds, and summarise gaps, proofs and times."""
    from taktline.experiments.running.compare import run_comparison

    methods = method or ["milp" if formulation or warm_start else "auto"]
    if (formulation or warm_start) and "milp" not in methods:
        raise InputError("a formulation or a warm start applies to the method 'milp' only; add --method milp")
    endings = [one + other for one in _each("formulation", formulation) for other in _each("warm_start", warm_start)]
    pairs = (text.partition("=") for text in factor or [])
    factors = {
        name: tuple(parse_number(level, f"--factor {name}") for level in levels.split(",")) for name, _, levels in pairs
    }
    options: dict[str, Any] = {"time_limit": time_limit, "iterations": iterations, "objectives": objectives}
    options |= {
        "threads": threads,
        "extend": only(extend),
        "goal_weights": named_numbers(goal_weights, "--goal-weight"),
    }
    with progress_bar(make_console(stderr=True), "Runs") as progress:
        crossed = [name + ending for name in methods for ending in (endings if name == "milp" else [""])]
        crossed = [name + ending for name in crossed for ending in _each("solver", _takes_solver(name) and solver)]
        if solver and not any(map(_takes_solver, crossed)):
            raise InputError("a solver applies to the methods 'auto' and 'milp' only; add --method milp")
        study = run_comparison(
            instances,
            crossed,
            seeds,
            options,
            overrides,
            (factors, fraction, response),
            out,
            (jobs, scheduler, progress),
        )
    _print(study, out)


def _takes_solver(method: str) -> bool:
    return method.partition(",")[0] in ("auto", "milp")


def _each(name: str, values: list[str] | bool | None) -> list[str]:
    return [f",{name}={value}" for value in values] if isinstance(values, list) and values else [""]


def reproduce(
    out: Out,
    study: Annotated[str | None, typer.Argument(metavar="[STUDY]", help="By default every paper's.")] = None,
    data: Annotated[Path | None, Option(metavar="DIR", help="The folder of public benchmark sets.")] = None,
    full: Annotated[bool, Option("--full", help="Spend the papers' seeds and time, not the quick setting.")] = False,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
) -> None:
    """Set a paper's figures beside ours for the same algorithm, and beside the optimum. Also runs the benchmarks."""
    from taktline.experiments.studies import reproduce as studies

    for name, make in studies.recipes(study, data, full).items():
        recipe = make()
        with progress_bar(make_console(stderr=True), name) as progress:
            done = studies.reproduce(recipe, out / name, jobs, scheduler, progress)
        make_console().print(f"{name}: {recipe.about}", style="bold", soft_wrap=True)
        _print(done, out / name)


def _print(study: "Study", folder: Path) -> None:
    from taktline.reports.contents.study import to_table

    console = make_console()
    for table in (to_table(name, frame) for name, frame in study.tables.items()):
        if not table.wide and len(table.rows) <= MOST_ROWS:
            console.print(render(table), "")
    for note in study.notes:
        console.print(note, soft_wrap=True)
    console.print(f"Runs, plans and the summary are in {folder}.", soft_wrap=True)
