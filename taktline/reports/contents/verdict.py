"""This module gives what `check` says of a plan, as JSON or on a terminal."""

from dataclasses import asdict

from rich.console import Console

from taktline.formats.draft import Document
from taktline.formats.json_text import FORMAT, with_floats
from taktline.formats.registry import format_of
from taktline.formats.results import from_result
from taktline.problems.base import Verdict
from taktline.problems.instance import Instance
from taktline.problems.line import Line
from taktline.problems.rules.listing import counted
from taktline.reports.contents.gaps import gaps_table, standing_of
from taktline.reports.contents.loads import loads_of, loads_table
from taktline.reports.contents.station_names import as_the_plan_names_it
from taktline.reports.contents.summary import title
from taktline.reports.writers.terminal import render


def verdict_document(instance: Instance, verdict: Verdict) -> Document:
    """Return a verdict as plain values, in the shape of its JSON."""
    return {
        "format": FORMAT,
        "problem": instance.problem,
        "valid": verdict.valid,
        "violations": [asdict(violation) for violation in verdict.violations],
        **({"notes": list(instance.notes)} if instance.notes else {}),
        "values": with_floats(verdict.values),
        "gaps": [with_floats(vars(gap)) for gap in verdict.gaps],
        "metrics": dict(verdict.metrics),
        "plan": verdict.plan and format_of(instance.problem).from_plan(verdict.plan),
        "best": verdict.best and from_result(verdict.best),
    }


def print_verdict(instance: Instance, verdict: Verdict, console: Console) -> None:
    """Print a plan's loads, and then its violations or, if it is valid, its gaps."""
    console.print(title(instance), style="bold", soft_wrap=True)
    for note in instance.notes:
        console.print(note, soft_wrap=True)
    if isinstance(instance, Line):
        tasks = instance.tasks_done(verdict.plan) if verdict.valid else instance.all_tasks
        loads = loads_of(instance, tasks, verdict.assignments)
        console.print("", render(loads_table(as_the_plan_names_it(instance, verdict), "This plan's loads", loads)), "")
    for violation in verdict.violations:
        console.print(f"- {violation}", soft_wrap=True)
    if not verdict.valid:
        console.print(f"The plan is not valid: {counted(len(verdict.violations), 'violation')}.", style="bold")
        return
    console.print(render(gaps_table(verdict)), "")
    console.print(f"The plan is valid, {standing_of(verdict)}.", style="bold")
