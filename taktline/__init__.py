"""Assembly line balancing and part feeding, solved exactly. Every plan is valid, and "optimal" means proven.

The names in `__all__` are the public interface. Everything else may change between releases.
"""

from importlib import import_module as _import_module
from pathlib import Path as _Path

# Python finds this folder first when it is started in a checkout, where the subpackages stand beside it.
if not (_Path(__file__).parent / "problems").is_dir():
    __path__.append(str(_Path(__file__).parent.parent))

from .experiments.compare import compare, read_study
from .experiments.generators import generate
from .formats.instances import build, read
from .formats.results import read_result
from .problems.base import Gap, Instance, Plan, Verdict, Violation
from .problems.errors import InputError
from .problems.result import FrontPoint, Objective, Result
from .reports.explanation import Explanation, explain
from .reports.output import to_dict, write
from .warmstart.gaps import check
from .warmstart.modelling import model
from .warmstart.solve import solve

__all__ = [
    "Explanation",
    "FrontPoint",
    "Gap",
    "InputError",
    "Instance",
    "Objective",
    "Plan",
    "Result",
    "Verdict",
    "Violation",
    "build",
    "check",
    "compare",
    "explain",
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
    from .reports.page import result_page

    return result_page(result, whole=False)


Result._repr_html_ = _in_notebook  # type: ignore[attr-defined]


def __getattr__(name: str) -> object:
    """`plots` needs matplotlib, which is slow to import."""
    if name != "plots":
        raise AttributeError(f"module 'taktline' has no attribute '{name}'")
    return _import_module(".plots", __name__)
