"""This module puts the stations' names into tables and charts, on a line whose stations have names."""

from collections.abc import Mapping
from dataclasses import replace

from taktline.problems.base import Verdict
from taktline.problems.result import Result
from taktline.problems.rules.listing import LineT
from taktline.reports.contents.table import Lane, Table
from taktline.reports.contents.today import names_of_stations
from taktline.reports.problems.registry import report_of


def with_names(table: Table, names: Mapping[int, str]) -> Table:
    """If a table has a row for each station, put the station's name beside its number."""
    if not names or table.headings[0] not in ("Station", "Position"):
        return table
    rows = [(number, names.get(number) if isinstance(number, int) else None, *rest) for number, *rest in table.rows]
    return replace(table, headings=(table.headings[0], "Name", *table.headings[1:]), rows=rows)


def named_lanes(result: Result) -> list[Lane]:
    """Return the plan's lanes, labelled as "Main 1" or "Main 1 / L" where the stations have names."""
    names = names_of_stations(result)
    lanes = report_of(result.instance.problem).lanes(result.instance, result.plan)
    if not names:
        return lanes
    return [lane._replace(label=" / ".join(filter(None, [names[lane.station], lane.seat]))) for lane in lanes]


def as_the_plan_names_it(line: LineT, verdict: Verdict) -> LineT:
    """Return the line with the station names of a checked plan, which may have closed or renamed some."""
    return replace(line, station_names=verdict.station_names) if verdict.station_names else line
