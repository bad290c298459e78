"""Heuristics that come from outside taktline."""

import importlib
import inspect
import runpy
import sys
import sysconfig
import traceback
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from taktline.heuristics.base import Fault, Heuristic, SearchSettings, Steps
from taktline.problems.base import Claim, Plan
from taktline.problems.errors import InputError
from taktline.problems.instance import Instance
from taktline.problems.support import Support
from taktline.warmstart.analysis.judging import judge


def label(method: str | Callable[..., Any]) -> str:
    """Give the name by which a method appears in the settings. For a function that is "module:function"."""
    if isinstance(method, str):
        return method
    return f"{getattr(method, '__module__', 'own')}:{getattr(method, '__name__', type(method).__name__)}"


def load_function(method: str | Callable[..., Any]) -> Callable[..., Any]:
    """Load "path/file.py:function" or "module:function". A module may also be in the working folder."""
    if callable(method):
        return method
    source, _, name = method.rpartition(":")
    folder = str(Path(source).resolve().parent if source.endswith(".py") else Path.cwd())
    if folder not in sys.path:
        sys.path.append(folder)
    try:
        is_file = source.endswith(".py")
        names = runpy.run_path(source, run_name=Path(source).name) if is_file else vars(importlib.import_module(source))
    except Exception as error:
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if not is_library(frame.filename)]
        cause = f"{type(error).__name__}: {error}" + (f", in line {frames[0].lineno}" if frames else "")
        raise InputError(f"{method}: {source} cannot be loaded ({cause}); correct it") from None
    if not callable(function := names.get(name)):
        own = [key for key, one in names.items() if inspect.isfunction(one) and one.__module__ == names["__name__"]]
        cure = f"it has {', '.join(own)}" if own else "write MODULE:FUNCTION"
        raise InputError(f"{method}: {source} has no function '{name}'; {cure}")
    return function  # type: ignore[no-any-return]


def is_library(file: str | Path) -> bool:
    """Say whether a file is Python's, an installed package's or ours, and so holds no code of the user's."""
    folders = [*(sysconfig.get_path(name) for name in ("stdlib", "purelib")), str(Path(__file__).parents[2])]
    return str(file).startswith("<frozen") or any(Path(file).is_relative_to(folder) for folder in folders)


def own_heuristic(method: str | Callable[..., Any], **offered: object) -> Heuristic:
    """Wrap a user's function, which gets the instance, its own parameters, and those of `offered` that it names.

    Its plans are checked, so it may try any instance. Its bounds count only as far as its attribute `support` says.
    """
    function = load_function(method)
    support = getattr(function, "support", Support())
    return Heuristic(partial(_run, function, offered), lambda instance: 10**15, parameters=None, support=support)


def _run(
    function: Callable[..., Any], offered: dict[str, object], instance: Instance, settings: SearchSettings
) -> Steps:
    """Call the user's function, and yield each plan or bound that it returns or yields. An error becomes a Fault."""
    done = 0
    try:
        wanted = inspect.signature(function).parameters
        takes_all = any(parameter.kind is parameter.VAR_KEYWORD for parameter in wanted.values())
        arguments = {
            name: value
            for name, value in {**offered, "objectives": settings.objectives}.items()
            if takes_all or name in wanted
        }
        answer = function(instance, **arguments, **settings.parameters)
        for done, plan in enumerate(answer if isinstance(answer, Iterator) else [answer], 1):
            yield done, plan if plan is None or isinstance(plan, Claim) else _checked(instance, plan)
            if not settings.left(done, 1):
                return
    except (Exception, SystemExit) as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        place = f"in {frame.name}, line {frame.lineno}"
        yield done + 1, Fault("error", f"The heuristic raised {type(error).__name__}: {error} ({place}).")


def _checked(instance: Instance, plan: Any) -> Plan | Fault:
    """Give the completed plan if it is valid, and otherwise a Fault that says what is wrong."""
    try:
        verdict = judge(instance, plan)
    except InputError as error:
        return Fault("invalid", f"The heuristic's plan could not be read: {error}.")
    if verdict.plan and verdict.valid:
        return verdict.plan
    return Fault("invalid", f"The heuristic's plan is not valid. {verdict.violations[0]}")
