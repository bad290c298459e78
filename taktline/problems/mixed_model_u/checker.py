"""Judges a mixed-model plan, and computes its figures, by playing through the cycles of one part set."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from taktline.problems import line_checks
from taktline.problems.base import Values, Violation
from taktline.problems.exact import Exact, show, simplest
from taktline.problems.mixed_model_u.instance import MixedModelLine, MixedModelPlan


class Workload(NamedTuple):
    """A workload holds a station's operators, and for each cycle its load and the models on its legs."""

    operators: int
    loads: list[Exact]
    models: list[list[str]]


def violations(line: MixedModelLine, plan: MixedModelPlan) -> list[Violation]:
    """List every rule that the plan breaks."""
    places = {a.task: (a.station, a.leg) for a in plan.assignments}
    found = [
        *line_checks.tasks_at_stations(line, line.tasks, [(a.task, a.station) for a in plan.assignments]),
        *line_checks.predecessors_on_the_way(line, line.tasks, places),
        *_last_station_has_no_back(line, plan),
    ]
    # Without a sequence there are no loads to judge.
    return [*found, *(list(line_checks.one_part_set(plan.sequence, line.demand)) or _loads_fit(line, plan))]


def values(line: MixedModelLine, plan: MixedModelPlan) -> Values:
    """Compute the objectives of a valid plan."""
    stations = workloads(line, plan).values()
    operators = sum(station.operators for station in stations)
    mean = Fraction(sum(sum(station.loads) for station in stations), operators * len(plan.sequence))
    adw = sum(abs(load - station.operators * mean) for station in stations for load in station.loads)
    return {"operators": operators, "imbalance": simplest(sum(_cb_and_cw(line, stations))), "adw": simplest(adw)}


def metrics(line: MixedModelLine, plan: MixedModelPlan) -> dict[str, object]:
    """Compute the further figures of a valid plan."""
    stations = workloads(line, plan).values()
    figures = values(line, plan)
    cb, cw = _cb_and_cw(line, stations)
    return {
        "stations": len(stations),
        "crews": [station.operators for station in stations],
        "loads": [[float(load) for load in station.loads] for station in stations],
        "cb": float(cb),
        "cw": float(cw),
        "z": float(figures["operators"] + figures["imbalance"]),
        "adw": float(figures["adw"]),
    }


def workloads(line: MixedModelLine, plan: MixedModelPlan) -> dict[int, Workload]:
    """Give each station's workload. A leg meets each model one cycle later than the leg in use before it."""
    times = {task.id: task.time for task in line.tasks}
    legs = defaultdict(list)
    for a in plan.assignments:
        if a.task in times:
            legs[a.leg == "back", -a.station if a.leg == "back" else a.station, a.station].append(times[a.task])
    cycles = range(len(plan.sequence))
    stations: dict[int, Workload] = {}
    for passed, leg in enumerate(sorted(legs)):
        work = {model: sum(time[model] for time in legs[leg]) for model in line_checks.launches_of(line.demand)}
        longest = max(time[model] for time in legs[leg] for model in work)
        before = stations.get(leg[2], Workload(1, [0] * len(cycles), [[] for _ in cycles]))
        models = [plan.sequence[(cycle - passed) % len(cycles)] for cycle in cycles]
        stations[leg[2]] = Workload(
            max(before.operators, line_checks.operators_for(longest, line.cycle_time, line.extra_operators)),
            [load + work[model] for load, model in zip(before.loads, models, strict=True)],
            [[*met, model] for met, model in zip(before.models, models, strict=True)],
        )
    return dict(sorted(stations.items()))


def _cb_and_cw(line: MixedModelLine, stations: Iterable[Workload]) -> tuple[Exact, Exact]:
    """Compute the two terms of the imbalance: how uneven the idle time is within stations, and within cycles."""
    idle = [[station.operators * line.cycle_time - load for load in station.loads] for station in stations]
    return _unevenness(idle), _unevenness(list(zip(*idle, strict=True)))


def _unevenness(rows: Sequence[Sequence[Exact]]) -> Exact:
    """Compute Eq. 14 for rows of stations, or Eq. 16 for rows of cycles.

    The result is 0 if the idle time within each row is even, and 1 at worst.
    """
    length = len(rows[0])
    if length == 1:
        return 0
    # The squared gaps of a row's shares from 1 / length add up to the sum of their squares less 1 / length.
    terms = (Fraction(sum(x * x for x in row), sum(row) ** 2) - Fraction(1, length) for row in rows if sum(row))
    return Fraction(length, len(rows) * (length - 1)) * sum(terms)


def _last_station_has_no_back(line: MixedModelLine, plan: MixedModelPlan) -> Iterator[Violation]:
    last = max((a.station for a in plan.assignments), default=0)
    for a in plan.assignments:
        if a.station == last and a.leg == "back":
            message = f"Task {a.task} is at the back of station {line.short_name(last)}, but the last has a front only."
            yield Violation("last_station", message, a.task, last)


def _loads_fit(line: MixedModelLine, plan: MixedModelPlan) -> Iterator[Violation]:
    for number, station in workloads(line, plan).items():
        capacity = station.operators * line.cycle_time
        for cycle, (load, models) in enumerate(zip(station.loads, station.models, strict=True), 1):
            if load > capacity:
                yield Violation(
                    "cycle_time",
                    f"In cycle {cycle}, station {line.short_name(number)} has {show(load)} of work "
                    f"on {' and '.join(models)}, but time for {show(capacity)}.",
                    station=number,
                )
