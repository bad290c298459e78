"""This module shows a multi-manned plan."""

from taktline.problems.multi_manned.instance import MultiMannedLine
from taktline.reports.contents.wording import as_time
from taktline.reports.problems.crewed import crewed_report


def _describe(line: MultiMannedLine) -> str:
    return f"{len(line.tasks)} tasks, cycle time {as_time(line, line.cycle_time)}, crews of up to {line.max_workers}"


REPORT = crewed_report(_describe, "Station and worker")
