"""This module finds each problem's report."""

from typing import assert_never

from taktline.problems.registry import module_of
from taktline.reports.contents.table import Report


def report_of(problem: str) -> Report:
    """Return a problem's report, whose module is imported only when it is needed."""
    match module := module_of(problem):
        case "multi_manned":
            from taktline.reports.problems import multi_manned

            return multi_manned.REPORT
        case "part_feeding":
            from taktline.reports.problems import part_feeding

            return part_feeding.REPORT
        case "mixed_model_u":
            from taktline.reports.problems import mixed_model_u

            return mixed_model_u.REPORT
        case "two_sided":
            from taktline.reports.problems import two_sided

            return two_sided.REPORT
        case "simple_line":
            from taktline.reports.problems import simple_line

            return simple_line.REPORT
    assert_never(module)
