"""This module shows a plan of a straight line or a U-line."""

from collections import defaultdict

from taktline.problems.exact import show
from taktline.problems.result import Result
from taktline.problems.simple_line.instance import SimpleLine, SimplePlan
from taktline.problems.simple_line.workloads import shortest_cycle_of, undone_work, workloads
from taktline.reports.contents.table import Cell, Lane, Report, Table, one_lane_a_station
from taktline.reports.contents.wording import as_time, labels_of, separator_for, timed


def _describe(line: SimpleLine) -> str:
    facts = [f"{len(line.all_tasks)} tasks" + f" in {len(line.subassemblies)} subassemblies" * bool(line.subassemblies)]
    facts += [f"cycle time {as_time(line, line.cycle_time)}"] if line.cycle_time else []
    facts += [f"at most {line.stations} stations"] * bool(line.stations)
    if line.demand:
        facts.append(f"part set {', '.join(f'{count} × {model}' for model, count in line.part_set.items())}")
        facts.append(f"peak {show(line.peak)}")
    return ", ".join(facts + ["parallel stations"] * line.parallel)


def _tables(line: SimpleLine, plan: SimplePlan) -> list[Table]:
    tables = [_plan_table(line, plan)]
    if line.demand:
        tables.append(_models_table(line, plan))
    if plan.alternatives:
        tables.append(Table("Choices", ("Subassembly", "Alternative"), list(plan.alternatives.items())))
    return tables


def _plan_table(line: SimpleLine, plan: SimplePlan) -> Table:
    stations = workloads(line, plan)
    legs = defaultdict(list)
    labels = labels_of(line, plan)
    separator = separator_for(labels)
    for a in plan.assignments:
        legs[a.station, a.leg or "front"].append(labels[a.task])
    cycle = line.cycle_time or shortest_cycle_of(line, stations.values())
    sides = ("front", "back")[: 1 + line.u_shaped]
    rows: list[list[Cell]] = []
    for number in range(1, max(stations) + 1):
        if station := stations.get(number):
            figures = [*[station.operators] * line.parallel, station.work, station.operators * cycle - station.work]
            rows.append([number, *figures, *(separator.join(legs[number, leg]) for leg in sides)])
        else:
            rows.append([number, *[None] * (2 + line.parallel), "(empty)", *[""] * line.u_shaped])
    of_figures = (
        *["Operators"] * line.parallel,
        timed(line, "Mean work" if line.demand else "Work"),
        timed(line, "Idle"),
    )
    return Table("Plan", ("Station", *of_figures, *(("Front", "Back") if line.u_shaped else ("Tasks",))), rows)


def _models_table(line: SimpleLine, plan: SimplePlan) -> Table:
    stations = workloads(line, plan)
    cycle = line.cycle_time or shortest_cycle_of(line, stations.values())
    rows = [
        (number, *station.of_models.values(), sum(undone_work(line, station, cycle, plan.sequence)))
        for number, station in stations.items()
    ]
    return Table(timed(line, "Work by model"), ("Station", *line.part_set, "Overload"), rows)


def _figures(result: Result) -> str:
    metrics = result.metrics
    text = (
        f"Line efficiency {metrics['efficiency']:.1%}, balance delay {metrics['balance_delay']:.1%}, "
        f"smoothness index {metrics['smoothness_index']:.2f}."
    )
    if "efficiency" in result.values:
        text += (
            " Efficiency is maximised, which rewards slower alternatives; the objectives work and cycle_time do not."
        )
    return f"{text} {_launching(result)}" if "overload" in metrics else text


def _launching(result: Result) -> str:
    assert isinstance(result.plan, SimplePlan)
    metrics = result.metrics
    least = "proven the least for this balance" if metrics.get("overload_proven") else "not proven the least"
    level = " Of such sequences it is the most level." if metrics.get("sequence_proven") else ""
    return f"Launch {', '.join(result.plan.sequence)}: overload {show(metrics['overload'])}, {least}.{level}"


def _lanes(line: SimpleLine, plan: SimplePlan) -> list[Lane]:
    stations = workloads(line, plan)
    cycle = line.cycle_time or shortest_cycle_of(line, stations.values())
    times = {task.id: float(line.timing.work(task)) for task in line.tasks_done(plan)}
    crews = [stations[number].operators if number in stations else 1 for number in range(1, max(stations) + 1)]
    return one_lane_a_station(plan.assignments, times, [float(crew * cycle) for crew in crews])


REPORT = Report(
    _describe,
    _tables,
    _figures,
    lambda line: ("yamazumi", *["u_shape"] * line.u_shaped, "precedence"),
    _lanes,
    tasks=SimpleLine.tasks_done,
)
