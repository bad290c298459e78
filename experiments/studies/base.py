"""What a ready-made study is."""

import csv
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from taktline.experiments.running.design import Case, Design, to_method
from taktline.formats.draft import Document
from taktline.problems.errors import InputError


def objective_values(result: Document) -> list[float]:
    return [stage["value"] for stage in result["objectives"]]


@dataclass(frozen=True)
class Recipe:
    about: str
    """The source, and which data are stand-ins."""
    design: Design
    published: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """[case][method]: the paper's figure. Where there is a method "auto", it gives the optimum or the bound."""
    figures: Callable[[Document], list[float]] = objective_values
    """What the paper prints of a result."""
    peer: str | None = None
    """The other solver, if the study is a race between it and `auto`."""


def design(
    cases: Iterable[Case],
    methods: Iterable[Any],
    seeds: int = 1,
    time_limit: float = 60,
    threads: int = 1,
    **options: Any,
) -> Design:
    return Design(
        list(cases),
        [to_method(spec) for spec in methods],
        seeds,
        {"time_limit": time_limit, "threads": threads, **options},
    )


def public(data: Path | None, name: str) -> Path:
    if data is None or not (data / name).exists():
        raise InputError(
            f"this study needs {name} in the folder given by --data; docs/benchmarks.md says where to get it"
        )
    return data / name


def rows_of(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
