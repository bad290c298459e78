"""This module shows a two-sided plan."""

from taktline.problems.two_sided.instance import TwoSidedLine
from taktline.reports.contents.wording import as_time
from taktline.reports.problems.crewed import crewed_report


def _describe(line: TwoSidedLine) -> str:
    either = sum(task.side == "E" for task in line.tasks)
    return f"{len(line.tasks)} tasks, {either} of them for either side, cycle time {as_time(line, line.cycle_time)}"


REPORT = crewed_report(_describe, "Position and side")
