"""taktline convert"""

from pathlib import Path
from typing import Annotated

import typer

from ..problems.base import Instance
from ..reports.output import write
from ..reports.summary import title
from .options import takes_instance


@takes_instance
def convert(
    instance: Instance, file: Annotated[Path, typer.Argument(metavar="FILE", help="The file to write.")]
) -> None:
    """Check an instance, and save it in the format that FILE's ending names."""
    write(instance, file)
    typer.echo(f"Wrote {file}: {title(instance)}", err=True)
