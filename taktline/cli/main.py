"""This module puts the `taktline` command together, and turns errors into exit codes."""

import gc
import logging
import os
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from taktline.cli.check import check
from taktline.cli.compile import compile_searches
from taktline.cli.convert import convert
from taktline.cli.examples import examples
from taktline.cli.explain import explain
from taktline.cli.feed import feed
from taktline.cli.generate import generate
from taktline.cli.serve import serve
from taktline.cli.solve import solve
from taktline.cli.studies import compare, reproduce
from taktline.problems.errors import InputError
from taktline.reports.writers.streams import use_stand_ins
from taktline.warmstart.interrupts import handling_stops

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (solve, check, serve, feed, explain, compare, reproduce, convert, examples):
    app.command()(command)
app.command("compile")(compile_searches)
app.add_typer(generate, name="generate")


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"taktline {version('taktline')}")
        raise typer.Exit


@app.callback()
def _taktline(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Balance assembly lines and plan part feeding. Every plan is valid, and "optimal" means proven."""


class _ToStandardError(logging.Handler):
    """This handler looks standard error up anew for each message, since a live display replaces it."""

    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr)


def run(arguments: list[str]) -> int:
    """Run a command, and return its exit code: 0 a plan, 1 none, 2 bad input, 130 interrupted."""
    log = logging.getLogger("taktline")
    handler = _ToStandardError()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        try:
            with handling_stops(None):
                app(arguments, prog_name="taktline")
        finally:
            log.removeHandler(handler)
            sys.stdout.flush()
    except InputError as error:
        typer.echo(f"Error: {error}", err=True)
        return 2
    except OSError as error:
        typer.echo(f"Error: {error.filename or 'output'}: {error.strerror}", err=True)
        return 2
    except KeyboardInterrupt:
        return 130
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else 1
    return 0


def main() -> None:
    """Run the command that the program's arguments name, and exit with its code."""
    use_stand_ins()
    gc.set_threshold(200_000)  # Importing numba and Pyomo makes objects by the million, and hardly any garbage.
    with handling_stops(None):  # Also around `run`, so that a repeated signal cannot spoil the exit.
        _exit_with(run(sys.argv[1:]))


def _exit_with(code: int) -> None:
    if code in (2, 130):
        # An orderly shutdown would wait for threads that are still at work, or flush a full disk again.
        sys.stderr.flush()
        os._exit(code)
    gc.freeze()  # The last collection would only delay the exit.
    sys.exit(code)
