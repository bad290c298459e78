"""This module lets a peer declare what its bounds are right for."""

from collections.abc import Callable
from typing import Any, TypeVar

from taktline.problems.support import Support

Solver = TypeVar("Solver", bound=Callable[..., Any])


def peer(support: Support) -> Callable[[Solver], Solver]:
    """Attach a `Support` to a peer. It runs as a user's own heuristic does, on which the solve looks for that."""

    def declare(solver: Solver) -> Solver:
        vars(solver)["support"] = support
        return solver

    return declare
