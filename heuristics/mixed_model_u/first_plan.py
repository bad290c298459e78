"""Finds a balance that keeps the rules of a long mixed-model line, with the annealer for lines of one model."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from taktline.heuristics.ruled.annealer import Annealer
from taktline.heuristics.ruled.frame import DecisionProblem, make_crews, make_frame
from taktline.heuristics.ruled.tally import make_rules
from taktline.problems.mixed_model_u.instance import MixedModelLine
from taktline.problems.rules.bounds import fewest_stations
from taktline.problems.rules.units import make_ruled
from taktline.problems.rules.windows import windows_of
from taktline.problems.scaled import Ints

MOVES_A_CHUNK = 100_000
"""The annealer makes this many moves between two looks at the clock."""
MOVES_A_TASK = 2_000
"""It gives up after about this many moves for each task. More would succeed more often, and delay the next start."""
SPARE_STATIONS = 0.12
"""The line gets this share more stations than its lower bound. Spare ones make the rules easier to keep."""


def balance_within_rules(
    line: MixedModelLine, caution: float, rng: np.random.Generator
) -> Generator[None, None, tuple[Ints, int] | None]:
    """Yield every few milliseconds. Then return each task's leg and the number of stations, or None on failure.

    Each task is given one time for all models, of at most a cycle. With a `caution` of 1 that is its longest time, so
    that the balance fits any sequence. With 0 it is its mean time, which needs fewer stations but may overload some.
    """
    mix = line.scaled
    mean = mix.whole.times / mix.cycles
    times = np.minimum(mix.cycle, np.ceil(mean + caution * (mix.times.max(axis=1) - mean))).astype(np.int64)
    single = make_ruled(replace(mix.whole, times=times, cycle=mix.cycle), line.ruled.rules, u_shaped=True)
    stations = min(mix.whole.size, int(fewest_stations(single, mix.cycle) * (1 + SPARE_STATIONS)) + 1)
    if not (windows := windows_of(single, stations, mix.cycle)):
        return None
    frame = make_frame(single, DecisionProblem(stations, mix.cycle), windows)
    annealer = Annealer(single, frame, make_crews(single, [range(1)], None), make_rules(single.rules, mix.cycle), rng)
    for _ in range(1 + MOVES_A_TASK * mix.whole.size // MOVES_A_CHUNK):
        if found := annealer.advance(MOVES_A_CHUNK, None):
            # Empty stations are closed up. If that breaks a rule, the search that starts from here mends it.
            used, station = np.unique(found.station, return_inverse=True)
            return np.where(found.is_back, 2 * len(used) - 2 - station, station), len(used)
        yield
    return None
