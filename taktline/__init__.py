"""Assembly line balancing and part feeding, solved exactly. Every plan is valid, and "optimal" means proven.

The names in `__all__` are the public interface. Everything else may change between releases.
"""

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
from .reports.output import to_dict, write
from .warmstart.gaps import check
from .warmstart.solve import solve

__all__ = [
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
    "generate",
    "read",
    "read_result",
    "read_study",
    "solve",
    "to_dict",
    "write",
]
