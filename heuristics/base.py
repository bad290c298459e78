"""What a heuristic is told, and what it gives back."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from taktline.problems.base import Claim, Impossible, Plan, Values
from taktline.problems.instance import Instance
from taktline.problems.result import Objective
from taktline.problems.support import Support


@dataclass(frozen=True)
class SearchSettings:
    """What a heuristic is to optimise, how long, and what is known so far."""

    objectives: tuple[str, ...]
    rng: np.random.Generator
    iterations: int | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)
    bounds: Callable[[], Values] = dict
    """Gives each objective's proven bound, given the incumbent's earlier values. A bound can rise during the run."""
    incumbent: Callable[[], Plan | None] = lambda: None
    """Gives the best plan so far, from any source."""
    stage: Callable[[str], tuple[Objective, Values]] = lambda name: (Objective(name, None, None, None), {})
    """Gives an objective's standing, and the limits that the stages before it have set."""
    threads: int = 1
    solve_by_milp: Callable[[Instance, str], Plan | None] = lambda instance, objective: None

    def with_defaults(self, parameters: Mapping[str, "Parameter"]) -> dict[str, float]:
        return {name: p.default for name, p in parameters.items() if p.default is not None} | dict(self.parameters)

    def left(self, done: int, chunk: int) -> int:
        """Give the number of iterations that the next chunk may take, after `done` of them."""
        return chunk if self.iterations is None else max(0, min(chunk, self.iterations - done))


@dataclass(frozen=True)
class Fault:
    """A user's heuristic gave an "invalid" plan, or raised an "error"."""

    kind: str
    message: str


Finding = Plan | Claim | Impossible | None
"""A method's finding is a plan, a bound, or a proof that no plan exists. None says only that it is still at work."""
Steps = Iterator[tuple[int, Finding | Fault]]
"""A heuristic at work yields its iterations so far and a finding every few milliseconds, so that the caller can watch
the clock in between."""


@dataclass(frozen=True)
class Parameter:
    """A number that `--set` can change. A default of None depends on the instance."""

    default: float | None
    lowest: float
    highest: float
    whole: bool = False


@dataclass(frozen=True)
class Heuristic:
    """A method that a user can name, and that runs in small steps until it is stopped."""

    run: Callable[[Any, SearchSettings], Steps]
    start_effort: Callable[[Any], int]
    """Gives the iterations that it gets on an instance when it only has to seed an exact solve."""
    parameters: Mapping[str, Parameter] | None = field(default_factory=dict)
    """The numbers that `--set` can change, or None if it accepts any name, as a user's own heuristic does."""
    front: tuple[str, str] | None = None
    """The objectives of the Pareto front that one run of it gives, if it does."""
    share_of_start_effort: float = 1
    """The share of the start effort that it gets in `auto`, where it goes on beside the engines."""
    support: Support = field(default_factory=Support)
