"""This module defines what a ready-made study is."""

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
    """A recipe is a ready-made study: what to run, and which published figures to set beside the results."""

    about: str
    """This names the source, and says which data are stand-ins."""
    design: Design
    published: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """These are the paper's figures, by case and then by method. Our method "auto" adds the optimum or the bound."""
    figures: Callable[[Document], list[float]] = objective_values
    """This picks from a result the figures that the paper prints."""
    peer: str | None = None
    """This names the other solver, if the study is a race between it and `auto`."""


def design(
    cases: Iterable[Case],
    methods: Iterable[Any],
    seeds: int = 1,
    time_limit: float = 60,
    threads: int = 1,
    **options: Any,
) -> Design:
    """Make a design from methods in any form that `to_method` takes."""
    options = {"time_limit": time_limit, "threads": threads, **options}
    return Design(list(cases), [to_method(spec) for spec in methods], seeds, options)


def public(data: Path | None, name: str) -> Path:
    """Return the path of a public file or folder under `--data`, or say where to get it."""
    if data is None or not (data / name).exists():
        raise InputError(
            f"this study needs {name} in the folder given by --data; docs/benchmarks.md says where to get it"
        )
    return data / name


def rows_of(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
