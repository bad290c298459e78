"""What can be said of a mixed-model line without a solver. Over a part set, every station meets every model."""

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
    """Bound the operators by the work of one part set. The other objectives have no bound but 0."""
    if objective != "operators":
        return 0
    whole = line.scaled.whole
    crews = line.scaled.crews
    if crews.max() == 1:
        return max(fewest_bins(whole.times, whole.cycle), 1 + bool(line.apart))
    return max(-(-int(whole.times.sum()) // whole.cycle), int(crews.max()) + bool(line.apart))


def most_operators(line: MixedModelLine, limits: Values) -> int:
    """Give the most operators within the limits. No plan has more than if each task had a station of its own."""
    alone = int(line.scaled.crews.sum())
    return int(min(alone, limits.get("operators", alone)))


def grid(line: MixedModelLine, objective: str, limits: Values) -> Grid:
    """Give an objective's grid. With S operators, ADW is a multiple of tick / (S × cycles).

    So two values of ADW, with up to S operators each, differ by at least tick / (S² × cycles).
    """
    if objective == "operators":
        return Grid()
    operators = most_operators(line, limits)
    step = line.scaled.whole.tick / (line.scaled.cycles * operators**2)
    return Grid(0, step, regular=False, largest_divisor=operators)


def why_infeasible(line: MixedModelLine) -> list[str]:
    """Name each group of tasks that must be together, but whose mean work is too much for even the largest crew."""
    mix = line.scaled
    reasons = []
    number = {task: i for i, task in enumerate(mix.whole.ids)}
    for group in groups_of(line.together):
        tasks = [number[task] for task in group]
        work = int(mix.whole.times[tasks].sum())
        crew = int(mix.crews[tasks].max())
        if work > mix.whole.cycle * int(mix.crews.max()):
            reasons.append(
                f"Tasks {', '.join(group)} are to be together, but take {show(work * mix.whole.tick / mix.cycles)} "
                f"a cycle on average, and their station has time for {show(crew * line.cycle_time)}."
            )
    return reasons
