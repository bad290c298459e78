"""This module makes the downloads: the edited line, a report of its plan, and that plan beside the best."""

from dataclasses import replace

from taktline.formats.conversion import INSTANCE_ENDINGS, instance_bytes
from taktline.problems.errors import InputError, unknown_name
from taktline.problems.result import Result
from taktline.reports.writers.output import RESULT_ENDINGS, result_bytes
from taktline.warmstart.analysis.gaps import with_best
from taktline.warmstart.analysis.today import with_today
from taktline.warmstart.solve import as_result
from taktline.workbench.station_names import line_as_charted, violations_as_charted
from taktline.workbench.step import Step
from taktline.workbench.view import is_outdated


def file_of(step: Step, best: Result | None, what: str, ending: str, paper: str | None) -> bytes:
    """Return the file to download. `what` is "line", "report" or "comparison"."""
    if what == "line":
        if ending not in INSTANCE_ENDINGS:
            raise unknown_name("ending", ending, INSTANCE_ENDINGS)
        return instance_bytes(step.line, ending)
    if ending not in RESULT_ENDINGS:
        raise unknown_name("ending", ending, RESULT_ENDINGS)
    if not step.verdict.valid:
        raise InputError(f"a report is of a valid plan. {violations_as_charted(step)[0]}")
    if what == "comparison":
        if best is None or best.plan is None:
            raise InputError("no best plan is known for this line yet; compare with the best first")
        named = replace(step.verdict, station_names=line_as_charted(step).station_names)
        checked = with_best(named, with_today(replace(best, instance=step.line)))
        if is_outdated(checked):
            raise InputError("this plan is better than the best that a solve has found; compare again first")
        return result_bytes(checked, ending, paper)
    own = as_result(step.line, step.verdict.plan, step.objectives)
    if best and best.values == own.values:
        # What is proven of the best plan holds for any that ties with it.
        metrics = best.metrics if best.plan == own.plan else own.metrics
        own = with_today(replace(best, instance=step.line, plan=own.plan, metrics=metrics, notes=own.notes))
    return result_bytes(own, ending, paper)
