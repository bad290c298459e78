"""taktline explain"""

import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from taktline.cli.options import AsJson, Extend, Objectives, only, takes_instance
from taktline.experiments.explain import explain as explain_model
from taktline.formats.json_text import dump_json
from taktline.problems.errors import unknown_name
from taktline.problems.instance import Instance
from taktline.reports.writers.output import check_output
from taktline.reports.writers.streams import print_utf8

STYLES = ("text", "markdown", "latex")


@takes_instance
def explain(
    instance: Instance,
    formulation: Annotated[
        str, Option(metavar="NAME", help="tight, textbook, a published one, or FILE.py:FUNCTION.")
    ] = "tight",
    stage: Annotated[str | None, Option(metavar="OBJECTIVE", help="By default the first.")] = None,
    objectives: Objectives = None,
    without: Annotated[list[str] | None, Option(metavar="FAMILY", help="Switch a constraint family off.")] = None,
    style: Annotated[str, Option("--format", metavar="NAME", help="text, markdown or latex.")] = "text",
    export: Annotated[list[Path] | None, Option(metavar="FILE", help="Write the stage's model as .lp or .mps.")] = None,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For each solve that this takes.")] = 20,
    auto: Annotated[bool, Option("--auto", help="Show only what auto would run, and solve nothing.")] = False,
    extend: Extend = None,
    as_json: AsJson = False,
) -> None:
    """Show a model's sets, variables and constraints, how strong each formulation is, and what auto runs."""
    if style not in STYLES:
        raise unknown_name("format", style, STYLES)
    for path in export or []:
        check_output(path, (".lp", ".mps"))
    found = explain_model(
        instance,
        formulation,
        stage=stage,
        objectives=objectives,
        without=without or (),
        time_limit=time_limit,
        auto=auto,
        extend=only(extend),
    )
    for path in export or []:
        found.export(path)
    if as_json:
        print_utf8(dump_json(found.to_dict()))
    elif style == "text":
        sys.stdout.write(str(found))
    else:
        print_utf8(getattr(found, style)())  # pdflatex and Markdown viewers read UTF-8.
