"""Why a part-feeding instance has no plan. Without a rate cap, these reasons are the only ones there can be."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import islice

import numpy as np

from taktline.problems.exact import show
from taktline.problems.part_feeding.instance import PartFeeding

MOST_REASONS = 10


def why_infeasible(feeding: PartFeeding) -> list[str]:
    """List the faults of the first kind that has any: small racks, a small train, or a low rate cap."""
    for reasons in (_racks_too_small(feeding), _train_too_small(feeding), _rate_too_low(feeding)):
        if listed := list(islice(reasons, MOST_REASONS)):
            more = sum(1 for _ in reasons)
            return listed + [f"There are {more} more such faults."] * (more > 0)
    return []


def _racks_too_small(feeding: PartFeeding) -> Iterator[str]:
    needed = feeding.bins.needed
    room = feeding.bins.room
    for i in np.flatnonzero((needed > room).any(axis=1)):
        part = feeding.parts[i]
        period = int(np.argmax(needed[i] - room[i]))
        unit, demands, _, stock = part.quantities(feeding.tours)
        held = int(needed[i, period]) + Fraction(stock - sum(demands[:period]), unit)
        cause = (
            f"to cover the demand of {show(Fraction(demands[period], unit))} with whole bins"
            if needed[i, period]
            else "of initial stock"
        )
        yield (
            f"The rack of part {part.id} is too small for period {period + 1}: "
            f"it holds {show(part.capacity)} bins, but must hold {show(held)} {cause}."
        )


def _train_too_small(feeding: PartFeeding) -> Iterator[str]:
    bins = feeding.bins
    periods = np.arange(feeding.tours)
    carried = bins.train * np.maximum(0, periods - periods[:, None] + 1)
    short = bins.confined - carried
    while short.max() > 0:
        first, last = min(np.argwhere(short == short.max()).tolist(), key=lambda span: span[1] - span[0])
        span = f"In period {first + 1}" if first == last else f"Over periods {first + 1} to {last + 1}"
        yield (
            f"{span} the train is short by {short[first, last]} bins: "
            f"{bins.confined[first, last]} must arrive then, and it can bring {carried[first, last]}."
        )
        short[: last + 1, first:] = 0


def _rate_too_low(feeding: PartFeeding) -> Iterator[str]:
    if feeding.rate_cap is None:
        return
    bins = feeding.bins
    arrived = np.zeros(len(feeding.parts), np.int64)
    reported = np.zeros(len(feeding.parts), np.bool_)
    for period in range(feeding.tours):
        arrived = np.minimum(arrived + bins.rate[:, period], bins.room[:, period])
        for i in np.flatnonzero((arrived < bins.needed[:, period]) & ~reported):
            reported[i] = True
            yield (
                f"By period {period + 1}, part {feeding.parts[i].id} needs {bins.needed[i, period]} whole bins, "
                f"but the rate cap of {show(feeding.rate_cap)} lets only {arrived[i]} arrive."
            )
