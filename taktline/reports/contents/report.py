"""What a report holds, the same on a page, in a PDF and in a workbook. The answer comes first, and the solver last."""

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
"""A larger precedence graph cannot be read."""
MOST_CELLS = 30_000
"""Of a table on a page, and of all the sheets together."""
TOO_LONG = "Some tables are too long for pages, and are left out here. A report in .xlsx holds them."


class Picture(NamedTuple):
    plot: str
    """Its name in `taktline.plots`."""
    result: Result
    title: str | None = None
    """In place of the plot's own."""


@dataclass(frozen=True)
class Contents:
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
        """Without what the sheets repeat, and without what is too long."""

        def cells(table: Table) -> int:
            return len(table.headings) * len(table.rows)

        once = [part for part in self.plan if isinstance(part, Picture) or not part.is_on_sheets]
        plan = [part for part in once if isinstance(part, Picture) or cells(part) < MOST_CELLS]
        sheets = self.sheets if sum(cells(sheet.table) for sheet in self.sheets) < MOST_CELLS else []
        is_cut = len(plan) < len(once) or len(sheets) < len(self.sheets)
        return replace(self, plan=plan, sheets=sheets, words=self.words + [TOO_LONG] * is_cut)


def answer_tables(result: Result) -> list[Table]:
    return cost_tables(result) + _solver_tables(result) + ([front_table(result)] if result.front else [])


def plan_tables(result: Result) -> list[Table]:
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
    """The main picture, the plan, what changes from today, and then the rest."""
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
    """A valid plan beside the best one that its check found. The sheets are the best plan's."""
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
