"""How the balance of a mixed-model line stands against its rules, and against today's line."""

from typing import NamedTuple

import numpy as np

from taktline.heuristics.kernel import inline, kernel, subroutine
from taktline.heuristics.mixed_model_u.layout import EQUIPMENT, TRANSFERS, Layout, Mix, figure, station_of
from taktline.heuristics.ruled.tally import (
    CLASH_PRICE,
    NOWHERE,
    Lists,
    Rules,
    Tally,
    book,
    listed,
    make_lists,
    make_rules,
    make_tally,
    station_faults,
)
from taktline.heuristics.ruled.today import today_in_order
from taktline.problems.mixed_model_u.instance import MixedModelLine
from taktline.problems.scaled import Ints


class Keeping(NamedTuple):
    has_rules: bool
    rules: Rules
    tally: Tally
    restricted: Ints
    """The tasks with allowed or excluded stations."""
    detours: Ints
    """[row, station], as in `Rules.allowed`: how far the nearest allowed station is."""
    by_home: Lists
    """The tasks at each of today's stations."""
    scratch: Ints


def make_keeping(line: MixedModelLine) -> Keeping:
    rules = make_rules(line.ruled.rules, line.scaled.cycle)
    stations = np.arange(rules.allowed.shape[1])
    far = 2 * len(stations)
    before = np.maximum.accumulate(np.where(rules.allowed, stations, -far), axis=1)
    after = np.minimum.accumulate(np.where(rules.allowed, stations, far)[:, ::-1], axis=1)[:, ::-1]
    detours = np.ascontiguousarray(np.minimum(stations - before, after - stations))
    tally = make_tally(rules, len(line.tasks) + 1)
    today = today_in_order(line.ruled)
    placed = np.flatnonzero(np.diff(today.homes.first))
    by_home = make_lists(np.column_stack([today.homes.items, placed]), today.stations)
    scratch = np.zeros((2, len(line.tasks) + 3), np.int64)
    return Keeping(line.has_rules, rules, tally, np.flatnonzero(rules.row_of), detours, by_home, scratch)


@inline
def move(keeping: Keeping, task: int, station: int) -> None:
    if keeping.tally.station_of[task] != NOWHERE:
        book(keeping.rules, keeping.tally, task, keeping.tally.station_of[task], -1)
    book(keeping.rules, keeping.tally, task, station, 1)


@kernel
def recount(keeping: Keeping, layout: Layout) -> None:
    for task in range(len(layout.legs)):
        move(keeping, task, station_of(layout, layout.legs[task]))


@inline
def rule_faults(keeping: Keeping, layout: Layout) -> float:
    """0 just if the balance keeps every rule."""
    if not keeping.has_rules:
        return 0.0
    tally = keeping.tally
    broken = tally.state[0].surplus + tally.state[0].split
    last = keeping.detours.shape[1] - 1
    for task in keeping.restricted:
        station = tally.station_of[task]
        detour = keeping.detours[keeping.rules.row_of[task], min(station, last)]
        broken += detour + max(0, station - last) * (detour > 0)
    faults = CLASH_PRICE * broken
    for station in range(layout.state[0].stations):
        faults += station_faults(keeping.rules, tally, station)
    return float(faults)


@subroutine
def fewest_transfers(keeping: Keeping, stations: int) -> int:
    """Over all matchings of so many stations. A task not yet placed stays, unless its station of today is passed."""
    kept = keeping.scratch[0]  # [s]: the most that stay at the first s stations; and last, with those not placed.
    counts = keeping.scratch[1]
    kept[: stations + 2] = 0
    for home in range(len(keeping.by_home.first) - 1):
        counts[: stations + 1] = 0
        for task in listed(keeping.by_home, home):
            station = keeping.tally.station_of[task]
            counts[stations if station == NOWHERE else station] += 1
        unmatched = 0
        for station in range(stations):
            matched = unmatched + counts[station]
            unmatched = kept[station + 1]
            kept[station + 1] = max(matched, unmatched, kept[station])
        kept[stations + 1] = max(kept[stations + 1] + counts[stations], kept[stations])
    return int(len(keeping.by_home.items) - kept[stations + 1])


@kernel
def value_of(mix: Mix, keeping: Keeping, layout: Layout, objective: int) -> float:
    """Any of OBJECTIVES, after `play`."""
    if objective == TRANSFERS:
        return float(fewest_transfers(keeping, layout.state[0].stations))
    return float(keeping.tally.state[0].pairs) if objective == EQUIPMENT else figure(mix, layout, objective)
