"""This module is the command `taktline convert`."""

from pathlib import Path
from typing import Annotated

import typer

from taktline.cli.options import takes_instance
from taktline.formats.account import LEFT_OUT, NO_RELATIONS
from taktline.problems.instance import Instance
from taktline.reports.contents.summary import title
from taktline.reports.writers.output import write


@takes_instance
def convert(
    instance: Instance, file: Annotated[Path, typer.Argument(metavar="FILE", help="The file to write.")]
) -> None:
    """Check an instance, and save it in the format that FILE's ending names."""
    write(instance, file)
    for note in instance.notes:
        if note.startswith(LEFT_OUT) or note == NO_RELATIONS:  # The others were given as warnings.
            typer.echo(note, err=True)
    typer.echo(f"Wrote {file}: {title(instance)}", err=True)
