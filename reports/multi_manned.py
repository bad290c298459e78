"""How a multi-manned plan is shown."""

from ..problems.exact import show
from ..problems.multi_manned.instance import MultiMannedLine
from .crewed import crewed_report


def _describe(line: MultiMannedLine) -> str:
    return f"{len(line.tasks)} tasks, cycle time {show(line.cycle_time)}, crews of up to {line.max_workers}"


REPORT = crewed_report(_describe, "Station", "Worker")
