"""Checks a plan that is given in any form."""

from collections.abc import Mapping
from typing import Any

from ..problems.base import Instance, Plan, Verdict
from ..problems.registry import definition
from ..problems.result import Result
from .instances import Source
from .results import to_plan


def check(instance: Instance, plan: Plan | Result | Mapping[str, Any] | Source) -> Verdict:
    """List every rule that a plan breaks, or compute its figures if it breaks none.

    `plan` is a plan or a result: as an object, as a dict in the shape of its JSON, or as the path of a JSON file.
    """
    return definition(instance.problem).check(instance, to_plan(instance, plan))
