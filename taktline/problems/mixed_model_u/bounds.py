"""What can be said of a mixed-model line without a solver. Over a part set, every station meets every model."""

import numpy as np

from taktline.problems.base import Grid, Values
from taktline.problems.exact import show
from taktline.problems.mixed_model_u.instance import MixedModelLine
from taktline.problems.packing import fewest_bins
from taktline.problems.rules.zoning import groups_of
from taktline.problems.support import Support

SUPPORT = Support(
    features="parallel extra_operators "
    "allowed_stations excluded_stations together apart station_limits equipment equipment_per_station",
    objectives="operators imbalance adw equipment transfers",
)


def lower_bound(line: MixedModelLine, objective: str, limits: Values, floors: Values) -> int:
    if objective != "operators":
        return 0
    whole = line.scaled.whole
    crews = line.scaled.crews
    if crews.max() == 1:
        return max(fewest_bins(whole.times, whole.cycle), 1 + bool(line.apart))
    return max(-(-int(whole.times.sum()) // whole.cycle), int(crews.max()) + bool(line.apart))


def most_operators(line: MixedModelLine, limits: Values) -> int:
    alone = int(line.scaled.crews.sum())
    return int(min(alone, limits.get("operators", alone)))


def grid(line: MixedModelLine, objective: str, limits: Values) -> Grid:
    """With S operators, ADW is a multiple of a tick over S × cycles.

    Two such values differ by a tick over S² × cycles.
    """
    if objective == "operators":
        return Grid()
    return Grid(0, line.scaled.whole.tick / (line.scaled.cycles * most_operators(line, limits) ** 2), regular=False)


def why_infeasible(line: MixedModelLine) -> list[str]:
    mix = line.scaled
    reasons = []
    number = {task: i for i, task in enumerate(mix.whole.ids)}
    for group in groups_of(line.together):
        tasks = np.array([number[task] for task in group])
        work = int(mix.whole.times[tasks].sum())
        crew = int(mix.crews[tasks].max())
        if work > mix.whole.cycle * int(mix.crews.max()):
            reasons.append(
                f"Tasks {', '.join(group)} are to be together, but take {show(work * mix.whole.tick / mix.cycles)} "
                f"a cycle on average, and their station has time for {show(crew * line.cycle_time)}."
            )
    return reasons
