"""This module is the command `taktline compile`."""

import typer

from taktline.problems.errors import InputError
from taktline.reports.writers.terminal import make_console, progress_bar
from taktline.warmstart.choices import available_cores


def compile_searches() -> None:
    """Compile every search now, if they did not come with the install, so that no later solve has to wait."""
    # numba is slow to import.
    from taktline.heuristics.cache import cache_folder, why_not_shipped
    from taktline.warmstart.compiling.compiler import compile_everything

    if not (cause := why_not_shipped()):
        typer.echo("The searches came compiled with this install. Only any that are missing or damaged are compiled.")
    elif cache_folder():
        typer.echo(f"{cause} Compiling what is not in the cache yet, which takes a minute or so the first time.")
    else:
        raise InputError("no folder for compiled code can be written; name one in NUMBA_CACHE_DIR")
    failed = False
    console = make_console()
    with progress_bar(console, "Functions") as progress:
        for part, succeeded in compile_everything(available_cores(), progress):
            console.print(f"Ready: {part}." if succeeded else f"The compiler crashed on {part}; is memory short?")
            failed |= not succeeded
    raise typer.Exit(int(failed))
