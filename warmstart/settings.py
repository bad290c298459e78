"""The choices that one solve is run with."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from taktline.problems.result import DEFAULT_SOLVER

DEVIATION = "deviation"
"""With goal weights, this objective is the weighted sum of the deviations from the targets."""


def is_own(method: object) -> bool:
    """Say whether a heuristic or a formulation is the user's own: a function, or a name like "module:function"."""
    return callable(method) or (isinstance(method, str) and ":" in method)


class DefaultTimeLimit(float):
    """A time limit that the user did not ask for. With such a limit, a solve waits until its searches are compiled."""

    def __repr__(self) -> str:
        return f"{self:g}"


DEFAULT_TIME_LIMIT = DefaultTimeLimit(60)


@dataclass(frozen=True)
class Settings:
    """The arguments of `solve`, with defaults filled in and a user's functions replaced by their names."""

    method: str
    objectives: tuple[str, ...]
    time_limit: float
    iterations: int | None
    seed: int
    threads: int
    formulation: str | None
    warm_start: str | None
    parameters: Mapping[str, float]
    pareto: bool = False
    solver: str = DEFAULT_SOLVER
    extend: str | None = None
    goal_weights: Mapping[str, float] = field(default_factory=dict)

    @property
    def heuristic(self) -> str | None:
        """The heuristic that this solve runs, if any."""
        if self.method == "milp":
            return None if self.warm_start == "none" else self.warm_start
        return "search" if self.method == "auto" else self.method

    def for_inner_solve(self, method: str, objectives: Sequence[str]) -> "Settings":
        """Give the settings of a solve within this one, which keeps only the time limit, seed, threads and solver."""
        plain = replace(self, iterations=None, formulation=None, warm_start=None, parameters={}, pareto=False)
        return replace(plain, method=method, objectives=tuple(objectives), extend=None, goal_weights={})
