"""What a report says, apart from how it is drawn."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ..problems.exact import Exact
from ..problems.result import Result

Cell = str | Exact | float | None


@dataclass(frozen=True)
class Table:
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    wide: bool = False
    """Too wide for a terminal, and so left to files."""


@dataclass(frozen=True)
class Report:
    """How one problem is shown."""

    describe: Callable[[Any], str]
    """An instance in one line."""
    tables: Callable[[Any, Any], list[Table]]
    """An instance's plan."""
    figures: Callable[[Result], str]
    """The main metrics in one line."""
