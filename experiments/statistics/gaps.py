"""This module sets each run of a study against the best that any run found or proved on its instance."""

import json
import logging
from collections.abc import Iterable
from math import inf, isclose, isnan, nan
from pathlib import Path
from typing import Any

import numpy as np

from taktline.formats.draft import Document
from taktline.problems.registry import definition

Key = tuple[float, ...]
MOMENTS = np.geomspace(1e-4, 1, 41)
"""Convergence is read at these shares of the time limit."""


def relative(value: float, reference: float) -> float:
    """Return the primal gap of Berthold (2013), "Measuring the impact of primal heuristics", from 0 to 1."""
    if isclose(value, reference):
        return 0.0
    if value * reference < 0 or inf in (value, reference):
        return 1.0
    return abs(value - reference) / max(abs(value), abs(reference))


class Standard:
    """This holds one instance's best values and bounds, against which its runs are judged.

    Every objective is minimised here, and a value under its target counts as the target.
    """

    def __init__(self, case: Document, rows: Iterable[Document]) -> None:
        self.case = case
        self.names = case["objectives"]
        rows = list(rows)
        maximised = {*definition(case["problem"]).maximised, *case.get("maximised", ())}
        self.signs = [-1.0 if name in maximised else 1.0 for name in self.names]
        self.known = self.key(case["known"])[
            : next((i for i, name in enumerate(self.names) if name not in case["known"]), None)
        ]
        self.best = min(map(self.key, rows), default=self.key({}))
        if self.known < self.best[: len(self.known)]:
            if any(row["status"] == "optimal" for row in rows):
                logging.getLogger("taktline").warning(
                    "%s: the best known values beat the proven optimum.", case["name"]
                )
            self.best = (*self.known, *[inf] * (len(self.names) - len(self.known)))
        # A run's bound holds given its own earlier values, so it counts only where those are the best ones.
        self.bounds = []
        for i in range(len(self.names)):
            proven = (self.key(row, "_bound")[i] for row in rows if self.key(row)[:i] == self.best[:i])
            self.bounds.append(max((bound for bound in proven if bound < inf), default=nan))

    def key(self, row: Document, suffix: str = "") -> Key:
        """Return a row's values, or with "_bound" its bounds, as a tuple that sorts best first. A blank is inf."""
        return tuple(self._signed(i, row.get(name + suffix)) for i, name in enumerate(self.names))

    def judge(self, row: Document, trace: list[Document], limit: float) -> Document:
        """Return a run's gaps, whether and when it reached the best values, and its primal integral."""
        key = self.key(row)
        columns = dict[str, Any]()
        for i, name in enumerate(self.names):
            comparable = key[:i] == self.best[:i] and key[i] < inf and not isnan(self.bounds[i])
            columns[f"{name}_gap"] = max(0.0, key[i] - self.bounds[i]) if comparable else nan
        times, keys = self._history(trace)
        gaps = np.array([1.0, *(relative(moment[0], self.best[0]) for moment in keys)])
        return columns | {
            "key": key,
            "at_best": key == self.best and key[0] < inf,
            "at_known": key[: len(self.known)] <= self.known if self.known else nan,
            "optimum_proven": tuple(self.bounds) == self.best,
            "seconds_to_best": next(
                (time for time, moment in zip(times, keys, strict=True) if moment == self.best), nan
            ),
            "primal_integral": float(gaps @ np.diff(np.minimum([0, *times, limit], limit))),
            "convergence": gaps[np.searchsorted(times, MOMENTS * limit, "right")].astype(np.float32),
        }

    def _signed(self, i: int, value: float | None) -> float:
        if value is None or isnan(value):
            return inf
        target = self.case["targets"].get(self.names[i], value)
        return round(max(self.signs[i] * value, self.signs[i] * target), 10)

    def _history(self, trace: list[Document]) -> tuple[list[float], list[Key]]:
        """Return the times at which a run's trace has values, and the run's key at each."""
        values = dict[str, float]()
        history = dict[float, Key]()
        for point in trace:
            if point["value"] is not None:
                values[point["objective"]] = point["value"]
                history[point["seconds"]] = self.key(values)
        return list(history), list(history.values())


def read_saved(folder: Path, run: str) -> Document:
    """Return a run's result as plain values, which are empty for a run that left none."""
    try:
        saved: Document = json.loads((folder / "results" / f"{run}.json").read_bytes())
    except (OSError, ValueError):
        return {}
    return saved
