"""This module says in words how far a checked plan is from the best."""

from fractions import Fraction

from taktline.problems.base import Gap, Verdict
from taktline.problems.exact import show
from taktline.problems.result import Objective
from taktline.reports.contents.table import Table


def _in_words(gap: Gap, stage: Objective) -> str:
    if gap.low is None or gap.high is None:
        return "not comparable: an earlier objective is not tied"
    if gap.low == gap.high and stage.deviation == 0:
        # All values that meet a target are equally good, so the gap is to the target and not to the best value.
        return f"{show(gap.low)} to the target" if gap.low else "0, meets the target"
    if gap.low == gap.high:
        share = f" ({float(gap.low / abs(Fraction(gap.best))):.1%})" if gap.low and gap.best else ""
        return f"{show(gap.low)}{share}, proven"
    return f"from {show(gap.low)} to {show(gap.high)}"


def gaps_table(verdict: Verdict) -> Table:
    """Tabulate each objective's value in a checked plan beside the best value found, the bound and the gap."""
    stages = verdict.best.objectives if verdict.best else ()
    rows = [
        (gap.name, gap.value, gap.best, gap.bound, _in_words(gap, stage))
        for gap, stage in zip(verdict.gaps, stages, strict=True)
    ]
    return Table("Gaps", ("Objective", "This plan", "Best found", "Bound", "Gap"), rows)


def standing_of(verdict: Verdict) -> str:
    """Return the words that follow "The plan is valid,", such as "but not optimal"."""
    if all(gap.high == 0 for gap in verdict.gaps):
        return "and optimal"
    if any(gap.low for gap in verdict.gaps):
        return "but not optimal"
    return "and no better one was found; it is not proven optimal"
