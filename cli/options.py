"""The argument and options with which every command names an instance."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from ..formats.instances import read
from ..problems.registry import PROBLEMS

_KEYWORD = inspect.Parameter.KEYWORD_ONLY
_PANEL = "Instance (overrides the file)"


def _option(kind: type, metavar: str, text: str) -> Any:
    return Annotated[kind | None, typer.Option(metavar=metavar, help=text, rich_help_panel=_PANEL)]


# Decimals stay text, so that they are read exactly.
OVERRIDES = {
    "problem": _option(str, "NAME", f"One of {', '.join(PROBLEMS)}. By default the data decide."),
    "cycle_time": _option(str, "TIME", "The time that each station has for one workpiece."),
    "stations": _option(int, "N", "Straight or U: the most stations. Without --cycle-time, find the shortest cycle."),
    "max_workers": _option(int, "N", "The most workers who may share a station. Makes the line multi-manned."),
    "target_stations": _option(int, "N", "Any number of stations up to this is equally good."),
    "target_workers": _option(int, "N", "Any number of workers up to this is equally good."),
    "demand": _option(str, "A=2,B=1", "Mixed-model: each model's demand."),
    "parallel": Annotated[
        bool | None, typer.Option(help="Mixed-model: long tasks get parallel operators.", rich_help_panel=_PANEL)
    ],
    "extra_operators": _option(int, "N", "Mixed-model: operators added to each parallel station."),
    "apart": _option(str, "A:B,C:D", "Mixed-model: pairs of tasks that must be at different stations."),
    "together": _option(str, "A:B,C:D", "Mixed-model: pairs of tasks that must share a station."),
    "tours": _option(int, "N", "Part feeding: the periods, at the start of each of which the train may run."),
    "train_capacity": _option(int, "BINS", "Part feeding: the most bins on one tour."),
    "rate_cap": _option(str, "RATE", "Part feeding: a delivery is at most this times its period's demand."),
    "weights": _option(str, "A,B", "Part feeding: the objective `weighted` is A × tours + B × inventory."),
}

_SOURCE = Annotated[str, typer.Argument(metavar="INSTANCE", help="A file, or example:NAME.", show_default=False)]


Objectives = Annotated[str | None, typer.Option(metavar="A,B", help="The objectives, in order.")]
Iterations = Annotated[int | None, typer.Option(metavar="N", help="A limit on the heuristic's iterations.")]
Threads = Annotated[int | None, typer.Option(metavar="N", help="The cores to use; by default up to two.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]

Command = Callable[..., None]


def takes_overrides(command: Command) -> Command:
    """Replace a command's first parameter, a dict, with the options that override an instance's file."""

    def collecting(**arguments: object) -> None:
        command({name: arguments.pop(name) for name in OVERRIDES}, **arguments)

    return _with_options(collecting, command, [])


def takes_instance(command: Command) -> Command:
    """Replace a command's first parameter, an instance, with the argument and options from which it is read."""

    def reading(source: str, **arguments: object) -> None:
        command(read(source, **{name: arguments.pop(name) for name in OVERRIDES}), **arguments)

    return _with_options(reading, command, [inspect.Parameter("source", _KEYWORD, annotation=_SOURCE)])


def _with_options(wrapper: Command, command: Command, first: list[inspect.Parameter]) -> Command:
    own = [parameter.replace(kind=_KEYWORD) for parameter in inspect.signature(command).parameters.values()][1:]
    overrides = [inspect.Parameter(name, _KEYWORD, default=None, annotation=kind) for name, kind in OVERRIDES.items()]
    wrapper = wraps(command)(wrapper)
    wrapper.__signature__ = inspect.Signature([*first, *own, *overrides])  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in [*first, *own, *overrides]}
    return wrapper
