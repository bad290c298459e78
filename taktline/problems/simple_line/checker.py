"""Judges a plan of a straight line or a U-line, and computes its figures, from the instance and the plan alone."""

from collections.abc import Iterator
from fractions import Fraction
from math import sqrt

from taktline.problems import line_checks
from taktline.problems.base import Values, Violation
from taktline.problems.exact import show, simplest
from taktline.problems.simple_line.instance import SimpleLine, SimplePlan
from taktline.problems.simple_line.workloads import Workload, shortest_cycle_of, undone_work, workloads


def violations(line: SimpleLine, plan: SimplePlan) -> list[Violation]:
    """List every rule that the plan breaks. If its choice of alternatives is faulty, only that is listed."""
    if found := list(_one_alternative_each(line, plan)):
        return found
    tasks = line.tasks_done(plan)
    return [
        *line_checks.tasks_at_stations(line, tasks, [(a.task, a.station) for a in plan.assignments]),
        *line_checks.predecessors_on_the_way(line, tasks, {a.task: (a.station, a.leg) for a in plan.assignments}),
        *_legs_exist(line, plan),
        *_loads_fit(line, workloads(line, plan)),
        *line_checks.one_part_set(plan.sequence, line.demand),
    ]


def _legs_exist(line: SimpleLine, plan: SimplePlan) -> Iterator[Violation]:
    for a in plan.assignments:
        if line.u_shaped and a.leg is None:
            message = f"Task {a.task} has no leg; on a U it is at the front or the back."
            yield Violation("leg", message, a.task, a.station)
        elif not line.u_shaped and a.leg == "back":
            yield Violation("leg", f"Task {a.task} is at a back, which a straight line lacks.", a.task, a.station)


def _loads_fit(line: SimpleLine, stations: dict[int, Workload]) -> Iterator[Violation]:
    for number, station in stations.items() if line.cycle_time else ():
        yield from _station_fits(line, number, station)
    length = max(stations, default=0) if line.may_leave_empty else len(stations)
    if line.stations is not None and length > line.stations:
        yield Violation("stations", f"The plan has {length} stations, but at most {line.stations} are allowed.")


def _station_fits(line: SimpleLine, number: int, station: Workload) -> Iterator[Violation]:
    time = station.operators * (line.cycle_time or 0)
    name = line.short_name(number)
    if station.work > time:
        work = f"{show(station.work)} of work{' on average' * bool(line.demand)}"
        limit = f"the time of its {station.operators} operators," if station.operators > 1 else "the cycle time of"
        yield Violation("cycle_time", f"Station {name} has {work}, over {limit} {show(time)}.", station=number)
    for model, of_model in station.of_models.items():
        if of_model > line.peak * time:
            subject = f"Station {name} has {show(of_model)} of work on {model}"
            yield Violation(
                "peak", f"{subject}, over the {show(line.peak * time)} that a model may take.", station=number
            )


def values(line: SimpleLine, plan: SimplePlan) -> Values:
    """Compute the objectives of a valid plan."""
    stations = workloads(line, plan)
    at = line.stations_of(plan)
    work = sum(station.work for station in stations.values())
    shares = [station.shared(station.work) for station in stations.values()]
    operators = sum(station.operators for station in stations.values())
    shortest = shortest_cycle_of(line, stations.values()) if line.demand else simplest(max(shares))
    paid = (operators if line.parallel else max(stations)) * (line.cycle_time or shortest)
    return {
        "stations": max(stations),
        "cycle_time": shortest,
        "efficiency": simplest(Fraction(work) / paid) if paid else 1,
        "work": simplest(work),
        "moves": sum(task.current_station not in (None, at[task.id]) for task in line.tasks_done(plan)),
        "spread": simplest(max(shares) - min(shares)),
        **({"operators": operators} if line.parallel else {}),
    }


def metrics(line: SimpleLine, plan: SimplePlan) -> dict[str, object]:
    """Compute the further figures of a valid plan."""
    stations = workloads(line, plan)
    figures = values(line, plan)
    models = line_checks.launches_of(line.demand)
    empty = Workload(0, 0, dict.fromkeys(models, 0))
    in_order = [stations.get(number, empty) for number in range(1, max(stations) + 1)]
    shares = [station.shared(station.work) for station in stations.values()]
    heaviest = max(shares)
    found: dict[str, object] = {
        "loads": [float(station.work) for station in in_order],
        "work": float(figures["work"]),
        "efficiency": float(figures["efficiency"]),
        "balance_delay": float(1 - figures["efficiency"]),
        "smoothness_index": sqrt(sum((heaviest - share) ** 2 for share in shares)),
    }
    if line.parallel:
        found["crews"] = [station.operators for station in in_order]
    if line.demand:
        cycle = line.cycle_time or figures["cycle_time"]
        found["model_loads"] = {model: [float(one.of_models[model]) for one in in_order] for model in models}
        found["overload"] = float(sum(sum(undone_work(line, one, cycle, plan.sequence)) for one in stations.values()))
    return found


def _one_alternative_each(line: SimpleLine, plan: SimplePlan) -> Iterator[Violation]:
    for stranger in plan.alternatives.keys() - {part.id for part in line.subassemblies}:
        yield Violation("alternative", f"The plan chooses for subassembly {stranger}, which the line does not have.")
    for part in line.subassemblies:
        names = [alternative.id for alternative in part.alternatives]
        if plan.alternatives.get(part.id, names[0] if len(names) == 1 else None) not in names:
            yield Violation("alternative", f"Subassembly {part.id} needs one of its alternatives: {', '.join(names)}.")
