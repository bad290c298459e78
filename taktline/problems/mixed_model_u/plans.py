"""Plans of a mixed-model line, to and from arrays.

On a line of K stations, legs are numbered along the way: station k (from 0) has front k and back 2K − 2 − k.
"""

import numpy as np

from taktline.problems.mixed_model_u.instance import Assignment, MixedModelPlan
from taktline.problems.mixed_model_u.scaled import ScaledMix
from taktline.problems.scaled import Ints


def to_plan(mix: ScaledMix, legs: Ints, stations: int, sequence: Ints) -> MixedModelPlan:
    """Make a plan from each task's leg, the number of stations, and the sequence of the models' numbers."""
    rows = sorted((min(leg, 2 * stations - 2 - leg), leg >= stations, i) for i, leg in enumerate(legs.tolist()))
    assignments = (Assignment(mix.whole.ids[i], station + 1, "back" if back else "front") for station, back, i in rows)
    return MixedModelPlan(tuple(assignments), tuple(mix.models[model] for model in sequence))


def from_plan(mix: ScaledMix, plan: MixedModelPlan) -> tuple[Ints, int, Ints]:
    """Give each task's leg, the number of stations, and the sequence of the models' numbers."""
    stations = max(a.station for a in plan.assignments)
    legs = {a.task: 2 * stations - 1 - a.station if a.leg == "back" else a.station - 1 for a in plan.assignments}
    sequence = [mix.models.index(model) for model in plan.sequence]
    return np.array([legs[task] for task in mix.whole.ids]), stations, np.array(sequence)
