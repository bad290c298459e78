"""All that the staged solve needs to know of one problem's methods."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from taktline.heuristics.base import Heuristic
from taktline.problems.base import Plan, Violation
from taktline.problems.instance import Instance
from taktline.warmstart.methods.table import Engine


@dataclass(frozen=True)
class Toolbox:
    """The heuristics, the engines of `auto` and the helpers for one kind of line."""

    heuristics: Mapping[str, Heuristic]
    """The heuristics by name. The one named "search" gives `auto` its start."""
    engines: tuple[Engine, ...]
    """The table by which `auto` closes a stage."""
    sample: Instance
    """A tiny instance on which every heuristic calls all its kernels, so that they compile before the clock starts."""
    search_is: str = "a heuristic"
    """What `explain` says that "search" is."""
    first_plan: Callable[[Any], Plan | None] = lambda instance: None
    """Builds a plan without any compiled code. That plan may break the line's rules."""
    shortcut: Engine | None = None
    """An engine that `auto` tries before all else, since it often ends sooner than compiled code would load."""
    precompile: Mapping[str, Callable[[], object]] = field(default_factory=dict)
    """For "auto" or a heuristic, a function that calls the kernels that the sample does not reach."""
    complete: Callable[[Any, dict[str, Any]], list[Violation]] = lambda instance, plan: []
    """Fills in what a plan's document leaves out, and returns any violations that make that impossible."""
    other_legs: Callable[[Any, dict[str, Any]], Iterator[dict[str, Any]]] = lambda instance, plan: iter(())
    """Gives other ways to fill in a plan's legs, to be tried if the plainest overloads a station."""
    helper: "Toolbox | None" = None
    """Another toolbox that `auto` calls on, and whose kernels must be compiled too."""
