"""Part-feeding instances after Tables 7 and 8 of Fathi et al. (2014), whose own instances are not available."""

from collections.abc import Iterator
from math import ceil

import numpy as np

from taktline.problems.errors import InputError
from taktline.problems.part_feeding.infeasibility import why_infeasible
from taktline.problems.part_feeding.instance import MOST_CELLS, PartFeeding
from taktline.problems.part_feeding.parts import Part

TABLE_8 = {
    110: ((24, 350), (23, 350), (20, 350)),
    95: ((24, 300), (23, 300), (19, 350)),
    75: ((24, 250), (22, 250), (17, 300)),
    60: ((24, 150), (15, 200), (13, 250)),
    50: ((22, 150), (16, 200), (11, 250)),
    40: ((23, 100), (15, 150), (12, 200)),
    30: ((19, 100), (17, 100), (15, 100)),
    20: ((21, 50), (16, 50), (11, 100)),
    10: ((15, 50), (11, 50), (8, 50)),
    26: ((15, 100),),
    23: ((15, 100),),
}
"""For each number of parts, these are the tours and train capacities. The last two were the paper's real cases."""


def generate(parts: int = 30, tours: int = 24, train_capacity: int | None = None, seed: int = 0) -> PartFeeding:
    """Draw a feasible instance in which some tours can be dropped, and the train limits how many.

    Demands are drawn from Table 7's range, stretched for horizons over 24 periods, and shrunk if they would fill
    more than three quarters of the train. Each rack holds one to two times what its part uses between two full
    trains, and a bin or two more; Table 7's own racks would force nearly every tour to run.
    """
    if min(parts, tours) < 1 or parts * tours > MOST_CELLS:
        raise InputError(f"give at least 1 part and 1 tour, and at most {MOST_CELLS:,} of parts × tours")
    rng = np.random.default_rng([seed, parts, tours])
    lowest, highest = (5, 50) if parts > 60 else (10, 75) if parts > 30 else (10, 100)
    demands = rng.integers(lowest, highest + 1, parts) * max(1.0, tours / 24)
    train = int(np.ceil(demands / tours).sum()) if train_capacity is None else train_capacity
    if train < parts:
        raise InputError(f"racks start empty, so the first tour brings every part; give a train of at least {parts}")
    demands *= min(1.0, 0.75 * train * tours / demands.sum())
    reach = rng.uniform(1, 2, parts)
    name = f"feeding-{parts}-{tours}-{train}-s{seed}"
    for _ in range(200):
        totals = np.maximum(1, demands.astype(np.int64))
        periods_between_trains = ceil(train * tours / totals.sum())
        racks = np.minimum(totals, np.ceil(totals * reach * periods_between_trains / tours).astype(np.int64) + 1)
        listed = tuple(Part(str(i + 1), int(totals[i]), int(racks[i])) for i in range(parts))
        feeding = PartFeeding(name=name, tours=tours, train_capacity=train, parts=listed)
        if not why_infeasible(feeding):
            break
        demands *= 0.95
    return feeding


def table_8(seed: int = 0) -> Iterator[PartFeeding]:
    """Draw one instance of each size in the paper's Table 8."""
    for parts, sizes in TABLE_8.items():
        for tours, train in sizes:
            yield generate(parts, tours, train, seed)


SETS = {"table-8": table_8}
