"""Mends a solution that was right only within HiGHS's tolerances."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from taktline.models.base import Model
from taktline.problems.errors import InputError
from taktline.warmstart.clock import Clock, OutOfTime
from taktline.warmstart.custom.conditioning import condition
from taktline.warmstart.milp.matrix import held, to_matrix
from taktline.warmstart.milp.solvers.waiting import wait_for_highs

_OPTIONS = {"primal_feasibility_tolerance": 1e-9}


def resolve_continuous(model: Model, objective: Any, discrete: Sequence[Any], clock: Clock) -> bool:
    """Keep the integers and the variables in `discrete` as they are, and give the rest their best values.

    A big-M is then a constant, so no tolerance is multiplied by it. Return False if no values were found.
    """
    integers = [variable for variable in model.component_data_objects(pyo.Var) if variable.is_integer()]
    kept = [variable for variable in (*integers, *discrete) if not variable.fixed]
    try:
        with held(kept, [variable.value for variable in kept]):
            matrix = condition(to_matrix(model, objective, lambda: clock.check(clock.limit)), ours=()).matrix
    except (OutOfTime, InputError):  # These integers may leave a limit that is out of range, which is no user's fault.
        return False
    as_lp = matrix.arrays | {"integer": np.zeros_like(matrix.arrays["integer"])}
    point = wait_for_highs(as_lp, {**_OPTIONS, "time_limit": clock.left()}, clock.left).point
    if point is not None:
        matrix.assign(point)
    return point is not None
