"""Ten priority rules, and the two stages that turn a string of such rules into deliveries.

The first stage decides which tours run, by filling each tour as far as it can. The second keeps those tours, and
delivers the bins as late as it can. Each time that a bin is chosen, the next rule of the string picks its part.

State. The `Decoder` holds the deliveries as running totals for each period and part.

Invariant. In a decoded plan every total lies between `needed` and `room`, and no tour carries more than the train
holds. Where the second stage cannot achieve that, the plan of the first is kept.

Source. Table 2 and Algorithms 1 and 2 of Fathi et al. (2014), "A multiobjective optimization algorithm to solve the
part feeding problem in mixed-model assembly lines".
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from taktline.heuristics.base import Heuristic, SearchSettings, Steps
from taktline.heuristics.kernel import Floats, copy_into, inline, kernel
from taktline.problems.errors import InputError
from taktline.problems.part_feeding.instance import FeedingPlan, PartFeeding
from taktline.problems.part_feeding.plans import to_plan
from taktline.problems.scaled import Ints
from taktline.problems.support import Support

RULES = ("mcr", "lcr", "srn", "grn", "masc", "misc", "mad", "mid", "mas", "mis")
"""The rules pick the most or least critical part, the smallest or greatest number, and the most or least storage,
demand and slack.
"""

MOST_STEPS = 10**9
"""An instance is refused if its bins × parts exceed this, since a string is decoded without a look at the clock.

At least 100 parts are counted, which also limits the memory of a string, with its one element for each bin.
"""


class Decoder(NamedTuple):
    """An instance in whole bins, and the working space in which a string becomes a plan."""

    train: int
    """One tour carries at most this many bins."""
    needed: Ints
    """[period, part] is the fewest bins that must have arrived by then."""
    room: Ints
    """[period, part] is the most bins that can have arrived by then, and never more than are needed in all."""
    merit: Floats
    """[rule, part] ranks the parts. A rule takes the candidate of the highest merit, and of several the first."""
    arrived: Ints
    """[period, part] is the number of bins delivered up to and including the period. This is the plan."""
    filled: Ints
    """[period, part] is that number after the first stage."""
    loads: Ints
    """[period] is the number of bins on its tour."""
    spare: Ints
    """[part] is how many more of its bins the current tour can take."""


def make_decoder(feeding: PartFeeding) -> Decoder:
    """Prepare an instance for decoding, or raise an InputError if it has too many bins."""
    bins = feeding.bins
    totals = bins.needed[:, -1]
    if int(totals.sum()) * max(100, len(totals)) > MOST_STEPS:
        raise InputError("the paper's rules place bins one by one, and there are too many; use search or auto")
    capacity = np.array([float(part.capacity) for part in feeding.parts])
    demand = np.array([sum(f.demands) / f.bin for f in (part.quantities(feeding.tours) for part in feeding.parts)])
    slack = feeding.tours - np.ceil(totals / np.maximum(capacity, 1))
    # Each trait gives two rules, for its highest and its lowest value. Criticality, the first, is set while decoding.
    traits = (np.zeros(len(totals)), -np.arange(len(totals)), capacity, demand, slack)
    merit = np.array([sign * trait for trait in traits for sign in (1.0, -1.0)])
    needed = bins.needed.T.copy()
    room = np.minimum(bins.room, totals[:, None]).T.copy()
    loads = np.zeros(feeding.tours, np.int64)
    spare = np.zeros(len(totals), np.int64)
    return Decoder(bins.train, needed, room, merit, np.zeros_like(needed), np.zeros_like(needed), loads, spare)


@inline
def _set_criticality(decoder: Decoder, part: int, delivered: int) -> None:
    """Update the merits of the first two rules by Eq. 11, from the share of the part's bins still to be delivered."""
    total = decoder.needed[-1, part]
    decoder.merit[0, part] = (total - delivered) / (total + 1)
    decoder.merit[1, part] = -decoder.merit[0, part]


@inline
def _choose(decoder: Decoder, rule: int) -> int:
    """Return the part that the rule picks among those of which the tour can take another bin, or −1."""
    chosen = -1
    highest = -np.inf
    for part in range(len(decoder.spare)):
        if decoder.spare[part] > 0 and decoder.merit[rule, part] > highest:
            chosen = part
            highest = decoder.merit[rule, part]
    return chosen


@inline
def _fill_tours(decoder: Decoder, string: Ints) -> bool:
    """Run Algorithm 1: a tour runs only when a part would run out, and is then filled up by the rules.

    Return False if more bins are due on one tour than the train holds.
    """
    for period in range(len(decoder.loads)):
        filled = decoder.filled[period]
        load = 0
        for part in range(len(filled)):
            before = decoder.filled[period - 1, part] if period else 0
            filled[part] = max(before, decoder.needed[period, part])
            load += filled[part] - before
            decoder.spare[part] = decoder.room[period, part] - filled[part]
            _set_criticality(decoder, part, filled[part])
        if load > decoder.train:
            return False
        position = 0
        while 0 < load < decoder.train:
            part = _choose(decoder, string[position])
            if part < 0:
                break
            filled[part] += 1
            decoder.spare[part] -= 1
            _set_criticality(decoder, part, filled[part])
            load += 1
            position += 1
        decoder.loads[period] = load
    return True


@inline
def _just_in_time(decoder: Decoder) -> None:
    """Run the first half of Algorithm 2: each tour keeps only what is needed before the next one."""
    until = len(decoder.loads) - 1
    for period in range(until, -1, -1):
        copy_into(decoder.arrived[period], decoder.needed[until])
        if decoder.loads[period]:
            until = period - 1


@inline
def _count_loads(decoder: Decoder) -> None:
    """Work out each tour's load from the running totals in `arrived`."""
    before = 0
    for period in range(len(decoder.loads)):
        total = 0
        for bins in decoder.arrived[period]:
            total += bins
        decoder.loads[period] = total - before
        before = total


@inline
def _relieve(decoder: Decoder, string: Ints, period: int) -> bool:
    """Run the second half of Algorithm 2: move bins from an overloaded tour to the nearest earlier ones with space.

    Return whether the tour then fits the train.
    """
    arrived = decoder.arrived
    position = 0
    for earlier in range(period - 1, -1, -1):
        if decoder.loads[period] <= decoder.train:
            break
        if not 0 < decoder.loads[earlier] < decoder.train:
            continue
        for part in range(len(decoder.spare)):
            # A bin can move only if this tour has it, and if its rack has room in every period in between.
            decoder.spare[part] = arrived[period, part] - arrived[period - 1, part]
            for between in range(earlier, period):
                decoder.spare[part] = min(decoder.spare[part], decoder.room[between, part] - arrived[between, part])
            _set_criticality(decoder, part, arrived[earlier, part])
        while decoder.loads[earlier] < decoder.train < decoder.loads[period]:
            part = _choose(decoder, string[position])
            if part < 0:
                break
            for between in range(earlier, period):
                arrived[between, part] += 1
            decoder.spare[part] -= 1
            _set_criticality(decoder, part, arrived[earlier, part])
            decoder.loads[earlier] += 1
            decoder.loads[period] -= 1
            position += 1
    return bool(decoder.loads[period] <= decoder.train)


@kernel
def decode(decoder: Decoder, string: Ints) -> tuple[int, int]:
    """Turn a string into the plan `decoder.arrived`, and return its tours and its inventory above the least.

    The tours are −1 if the string gives no plan.
    """
    if not _fill_tours(decoder, string):
        return -1, 0
    _just_in_time(decoder)
    _count_loads(decoder)
    periods = len(decoder.loads)
    relieved = True
    for period in range(periods - 1, -1, -1):
        relieved = relieved and _relieve(decoder, string, period)
    if not relieved:
        for period in range(periods):
            copy_into(decoder.arrived[period], decoder.filled[period])
        _count_loads(decoder)
    tours = 0
    excess = 0
    for period in range(periods):
        tours += decoder.loads[period] > 0
        for part in range(len(decoder.spare)):
            excess += decoder.arrived[period, part] - decoder.needed[period, part]
    return tours, excess


def string_length(decoder: Decoder) -> int:
    """Return the number of rules in a string, which is one for each bin that is needed."""
    return max(1, int(decoder.needed[-1].sum()))


def plan_of(feeding: PartFeeding, decoder: Decoder) -> FeedingPlan | None:
    """Return the decoded plan, or None if it breaks a rate cap, which the paper's heuristics ignore."""
    loading = np.diff(decoder.arrived, axis=0, prepend=0).T
    return to_plan(feeding, loading) if (loading <= feeding.bins.rate).all() else None


def _run_rule(rule: int, feeding: PartFeeding, settings: SearchSettings) -> Steps:
    decoder = make_decoder(feeding)
    tours, _ = decode(decoder, np.full(string_length(decoder), rule))
    yield 1, plan_of(feeding, decoder) if tours >= 0 else None


SUPPORT = Support(features="rate_cap")
SINGLE_RULES = {
    name: Heuristic(partial(_run_rule, rule), lambda feeding: 1, support=SUPPORT) for rule, name in enumerate(RULES)
}
