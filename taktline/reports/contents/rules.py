"""This module tabulates how a plan stands against the line's rules, and what the rules cost."""

from collections import defaultdict
from typing import Any

from taktline.problems.exact import show
from taktline.problems.line import Line
from taktline.problems.line_checks import amounts_used, equipment_in_use
from taktline.problems.result import Result
from taktline.problems.rules.listing import counted, rules_of
from taktline.reports.contents.station_names import with_names
from taktline.reports.contents.table import Cell, Table
from taktline.reports.contents.today import names_of_stations

_KINDS_OF_RULE = {
    "allowed_stations": "Without the allowed stations",
    "excluded_stations": "Without the excluded stations",
    "together": "Without the pairs together",
    "apart": "Without the pairs apart",
    "station_limits": "Without the station limits",
    "equipment": "Without the equipment counts",
    "equipment_per_station": "Without the limit on kinds at a station",
    "all": "Without any rule",
}
_PROOFS = {"optimal": "proven", "feasible": "not proven", "infeasible": "no plan exists", "unknown": "no plan found"}


def number_of_rules(line: Line[Any]) -> str:
    """Return the end of a title, such as ", 3 rules". It is empty for a line without rules."""
    return f", {counted(len(rules_of(line)), 'rule')}" if line.has_rules else ""


def rule_tables(result: Result) -> list[Table]:
    """Tabulate what each station needs of measures and equipment, and where the tasks of each rule are."""
    line = result.instance
    if not isinstance(line, Line):
        return []
    tasks = line.tasks_done(result.plan)
    at = line.stations_of(result.plan)
    names = names_of_stations(result)
    amounts = amounts_used(tasks, at)
    measures = list(dict.fromkeys([*line.station_limits, *(measure for _, measure in amounts)]))
    kinds_at = defaultdict(list)
    for station, kind in equipment_in_use(tasks, at):
        kinds_at[station].append(kind)
    headings = [
        f"{one} (at most {show(line.station_limits[one])})" if one in line.station_limits else one for one in measures
    ]
    rows: list[list[Cell]] = [
        [
            station,
            *(amounts.get((station, one), 0) for one in measures),
            *[", ".join(kinds_at[station])] * bool(line.kinds),
        ]
        for station in sorted(set(at.values()))
    ]
    tables = []
    if measures or line.kinds:
        columns = (line.place.capitalize(), *headings, *["Equipment"] * bool(line.kinds))
        tables.append(with_names(Table(f"What each {line.place} needs", columns, rows), names))
    if line.has_rules:
        places = {task: names.get(station, str(station)) for task, station in at.items()}
        kept = [(rule.words, ", ".join(places.get(task, "not done") for task in rule.tasks)) for rule in rules_of(line)]
        tables.append(Table("Rules, all kept", ("Rule", f"The tasks' {line.place}s"), kept, wide=True))
    return tables


def cost_tables(result: Result) -> list[Table]:
    """Tabulate the first objective with all rules and without each kind, if the solve worked that out."""
    costs: Any = result.metrics.get("rule_costs")
    if not costs:
        return []
    stage = result.objectives[0]

    def row(title: str, value: Cell, bound: Cell, status: str) -> list[Cell]:
        is_at_target = status == "optimal" and value != bound  # Such a solve ends without seeking the best value.
        return [title, value, bound, "meets the target" if is_at_target else _PROOFS[status]]

    rows = [row("With all rules", stage.value, stage.bound, "optimal" if stage.proof else result.status)]
    rows += [row(_KINDS_OF_RULE[one["without"]], one["value"], one["bound"], one["status"]) for one in costs]
    return [Table("What the rules cost", ("Line", stage.name.replace("_", " ").capitalize(), "Bound", "Proof"), rows)]
