"""This module is the command `taktline feed`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from taktline.cli.options import spare_inputs
from taktline.formats.feeding import feed as feed_line
from taktline.reports.contents.summary import title
from taktline.reports.writers.output import write


def feed(
    result: Annotated[Path, Argument(metavar="RESULT", help="A line's result, saved by `solve --output FILE.json`.")],
    parts: Annotated[str, Argument(metavar="PARTS", help="A table of each task's parts, or example:NAME.")],
    cycles_per_tour: Annotated[int, Option(metavar="N", help="The line's cycles between two tours.")],
    tours: Annotated[int, Option(metavar="N", help="The periods to plan.")],
    train_capacity: Annotated[int, Option(metavar="BINS", help="The most bins on one tour.")],
    output: Annotated[Path, Option(metavar="FILE", help="The part-feeding instance to write.")],
) -> None:
    """Turn a balanced line and its parts list into the instance for its tow train."""
    spare_inputs([result, parts], {"file": output})
    feeding = feed_line(result, parts, cycles_per_tour=cycles_per_tour, tours=tours, train_capacity=train_capacity)
    write(feeding, output)
    for note in feeding.notes:
        typer.echo(note, err=True)
    typer.echo(f"Wrote {output}: {title(feeding)}. To plan the tours: taktline solve {output}", err=True)
