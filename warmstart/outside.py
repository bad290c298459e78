"""Plans and heuristics that come from outside taktline."""

import importlib
import inspect
import os
import runpy
import sys
import traceback
from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from ..formats.instances import format_of, naming
from ..formats.plans import read_plan
from ..heuristics.base import Brief, Fault, Heuristic, Steps, Toolbox
from ..problems.base import Claim, Instance, Plan, Verdict, Violation
from ..problems.errors import InputError
from ..problems.registry import definition, module_for

MOST_TRIES = 255
_TIMED_RULES = ("cycle_time", "overlap")


def judge(instance: Instance, plan: Any) -> Verdict:
    """Read a plan in any form, find what it leaves out, and check it."""
    draft, toolbox = read_plan(instance, plan), module_for(instance.problem, "taktline.heuristics").TOOLBOX
    with naming(plan if isinstance(plan, str | os.PathLike) else None, draft.places):
        verdict = _judge_completed(instance, toolbox, deepcopy(draft.document))
        if {fault.rule for fault in verdict.violations} != {"cycle_time"}:
            return verdict
        others = toolbox.other_legs(instance, draft.document)
        for document in islice(others, MOST_TRIES):
            if (other := _judge_completed(instance, toolbox, document)).valid:
                return other
    doubt = Violation("legs", "The legs were assumed, and there are too many to try; add a column `leg`.")
    return verdict if next(others, None) is None else replace(verdict, violations=(*verdict.violations, doubt))


def _judge_completed(instance: Instance, toolbox: Toolbox, document: dict[str, Any]) -> Verdict:
    faults = toolbox.complete(instance, document)
    whole = format_of(instance.problem).to_plan(document)
    verdict = definition(instance.problem).check(instance, whole)
    if not faults:
        return replace(verdict, plan=whole)
    # Where no schedule exists the starts are made up, so what follows from them alone is no news.
    stuck = tuple(fault.message.partition(",")[0][3:] for fault in faults)

    def is_made_up(rule: str, message: str) -> bool:
        timed = rule in _TIMED_RULES or (rule == "precedence" and " starts at " in message)
        return timed and any(f"{place}{end}" in message for place in stuck for end in ", ")

    return Verdict((*(v for v in verdict.violations if not is_made_up(v.rule, v.message)), *faults), {}, {})


def is_own(method: object) -> bool:
    return callable(method) or (isinstance(method, str) and ":" in method)


def label(method: str | Callable[..., Any]) -> str:
    if isinstance(method, str):
        return method
    return f"{getattr(method, '__module__', 'own')}:{getattr(method, '__name__', type(method).__name__)}"


def load_function(method: str | Callable[..., Any]) -> Callable[..., Any]:
    """From "module:function", looked for in the working folder too, or "path/file.py:function"."""
    if callable(method):
        return method
    source, _, name = method.rpartition(":")
    folder = str(Path(source).resolve().parent if source.endswith(".py") else Path.cwd())
    if folder not in sys.path:
        sys.path.append(folder)
    try:
        function = (runpy.run_path(source) if source.endswith(".py") else vars(importlib.import_module(source))).get(
            name
        )
    except Exception as error:
        raise InputError(f"{method}: {source} cannot be loaded ({type(error).__name__}: {error}); correct it") from None
    if not callable(function):
        raise InputError(f"{method}: {source} has no function '{name}'; write MODULE:FUNCTION")
    return function  # type: ignore[no-any-return]


def own_heuristic(method: str | Callable[..., Any], **offered: object) -> Heuristic:
    """The function gets the instance, its own parameters, and those of `offered` that it names."""
    return Heuristic(partial(_run, load_function(method), offered), lambda instance: 10**15, parameters=None)


def _run(function: Callable[..., Any], offered: dict[str, object], instance: Instance, brief: Brief) -> Steps:
    done = 0
    try:
        wanted = inspect.signature(function).parameters
        takes_all = any(parameter.kind is parameter.VAR_KEYWORD for parameter in wanted.values())
        arguments = {
            name: value
            for name, value in {**offered, "objectives": brief.objectives}.items()
            if takes_all or name in wanted
        }
        answer = function(instance, **arguments, **brief.parameters)
        for done, plan in enumerate(answer if isinstance(answer, Iterator) else [answer], 1):
            yield done, plan if plan is None or isinstance(plan, Claim) else _checked(instance, plan)
            if not brief.left(done, 1):
                return
    except (Exception, SystemExit) as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        yield (
            done + 1,
            Fault(
                "error",
                f"The heuristic raised {type(error).__name__}: {error} (in {frame.name}, line {frame.lineno}).",
            ),
        )


def _checked(instance: Instance, plan: Any) -> Plan | Fault:
    try:
        verdict = judge(instance, plan)
    except InputError as error:
        return Fault("invalid", f"The heuristic's plan could not be read: {error}.")
    return (
        verdict.plan
        if verdict.plan and verdict.valid
        else Fault("invalid", f"The heuristic's plan is not valid. {verdict.violations[0]}")
    )
