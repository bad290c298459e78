"""Each problem's format."""

from typing import assert_never

from taktline.formats.records import Format
from taktline.problems.registry import module_of


def format_of(problem: str) -> Format:
    """Give the format of a problem."""
    match module := module_of(problem):
        case "multi_manned":
            from taktline.formats import multi_manned

            return multi_manned.FORMAT
        case "part_feeding":
            from taktline.formats import part_feeding

            return part_feeding.FORMAT
        case "mixed_model_u":
            from taktline.formats import mixed_model_u

            return mixed_model_u.FORMAT
        case "two_sided":
            from taktline.formats import two_sided

            return two_sided.FORMAT
        case "simple_line":
            from taktline.formats import simple_line

            return simple_line.FORMAT
    assert_never(module)
