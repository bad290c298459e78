"""A Mamdani fuzzy controller for a genetic algorithm's crossover and mutation rates.

Its inputs are the last two gains in mean fitness, each scaled to [−1, 1]. While the population keeps improving it
raises the rates, and while it worsens it lowers them. When both gains are near zero the search has stalled, and it
raises them too.
"""

import numpy as np

from taktline.heuristics.kernel import Floats

_PEAKS = np.linspace(-1, 1, 5)
"""The five triangular sets peak here: negative large, negative small, zero, positive small and positive large."""

RULES = np.array([[0, 0, 1, 1, 2], [0, 1, 1, 2, 3], [1, 1, 3, 3, 3], [1, 2, 3, 3, 4], [2, 3, 3, 4, 4]])
"""The output's set is found at [the earlier gain's set, the later gain's set]."""

_OUTPUTS = np.linspace(-1.5, 1.5, 121)
"""The centroid is taken over these points, which cover all five sets."""


def _memberships(value: float | Floats) -> Floats:
    """Return the degree to which a value belongs to each of the five sets."""
    return np.asarray(np.maximum(0, 1 - 2 * np.abs(np.subtract.outer(_PEAKS, value))))


def adjustment(earlier: float, later: float) -> float:
    """Return the change of the rates, from −1 to 1. Rules fire by the minimum, and are joined by the maximum."""
    firing = np.minimum.outer(_memberships(np.clip(earlier, -1, 1)), _memberships(np.clip(later, -1, 1)))
    shape = np.minimum(firing[..., None], _memberships(_OUTPUTS)[RULES]).max(axis=(0, 1))
    return float(shape @ _OUTPUTS / shape.sum())
