"""Gives a generated line today's stations, filled as someone might have done by hand, with time to spare."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from taktline.experiments.generators.rules import hidden_plan
from taktline.problems.errors import InputError
from taktline.problems.rules.listing import LineT


def with_today(line: LineT, fill: float, rng: np.random.Generator) -> LineT:
    """Give each task a `current_station`. Only a single long task fills a station beyond this share of the cycle."""
    if not 0 < fill <= 1.5 or line.cycle_time is None:
        raise InputError(f"today's stations need a cycle time, and a share of it up to 1.5, not {fill}; try 0.88")
    stations = hidden_plan(line, rng, Fraction(str(fill)))
    return line.with_tasks(lambda task: replace(task, current_station=stations.get(task.id)))
