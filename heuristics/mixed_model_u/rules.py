"""How the balance of a mixed-model line stands against its rules, and against today's line.

State: a `RuleState` holds the rules, and a tally of the tasks that each station has so far.

Invariant: the tally has each task at the station that `move` or `book` last gave it. It knows nothing of a `Layout`, so
a search must tell it of each move, or call `recount`.

Source: this is our own.
"""

from typing import NamedTuple

import numpy as np

from taktline.heuristics.kernel import inline, kernel, subroutine
from taktline.heuristics.mixed_model_u.layout import EQUIPMENT, TRANSFERS, Layout, Mix, objective_of, station_of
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


class RuleState(NamedTuple):
    """The rules of a line, today's stations, and a running tally of one balance against them."""

    has_rules: bool
    """If this is false, the rules need not be tested."""
    rules: Rules
    """These are the rules, with each task as a unit of its own."""
    tally: Tally
    """It holds each task's station, and what each station uses and needs."""
    restricted: Ints
    """These tasks have allowed or excluded stations."""
    detours: Ints
    """`detours[row, station]` is the distance to the nearest station that this row of `Rules.allowed` permits."""
    by_home: Lists
    """These lists hold the tasks at each of today's stations, in the order of the line."""
    scratch: Ints
    """`fewest_transfers` works in these two rows."""


def make_rule_state(line: MixedModelLine) -> RuleState:
    """Return the state in which no task is placed."""
    rules = make_rules(line.ruled.rules, line.scaled.cycle)
    stations = np.arange(rules.allowed.shape[1])
    far = 2 * len(stations)
    # These are the nearest allowed stations at or before each station, and at or after it.
    before = np.maximum.accumulate(np.where(rules.allowed, stations, -far), axis=1)
    after = np.minimum.accumulate(np.where(rules.allowed, stations, far)[:, ::-1], axis=1)[:, ::-1]
    detours = np.ascontiguousarray(np.minimum(stations - before, after - stations))
    tally = make_tally(rules, len(line.tasks) + 1)
    today = today_in_order(line.ruled)
    placed = np.flatnonzero(np.diff(today.homes.first))
    by_home = make_lists(np.column_stack([today.homes.items, placed]), today.stations)
    scratch = np.zeros((2, len(line.tasks) + 3), np.int64)
    return RuleState(line.has_rules, rules, tally, np.flatnonzero(rules.row_of), detours, by_home, scratch)


@inline
def move(rule_state: RuleState, task: int, station: int) -> None:
    """Put a task at a station in the tally, and take it from the one where it was."""
    if rule_state.tally.station_of[task] != NOWHERE:
        book(rule_state.rules, rule_state.tally, task, rule_state.tally.station_of[task], -1)
    book(rule_state.rules, rule_state.tally, task, station, 1)


@kernel
def recount(rule_state: RuleState, layout: Layout) -> None:
    """Bring the tally into line with the layout."""
    for task in range(len(layout.legs)):
        move(rule_state, task, station_of(layout, layout.legs[task]))


@inline
def rule_faults(rule_state: RuleState, layout: Layout) -> float:
    """Return a penalty that is 0 just if the balance keeps every rule, and that falls as the balance gets closer."""
    if not rule_state.has_rules:
        return 0.0
    tally = rule_state.tally
    broken = tally.state[0].surplus + tally.state[0].split
    last = rule_state.detours.shape[1] - 1
    for task in rule_state.restricted:
        station = tally.station_of[task]
        detour = rule_state.detours[rule_state.rules.row_of[task], min(station, last)]
        # The last column stands for all later stations. If those are barred, the way back grows with each.
        broken += detour + max(0, station - last) * (detour > 0)
    faults = CLASH_PRICE * broken
    for station in range(layout.state[0].stations):
        faults += station_faults(rule_state.rules, tally, station)
    return float(faults)


@subroutine
def fewest_transfers(rule_state: RuleState, stations: int) -> int:
    """Return the transfers of a balance on so many stations, or a lower bound if some tasks are not placed yet.

    New stations are matched to today's one to one and in order, so that the most tasks stay. That is a dynamic
    programme like the one for the longest common subsequence. A task that is not placed will be at a later station. So
    at best it stays whenever its station of today comes after all those that are matched so far.
    """
    # kept[s] is the most tasks that stay if the first s stations are matched to those of today's seen so far.
    # kept[stations + 1] also counts the tasks that are not placed.
    kept = rule_state.scratch[0]
    counts = rule_state.scratch[1]
    kept[: stations + 2] = 0
    for home in range(len(rule_state.by_home.first) - 1):
        # counts[s] is how many of this home's tasks are at station s, and counts[stations] how many are not placed.
        counts[: stations + 1] = 0
        for task in listed(rule_state.by_home, home):
            station = rule_state.tally.station_of[task]
            counts[stations if station == NOWHERE else station] += 1
        kept_before = 0
        for station in range(stations):
            # Either the station is matched to this home, or the home is passed over, or the station is.
            matched = kept_before + counts[station]
            kept_before = kept[station + 1]
            kept[station + 1] = max(matched, kept_before, kept[station])
        kept[stations + 1] = max(kept[stations + 1] + counts[stations], kept[stations])
    return int(len(rule_state.by_home.items) - kept[stations + 1])


@kernel
def value_of(mix: Mix, rule_state: RuleState, layout: Layout, objective: int) -> float:
    """Return the value of any of `OBJECTIVES`. The idle times and the tally must be up to date."""
    if objective == TRANSFERS:
        return float(fewest_transfers(rule_state, layout.state[0].stations))
    return float(rule_state.tally.state[0].pairs) if objective == EQUIPMENT else objective_of(mix, layout, objective)
