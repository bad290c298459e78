"""This module shows a mixed-model plan: each station's legs and operators, the sequence, and each cycle's load."""

from collections import defaultdict

from taktline.problems.exact import show
from taktline.problems.mixed_model_u.checker import workloads
from taktline.problems.mixed_model_u.instance import MixedModelLine, MixedModelPlan
from taktline.problems.result import Result
from taktline.reports.contents.table import Cell, Lane, Report, Table, one_lane_a_station
from taktline.reports.contents.wording import as_time, labels_of, separator_for, timed


def _describe(line: MixedModelLine) -> str:
    mix = ", ".join(f"{count} × {model}" for model, count in line.part_set.items())
    return f"{len(line.tasks)} tasks, cycle time {as_time(line, line.cycle_time)}, part set {mix}"


def _tables(line: MixedModelLine, plan: MixedModelPlan) -> list[Table]:
    legs = defaultdict(list)
    stations = workloads(line, plan)
    labels = labels_of(line, plan)
    separator = separator_for(labels)
    for a in plan.assignments:
        legs[a.station, a.leg].append(labels[a.task])
    balance: list[list[Cell]] = [
        [s, work.operators, max(work.loads), separator.join(legs[s, "front"]), separator.join(legs[s, "back"])]
        for s, work in stations.items()
    ]
    loads = [
        (s, ", ".join(f"{show(load)}\xa0({'+'.join(met)})" for load, met in zip(work.loads, work.models, strict=True)))
        for s, work in stations.items()
    ]
    return [
        Table("Balance", ("Station", "Operators", timed(line, "Peak load"), "Front", "Back"), balance),
        Table("Load by cycle", ("Station", "Load (models at front + back)"), loads),
    ]


def _figures(result: Result) -> str:
    assert isinstance(result.plan, MixedModelPlan)
    figures = ", ".join(f"{label} {result.metrics[label.lower()]:.4f}" for label in ("Cb", "Cw", "Z"))
    return f"Sequence {' '.join(result.plan.sequence)}. {figures}, ADW {show(result.metrics['adw'])}."


def _lanes(line: MixedModelLine, plan: MixedModelPlan) -> list[Lane]:
    means = {
        task.id: float(sum(task.time[model] for model in plan.sequence) / len(plan.sequence)) for task in line.tasks
    }
    capacities = [float(station.operators * line.cycle_time) for station in workloads(line, plan).values()]
    return one_lane_a_station(plan.assignments, means, capacities)


REPORT = Report(
    _describe,
    _tables,
    _figures,
    lambda line: ("yamazumi", "cycle_loads", "u_shape", "precedence"),
    _lanes,
    "Station (mean times over the sequence)",
)
