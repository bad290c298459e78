"""Finds the legs and the sequence that a user's plan leaves out, so that the checker can judge it.

Its one kernel hands a balance to the search in `sequences`, and keeps no state of its own.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np

from taktline.exact.core.legs import complete_legs
from taktline.exact.core.outcomes import FOUND, PAUSED
from taktline.exact.mixed_model_u.sequences import Tree, add_crossing, begin, make_tree, next_sequence
from taktline.heuristics.kernel import kernel
from taktline.heuristics.mixed_model_u.layout import Layout, Mix, make_layout, make_mix, sum_legs
from taktline.problems.base import Violation
from taktline.problems.errors import InputError
from taktline.problems.mixed_model_u.instance import Assignment, MixedModelLine, MixedModelPlan
from taktline.problems.mixed_model_u.plans import from_plan

SEQUENCE_STEPS = 50_000_000
"""The search for a sequence gives up after this many steps, and the user is asked for one. More would be a longer wait.
"""


@kernel
def _find_sequence(mix: Mix, layout: Layout, tree: Tree) -> int:
    """Look for a sequence under which the layout's balance fits. Return FOUND, EXHAUSTED or PAUSED."""
    stations = layout.state[0].stations
    for front in range(stations - 1):
        back = 2 * stations - 2 - front
        lag = (layout.passed[back] - layout.passed[front]) % len(tree.places)
        # A station with one occupied leg meets each model alone, so no sequence changes whether it fits.
        if layout.sizes[front] and layout.sizes[back]:
            add_crossing(tree, layout.work[front : back + 1 : back - front], lag, layout.crews[front] * mix.cycle)
    begin(mix, tree)
    tree.state[0].budget = SEQUENCE_STEPS
    return next_sequence(mix, tree)


def complete(line: MixedModelLine, plan: dict[str, Any]) -> list[Violation]:
    """Add the missing legs, and any sequence that fits, to a plan in the shape of its JSON. Report no violations.

    If no sequence fits, each model's launches go in a row, and the checker names the overloads.
    """
    rows = plan.get("assignments", [])
    scaled = line.scaled
    complete_legs(line.tasks, rows)
    if "sequence" in plan:
        return []
    mix = make_mix(scaled)
    layout = make_layout(scaled)
    tree = make_tree(scaled)
    plan["sequence"] = [scaled.models[model] for model in layout.sequence]
    places = tuple(Assignment(row["task"], row.get("station", 0), row["leg"]) for row in rows)
    # A plan with wrong tasks or station numbers is left for the checker to refuse.
    if sorted(a.task for a in places) == sorted(scaled.whole.ids) and all(
        1 <= a.station <= len(places) for a in places
    ):
        layout.legs[:], layout.state["stations"], _ = from_plan(scaled, MixedModelPlan(places, ()))
        sum_legs(mix, layout)
        if (outcome := _find_sequence(mix, layout, tree)) == PAUSED:
            raise InputError("no sequence was found or ruled out for this balance; add one")
        if outcome == FOUND:
            plan["sequence"] = np.array(scaled.models)[tree.sequence].tolist()
    return []


def other_legs(line: MixedModelLine, plan: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Yield the plan with some tasks whose legs were not given at the back, the fewest tasks first.

    The legs decide which models meet, so one of these may fit where the legs that `complete` assumes do not.
    """
    given = plan["assignments"]
    complete_legs(line.tasks, rows := [dict(row) for row in given])
    station = {row["task"]: row["station"] for row in rows}
    # A task must stay at the front if it has a successor at a later station.
    held = {one for task in line.tasks for one in task.predecessors if station[one] < station[task.id]}
    held |= {row["task"] for row in given if "leg" in row}
    last = max(station.values())
    free = [row["task"] for row in rows if row["leg"] == "front" and row["task"] not in held and row["station"] < last]
    for size in range(1, len(free) + 1):
        for moved in combinations(free, size):
            yield plan | {"assignments": [row | ({"leg": "back"} if row["task"] in moved else {}) for row in given]}
