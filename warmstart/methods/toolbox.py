"""All that the staged solve needs to know of one problem's methods."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from taktline.heuristics.base import Heuristic
from taktline.problems.base import Plan, Violation
from taktline.problems.instance import Instance
from taktline.warmstart.run import Prover, Run


@dataclass(frozen=True)
class Toolbox:
    heuristics: Mapping[str, Heuristic]
    make_prover: Callable[[Run], Prover]
    """How `auto` closes a stage."""
    sample: Instance
    """A tiny instance on which every heuristic calls all its kernels, so that they compile before the clock starts."""
    first_plan: Callable[[Any], Plan | None] = lambda instance: None
    """One that needs no compiled code. It may break rules."""
    shortcut: Callable[[Run], bool] = lambda run: False
    """An exact method that `auto` tries first, since it often ends sooner than compiled code would load. True if it
    closes every stage."""
    precompile: Mapping[str, Callable[[], object]] = field(default_factory=dict)
    """For "auto" or a heuristic, a call of the kernels that the sample does not reach."""
    complete: Callable[[Any, dict[str, Any]], list[Violation]] = lambda instance, plan: []
    """Fills in what a plan's document leaves out. Returns what makes that impossible."""
    other_legs: Callable[[Any, dict[str, Any]], Iterator[dict[str, Any]]] = lambda instance, plan: iter(())
    """Other ways to fill in a plan's legs, to be tried if the plainest overloads a station."""
    helper: "Toolbox | None" = None
    """Another toolbox that `auto` calls on, and whose kernels must be compiled too."""
