"""This module is the command `taktline serve`."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from taktline.cli.options import takes_overrides
from taktline.problems.errors import InputError


@takes_overrides
def serve(
    overrides: dict[str, Any],
    source: Annotated[str | None, Argument(metavar="[FILE]", help="A file, or example:NAME, to begin with.")] = None,
    port: Annotated[int, Option(metavar="N", min=0, max=65535, help="By default any that is free.")] = 0,
    keep: Annotated[
        Path | None, Option(metavar="FILE", help="Where the edits are kept. By default in your own data folder.")
    ] = None,
    opens: Annotated[bool, Option("--open", help="Open the page in your browser.")] = False,
) -> None:
    """Move tasks by hand on a local page, with the checker watching, and have the rest optimised."""
    if not (find_spec("fastapi") and find_spec("uvicorn")):
        raise InputError("the workbench needs FastAPI and uvicorn; install taktline with its extra `workbench`")
    if source is None and any(value is not None for value in overrides.values()):
        raise InputError("the options of an instance go with a file; name one, or leave them out")
    from taktline.workbench.server import run_server

    run_server(source, overrides, port, keep, opens)
