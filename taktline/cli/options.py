"""This module holds the options that commands share, above all those with which they read an instance."""

import inspect
import os
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from taktline.experiments.running.design import parse_number
from taktline.formats.fields import FIELDS
from taktline.formats.instances import read
from taktline.problems.errors import InputError
from taktline.problems.registry import PROBLEMS
from taktline.warmstart.milp.solvers.registry import SOLVERS
from taktline.warmstart.settings import DefaultTimeLimit

_KEYWORD = inspect.Parameter.KEYWORD_ONLY
_TABLES = "Reading a table"
_PANEL = "Instance (overrides the file)"


def _option(kind: Any, metavar: str | None, text: str, panel: str = _PANEL) -> Any:
    return Annotated[kind | None, typer.Option(metavar=metavar, help=text, rich_help_panel=panel)]


OVERRIDES = {
    "problem": _option(str, "NAME", f"One of {', '.join(PROBLEMS)}. By default the data decide."),
    **{one.name: _option(one.kind, one.metavar, one.help) for field in FIELDS for one in field.options},
    "available_time": _option(str, "TIME", "With --demand UNITS, gives the cycle time."),
    "sheet": _option(str, "NAME", "The workbook's sheet, by name or number.", _TABLES),
    "column": _option(list[str], "FIELD=HEADING", "The column of a field, as in time=SAM. May be repeated.", _TABLES),
    "ignore": _option(list[str], "NAME", "A column, sheet or .alb section to leave out. May be repeated.", _TABLES),
    "in_order": Annotated[
        bool | None, typer.Option("--in-order", help="The rows are the sequence of the tasks.", rich_help_panel=_TABLES)
    ],
    "arcs": _option(str, "FILE", "A second file with the precedence relations.", _TABLES),
    "decimal": _option(str, ".|,", "The decimal mark, if 1,000 could be read either way.", _TABLES),
    "hyphen": _option(str, "list|range", "Whether 3-7 is two tasks or five.", _TABLES),
    "matrix": _option(str, "before|after", "Whether a row's task comes before or after those marked.", _TABLES),
    "clock": _option(str, "m:s|h:m", "Whether 1:30 is a minute and a half, or an hour and a half.", _TABLES),
    "round_up": _option(int, "PLACES", "Round times up to so many decimal places.", _TABLES),
    "encoding": _option(str, "NAME", "Of a text file, if it is guessed wrongly.", _TABLES),
}

_SOURCE = Annotated[str, typer.Argument(metavar="INSTANCE", help="A file, or example:NAME.", show_default=False)]


SOLVER_HELP = f"The MILP solver: {', '.join(SOLVERS)}. By default HiGHS."
Objectives = Annotated[str | None, typer.Option(metavar="A,B", help="The objectives, in order.")]
Iterations = Annotated[int | None, typer.Option(metavar="N", help="A limit on the heuristic's iterations.")]
Threads = Annotated[int | None, typer.Option(metavar="N", help="The cores to use; by default up to two.")]
Paper = Annotated[str | None, typer.Option(metavar="a4|letter", help="For .pdf and .xlsx. By default the locale's.")]
Extend = Annotated[
    list[str] | None,
    typer.Option(metavar="FILE.py:FUNCTION", help="Add your own constraints and objectives to the model."),
]
GoalWeights = Annotated[
    list[str] | None,
    typer.Option("--goal-weight", metavar="NAME=WEIGHT", help="Minimise one weighted sum of deviations. Repeat it."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]

Command = Callable[..., None]


def only(extensions: list[str] | None) -> str | None:
    """Give the value of `--extend`. It is a list only so that a second one is refused, and the first not dropped."""
    if extensions and len(extensions) > 1:
        raise InputError("--extend is given twice; give one function, which may call the others")
    return extensions[0] if extensions else None


def named_numbers(texts: list[str] | None, flag: str) -> dict[str, float]:
    """Split each NAME=VALUE of an option, which may be repeated or have commas, into a name and a number."""
    numbers: dict[str, float] = {}
    for text in (entry for given in texts or [] for entry in given.split(",")):
        name, _, value = text.partition("=")
        numbers[name.strip()] = parse_number(value, f"{flag} {text}")
    return numbers


def time_limit_option(text: str) -> Any:
    """Return the option `--time-limit`. Its default is a `DefaultTimeLimit`, unlike a limit that was typed."""

    def mark_the_default(context: typer.Context, seconds: float) -> float:
        source = context.get_parameter_source("time_limit")
        return DefaultTimeLimit(seconds) if source and source.name == "DEFAULT" else seconds

    return typer.Option(metavar="SECONDS", help=text, callback=mark_the_default)


def takes_overrides(command: Command) -> Command:
    """Replace a command's first parameter, a dict, with the options that override an instance's file."""

    def collecting(**arguments: object) -> None:
        command({name: arguments.pop(name) for name in OVERRIDES}, **arguments)

    return _with_options(collecting, command, [])


def takes_instance(command: Command) -> Command:
    """Replace a command's first parameter, an instance, with the argument and options from which it is read."""

    def reading(source: str, **arguments: Any) -> None:
        spare_inputs([source, arguments.get("plan"), arguments.get("arcs")], arguments)
        command(read(source, **{name: arguments.pop(name) for name in OVERRIDES}), **arguments)

    return _with_options(reading, command, [inspect.Parameter("source", _KEYWORD, annotation=_SOURCE)])


def spare_inputs(inputs: list[Any], arguments: dict[str, Any]) -> None:
    """Refuse to write to a file that is also one of the inputs."""
    kept = {os.path.realpath(path) for path in inputs if path}
    for path in [*(arguments.get("output") or []), *(arguments.get("export") or []), arguments.get("file")]:
        if path and os.path.realpath(path) in kept:
            raise InputError(f"{path} is also an input, and would be lost; write to another file")


def _with_options(wrapper: Command, command: Command, first: list[inspect.Parameter]) -> Command:
    """Give a wrapper the signature from which Typer builds a command: `first`, its own options, and the overrides."""
    own = [parameter.replace(kind=_KEYWORD) for parameter in inspect.signature(command).parameters.values()][1:]
    overrides = [inspect.Parameter(name, _KEYWORD, default=None, annotation=kind) for name, kind in OVERRIDES.items()]
    wrapper = wraps(command)(wrapper)
    wrapper.__signature__ = inspect.Signature([*first, *own, *overrides])  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in [*first, *own, *overrides]}
    return wrapper
