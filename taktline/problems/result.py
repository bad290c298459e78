"""What a solve returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from taktline.problems.base import Plan, Violation
from taktline.problems.exact import Exact
from taktline.problems.instance import Instance

Status = Literal["optimal", "feasible", "infeasible", "unknown"]

DEFAULT_SOLVER = "highs"
SOLVER_TITLES = {"highs": "HiGHS", "scip": "SCIP", "cbc": "CBC", "glpk": "GLPK", "gurobi": "Gurobi", "cplex": "CPLEX"}


@dataclass(frozen=True)
class Objective:
    """This is the outcome of one stage. Its bound holds given the values of the stages before it."""

    name: str
    value: Exact | None
    """The plan has this value. It is None if there is no plan."""
    bound: Exact | None
    """No valid plan does better."""
    proof: str | None
    """This says how the value was proven best, if it was: "bound", "relaxation", "milp", "search" or "target"."""
    target: Exact | None = None
    """All values at or under the target are equally good; for a maximised objective, all at or over it."""
    deviation: Exact | None = None
    """The value misses the target by this much, which is 0 if it meets it. It is None without a target or a plan."""


@dataclass(frozen=True)
class FrontPoint:
    """A plan that no other plan found beats in both objectives. Each bound holds given the other objective's value."""

    objectives: tuple[Objective, ...]
    plan: Plan = field(repr=False)

    @property
    def proven(self) -> bool:
        """A point is proven if it is proven that no plan beats it."""
        return all(objective.proof for objective in self.objectives)

    @property
    def values(self) -> dict[str, Exact | None]:
        """Give the value of each of the two objectives."""
        return {objective.name: objective.value for objective in self.objectives}


@dataclass(frozen=True)
class TracePoint:
    """A moment at which an objective's incumbent value or its bound changed."""

    seconds: float
    objective: str
    value: Exact | None
    bound: Exact | None
    source: str


@dataclass(frozen=True)
class Pass:
    """One run of a solver, and what the solver itself achieved in it."""

    objective: str
    model: str
    outcome: str
    rows: int
    columns: int
    nonzeros: int
    nodes: int
    seconds: float
    start_taken: bool | None
    """This says whether the solver took the start as its first incumbent. It is None if the pass had no start."""
    solver: str = DEFAULT_SOLVER
    value: float | None = None
    """The solver's best solution has this value."""
    bound: float | None = None
    root_bound: float | None = None
    """This was the solver's bound after presolve and cuts, before it branched.

    It is None if the solver does not tell.
    """
    build_seconds: float | None = None

    @property
    def closed(self) -> bool:
        """Say whether the solver closed the gap."""
        return self.outcome in ("optimal", "infeasible")


@dataclass(frozen=True)
class Result:
    """A checked plan, and what is proven about it. `status` is "optimal" only when every stage is proven."""

    status: Status
    """The status is "optimal", "feasible", "infeasible" or "unknown"."""
    objectives: tuple[Objective, ...]
    """Each stage has one objective, and they are in the order of the stages."""
    plan: Plan | None = field(repr=False)
    """This is the best plan that was found, or None if none was."""
    instance: Instance = field(repr=False)
    """This is the instance that was solved."""
    seconds: float
    """The solve took this much wall time."""
    interrupted: bool = False
    """This says whether Ctrl-C or a signal ended the solve."""
    notes: tuple[str, ...] = ()
    """The notes say what else to know, such as what was left out of the input, or why no plan exists."""
    metrics: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """These are further figures of the plan, such as its `efficiency`."""
    settings: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """These were the arguments of the solve."""
    versions: Mapping[str, str] = field(default_factory=dict, repr=False)
    """These versions of Python and of the packages did the solve."""
    passes: tuple[Pass, ...] = field(default=(), repr=False)
    """Each pass is one run of a MILP solver, with the solver's own figures."""
    trace: tuple[TracePoint, ...] = field(default=(), repr=False)
    """The trace has each change of a value or a bound, with its time."""
    front: tuple[FrontPoint, ...] = ()
    """A solve with `pareto` gives the front. The status is then "optimal" only if it is proven to be whole."""
    broken_today: tuple[Violation, ...] = field(default=(), repr=False, compare=False)
    """Today's line breaks these rules. There are none unless the tasks have a `current_station`."""
    assignments_today: tuple[Mapping[str, Any], ...] = field(default=(), repr=False, compare=False)
    """Reports show these rows: today's line with the workers or sides that it needs, if those could be found."""

    @property
    def values(self) -> dict[str, Exact | None]:
        """Give each objective's value, in the order of the stages."""
        return {objective.name: objective.value for objective in self.objectives}
