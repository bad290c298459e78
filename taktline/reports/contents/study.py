"""This module holds a finished study, and turns its data frames into a report's tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from taktline.formats.draft import Document
from taktline.reports.contents.table import Cell, Table

if TYPE_CHECKING:
    import pandas as pd

TITLES = {
    "summary": "Summary by method",
    "solver": "What the solver itself did",
    "instances": "By instance: the values reached, with * where proven",
    "failures": "Runs that failed or gave no plan, and why",
    "tests": "Paired tests over instances (Wilcoxon signed-rank)",
    "effects": "Effects of the parameters",
    "anova": "Analysis of variance",
    "published": "Published, ours, and the optimum or bound",
    "score": "Against the peer",
    "behind": "Rows that are lost or open",
}
_SHARES = ("proven", "at_best", "at_known", "root_gap")


@dataclass(frozen=True)
class Study:
    """A study holds its settings, a row for each run, and the tables that sum the runs up."""

    settings: Document
    runs: "pd.DataFrame"
    tables: dict[str, "pd.DataFrame"]
    convergence: "pd.DataFrame"
    """This gives each method's mean primal gap at each share of the time limit."""

    @property
    def notes(self) -> list[str]:
        """Say what was left out of the instances' files. Instances with the same note share a sentence.

        Say too how the problem was changed, for all methods or for one.
        """
        named: dict[str, list[str]] = {}
        for name, notes in self.settings.get("notes", {}).items():
            for note in notes:
                named.setdefault(note, []).append(name)
        notes = [f"{', '.join(names)}: {note}" for note, names in named.items()]
        if change := _change_in(self.settings):
            notes.append(f"Every method solved the problem with {change}.")
        for method in self.settings.get("methods", ()):
            if change := _change_in(method):
                notes.append(
                    f"{method['name']} solved another problem, with {change}. What it proved holds only for that "
                    "problem, but its gaps are measured by the study's own objectives and bounds."
                )
        return notes


def _change_in(options: Mapping[str, Any]) -> str:
    weights = ", ".join(f"{name}={weight}" for name, weight in (options.get("goal_weights") or {}).items())
    extension = options.get("extend")
    return " and ".join(
        filter(None, (extension and f"the extension {extension}", weights and f"the goal weights {weights}"))
    )


def to_table(name: str, frame: "pd.DataFrame") -> Table:
    """Round a study's data frame for people to read. A summary of up to eight methods gets a column for each."""

    def cell(column: str, value: Any) -> Cell:
        if isinstance(value, str) or value is None or np.isnan(value):
            return value if isinstance(value, str) else None
        return f"{value:.0%}" if column in _SHARES else round(value) if abs(value) >= 100 else float(f"{value:.3g}")

    rows = [[cell(column, value) for column, value in row.items()] for row in frame.to_dict("records")]
    headings = [str(column).replace("_", " ") for column in frame.columns]
    if name == "summary" and len(rows) <= 8:
        return Table(
            TITLES[name], ["", *map(str, frame["method"])], [list(row) for row in zip(headings, *rows, strict=True)][1:]
        )
    return Table(TITLES[name], headings, rows, wide=name == "summary" or (name == "instances" and len(headings) > 5))
