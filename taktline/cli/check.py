"""This module is the command `taktline check`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from taktline.cli.delivery import delivering
from taktline.cli.options import (
    AsJson,
    Extend,
    GoalWeights,
    Objectives,
    Paper,
    Threads,
    named_numbers,
    only,
    takes_instance,
    time_limit_option,
)
from taktline.formats.drafting import note_on_extension
from taktline.formats.json_text import dump_json
from taktline.formats.results import read_document
from taktline.problems.instance import Instance
from taktline.reports.contents.verdict import print_verdict, verdict_document
from taktline.reports.writers.output import check_output, paper_size
from taktline.reports.writers.streams import print_utf8
from taktline.reports.writers.terminal import live_progress, make_console
from taktline.warmstart.analysis.gaps import check as check_plan


@takes_instance
def check(
    instance: Instance,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A result, a plan, or a table of task and station.")],
    time_limit: Annotated[float, time_limit_option("For the exact solve that measures the gaps.")] = 60,
    objectives: Objectives = None,
    threads: Threads = None,
    extend: Extend = None,
    formulation: Annotated[str | None, Option(metavar="NAME", help="The model that --extend adds to.")] = None,
    goal_weights: GoalWeights = None,
    as_json: AsJson = False,
    output: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Save a report of this plan beside the best; or as .json or .csv, the best."),
    ] = None,
    paper: Paper = None,
) -> None:
    """List every rule that a plan breaks; if there is none, say how far it is from optimal."""
    for path in output or []:
        check_output(path)
    paper = paper_size(paper)
    extension = only(extend)
    with live_progress(make_console(stderr=True)) as progress:
        verdict = check_plan(
            instance,
            plan,
            time_limit=time_limit,
            objectives=objectives,
            threads=threads,
            progress=progress,
            extend=extension,
            formulation=formulation,
            goal_weights=named_numbers(goal_weights, "--goal-weight"),
        )
    instance = replace(instance, notes=tuple(dict.fromkeys((*instance.notes, *_notes_on_extension(plan, extension)))))
    if output and not verdict.best:
        typer.echo("Nothing was saved, since the plan is not valid.", err=True)
    with delivering(verdict if verdict.best else None, output or [], paper):
        if as_json:
            print_utf8(dump_json(verdict_document(instance, verdict)))
        else:
            print_verdict(instance, verdict, make_console())
    raise typer.Exit(1 if not verdict.valid else 130 if verdict.best and verdict.best.interrupted else 0)


def _notes_on_extension(plan: Path, extend: str | None) -> list[str]:
    """Say which extension the plan was judged with, or that it comes from a result that had one."""
    if extend:
        return [f"The plan is judged with the extension {extend}."]
    return note_on_extension(read_document(plan)) if plan.suffix.lower() == ".json" else []
