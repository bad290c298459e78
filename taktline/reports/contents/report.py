"""This module lays out a report for every format alike. The answer comes first, and the solver's figures last."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from taktline.problems.base import Verdict
from taktline.problems.line import Line
from taktline.problems.result import Objective, Result
from taktline.reports.contents.gaps import gaps_table, standing_of
from taktline.reports.contents.loads import loads_table
from taktline.reports.contents.overview import NO_UNIT, loads_in, overview
from taktline.reports.contents.rules import cost_tables, rule_tables
from taktline.reports.contents.sheets import sheets_of
from taktline.reports.contents.station_names import as_the_plan_names_it, with_names
from taktline.reports.contents.summary import (
    front_table,
    in_plain_words,
    objectives_table,
    passes_table,
    solver_of,
    title,
    values_in_words,
    verdict,
)
from taktline.reports.contents.table import Sheet, Table
from taktline.reports.contents.today import loads_side_by_side, names_of_stations, rebalancing_hints, today_tables
from taktline.reports.problems.registry import report_of

MOST_NODES = 400
"""A precedence graph of more tasks than this cannot be read, and is not drawn."""
MOST_CELLS = 30_000
"""On pages, a table must have fewer cells than this, and so must all the printable sheets together."""
TOO_LONG = "Some tables are too long for pages, and are left out here. A report in .xlsx holds them."


class Picture(NamedTuple):
    """A picture names a plot of a result, for a writer to draw."""

    plot: str
    """This is the name of a function in `taktline.plots`."""
    result: Result
    title: str | None = None
    """This replaces the plot's own title."""


@dataclass(frozen=True)
class Contents:
    """These are the parts of a report, in the order in which they appear."""

    result: Result
    title: str
    answer: str
    is_proven: bool
    overview: list[Table]
    words: list[str]
    plan: list[Table | Picture]
    sheets: list[Sheet]
    details: list[Table | Picture]
    footer: str

    @property
    def pictures(self) -> list[Picture]:
        return [part for part in (*self.plan, *self.details) if isinstance(part, Picture)]

    def for_pages(self) -> "Contents":
        """Return a copy for HTML or PDF, without the tables that the sheets repeat or that are too long."""

        def cells(table: Table) -> int:
            return len(table.headings) * len(table.rows)

        once = [part for part in self.plan if isinstance(part, Picture) or not part.is_on_sheets]
        plan = [part for part in once if isinstance(part, Picture) or cells(part) < MOST_CELLS]
        sheets = self.sheets if sum(cells(sheet.table) for sheet in self.sheets) < MOST_CELLS else []
        is_cut = len(plan) < len(once) or len(sheets) < len(self.sheets)
        return replace(self, plan=plan, sheets=sheets, words=self.words + [TOO_LONG] * is_cut)


def answer_tables(result: Result) -> list[Table]:
    """Return the tables of the rules' costs, the solver's passes, the objectives and any Pareto front."""
    return cost_tables(result) + _solver_tables(result) + ([front_table(result)] if result.front else [])


def plan_tables(result: Result) -> list[Table]:
    """Return the tables of a plan, of its rules and of its changes from today."""
    if result.plan is None:
        return []
    return _tables_of_plan(result) + rule_tables(result) + today_tables(result)


def _tables_of_plan(result: Result) -> list[Table]:
    names = names_of_stations(result)
    return [with_names(one, names) for one in report_of(result.instance.problem).tables(result.instance, result.plan)]


def _solver_tables(result: Result) -> list[Table]:
    objectives = [] if result.status == "infeasible" else [objectives_table(result.objectives, solver_of(result))]
    # Under `milp` the solver is what is being measured, so its own figures are part of the answer.
    passes = [passes_table(result)] if result.passes and result.settings.get("method") == "milp" else []
    return passes + objectives


def _plan_parts(result: Result) -> list[Table | Picture]:
    """Return the main picture, the plan, what changes from today, and then the rest."""
    if result.plan is None:
        return []
    report = report_of(result.instance.problem)
    first, *others = report.plots(result.instance)
    if len(report.tasks(result.instance, result.plan)) > MOST_NODES:
        others = [name for name in others if name != "precedence"]
    return [
        Picture(first, result),
        *_tables_of_plan(result),
        *[Picture("today", result)] * bool(loads_side_by_side(result)),
        *today_tables(result),
        *[Picture("front", result)] * bool(result.front),
        *([front_table(result)] if result.front else []),
        *cost_tables(result),
        *rule_tables(result),
        *(Picture(name, result) for name in others),
    ]


def contents_of(result: Result) -> Contents:
    """Lay out the report of a solve."""
    instance = result.instance
    has_plan = result.plan is not None
    lacks_unit = has_plan and isinstance(instance, Line) and not instance.time_unit
    figures = [report_of(instance.problem).figures(result)] if has_plan else []
    settings = ", ".join(
        f"{name.replace('_', ' ')} {result.settings[name]}"
        for name in ("method", "time_limit", "seed", "threads")
        if name in result.settings
    )
    return Contents(
        result,
        title(instance),
        verdict(result),
        result.status == "optimal",
        [overview({"This plan": result})] if has_plan else [],
        [*in_plain_words(result), *figures, *result.notes, *rebalancing_hints(result), *[NO_UNIT] * lacks_unit],
        _plan_parts(result),
        sheets_of(result),
        [*_solver_tables(result), *[Picture("progress", result)] * (result.status != "infeasible")],
        f"taktline {result.versions.get('taktline', '')}: {settings}.",
    )


def contents_of_check(checked: Verdict) -> Contents:
    """Lay out the report of a valid plan beside the best that its check found. The sheets are the best plan's."""
    best: Result = checked.best
    stages = tuple(Objective(gap.name, gap.value, gap.bound, None) for gap in checked.gaps)
    own = replace(best, plan=checked.plan, metrics=checked.metrics, objectives=stages, front=())
    contents = contents_of(best)
    line = best.instance
    main = report_of(line.problem).plots(line)[0]
    shown = own
    loads = []
    if isinstance(line, Line):
        # The user's plan is shown under the names that it gave, and not under those of a matching.
        named = as_the_plan_names_it(line, checked)
        shown = replace(own, instance=named, objectives=()) if named.station_names else own
        loads = [loads_table(named, "Your plan's loads", loads_in(own))]
    own_plan = replace(_tables_of_plan(shown)[0], title="Your plan")
    return replace(
        contents,
        answer=f"Your plan is valid, {standing_of(checked)}. It has {values_in_words(own)}. "
        f"The best {'' if best.status == 'optimal' else 'found '}has {values_in_words(best)}.",
        overview=[overview({"Your plan": own, "The best plan": best}), gaps_table(checked)],
        words=["From here on, what is not marked as yours is about the best plan.", *contents.words],
        plan=[
            Picture(main, shown, "Your plan"),
            Picture(main, best, "The best plan"),
            *loads,
            own_plan,
            *contents.plan[1:],
        ],
    )
