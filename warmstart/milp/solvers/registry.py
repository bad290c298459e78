"""The solvers by name, and how to tell whether one is installed."""

import shutil
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, version
from importlib.util import find_spec
from pathlib import Path

from taktline.problems.errors import InputError, unknown_name
from taktline.problems.result import SOLVER_TITLES


@dataclass(frozen=True)
class Solver:
    """A MILP solver, which is installed either as a Python `package` or as a `command`."""

    name: str
    job: str
    """The name of the file that holds the child's program."""
    cure: str
    """The command that installs the solver, for the error message."""
    package: str | None = None
    command: str | None = None
    takes_start: bool = True

    @property
    def title(self) -> str:
        return SOLVER_TITLES[self.name]

    @property
    def program(self) -> str:
        return str(Path(__file__).with_name(self.job))

    @property
    def streams(self) -> bool:
        """Say whether the solver reports as it goes.

        One that does not has to stop by itself, or its findings are lost.
        """
        return self.job != "pyomo_job.py"

    @property
    def is_installed(self) -> bool:
        return bool(find_spec(self.package) if self.package else shutil.which(str(self.command)))

    @property
    def versions(self) -> dict[str, str]:
        try:
            return {self.package: version(self.package)} if self.package else {}
        except PackageNotFoundError:
            return {}


_ALL = (
    Solver("highs", "highs_job.py", "pip install highspy", package="highspy"),
    Solver("scip", "scip_job.py", "pip install 'taktline[scip]'", package="pyscipopt"),
    Solver("cbc", "pyomo_job.py", "apt install coinor-cbc, or conda install coincbc", command="cbc"),
    Solver(
        "glpk", "pyomo_job.py", "apt install glpk-utils, or conda install glpk", command="glpsol", takes_start=False
    ),
    Solver("gurobi", "pyomo_job.py", "pip install gurobipy, and get a licence", package="gurobipy"),
    Solver("cplex", "pyomo_job.py", "pip install cplex, and get a licence", package="cplex"),
)
SOLVERS = {solver.name: solver for solver in _ALL}
HIGHS = SOLVERS["highs"].program


def check_solver(name: str) -> None:
    """Raise InputError if the solver is unknown or is not installed."""
    if name not in SOLVERS:
        raise unknown_name("solver", name, SOLVERS)
    if not SOLVERS[name].is_installed:
        raise InputError(f"{SOLVERS[name].title} is not installed; run {SOLVERS[name].cure}")
