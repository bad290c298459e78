"""Assembly line balancing and part feeding, solved exactly. Every plan is valid, and "optimal" means proven.

The names in `__all__` are the public interface. Everything else may change between releases.
"""

from pathlib import Path as _Path
from typing import TYPE_CHECKING as _TYPE_CHECKING

# In a checkout, four subpackages stand beside this folder and are linked into it. Git on Windows makes no links.
if not (_Path(__file__).parent / "models").is_dir():
    __path__.append(str(_Path(__file__).parent.parent))

from taktline.experiments.explain import explain
from taktline.experiments.generators.generate import generate
from taktline.experiments.running.compare import compare, read_study
from taktline.formats.feeding import feed
from taktline.formats.instances import build, read
from taktline.problems.base import Gap, Plan, Verdict, Violation
from taktline.problems.errors import InputError
from taktline.problems.instance import Instance
from taktline.problems.result import FrontPoint, Objective, Result
from taktline.problems.tasks import Task
from taktline.reports.contents.explanation import Explanation
from taktline.reports.writers.output import to_dict, write
from taktline.warmstart.analysis.gaps import check
from taktline.warmstart.analysis.today import read_result
from taktline.warmstart.custom.modelling import model
from taktline.warmstart.solve import solve

if _TYPE_CHECKING:
    from taktline import plots as plots

__all__ = [
    "Explanation",
    "FrontPoint",
    "Gap",
    "InputError",
    "Instance",
    "Objective",
    "Plan",
    "Result",
    "Task",
    "Verdict",
    "Violation",
    "build",
    "check",
    "compare",
    "explain",
    "feed",
    "generate",
    "model",
    "read",
    "read_result",
    "read_study",
    "solve",
    "to_dict",
    "write",
]


def _in_notebook(result: Result) -> str:
    from taktline.reports.contents.report import contents_of
    from taktline.reports.writers.page import result_page

    return result_page(contents_of(result), whole=False)


Result._repr_html_ = _in_notebook  # type: ignore[attr-defined]


def __getattr__(name: str) -> object:
    """`plots` needs matplotlib, which is slow to import."""
    if name != "plots":
        raise AttributeError(f"module 'taktline' has no attribute '{name}'")
    import taktline.plots

    return taktline.plots
