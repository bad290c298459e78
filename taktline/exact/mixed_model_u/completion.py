"""Finds the legs and the sequence that a plan leaves out."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np

from taktline.exact.core.legs import complete_legs
from taktline.exact.core.outcomes import FOUND, PAUSED
from taktline.exact.mixed_model_u.sequences import Tree, add_crossing, begin, make_tree, next_sequence
from taktline.heuristics.kernel import kernel
from taktline.heuristics.mixed_model_u.layout import Layout, Mix, gather, make_layout, make_mix
from taktline.problems.base import Violation
from taktline.problems.errors import InputError
from taktline.problems.mixed_model_u.instance import Assignment, MixedModelLine, MixedModelPlan
from taktline.problems.mixed_model_u.plans import from_plan

SEQUENCE_STEPS = 50_000_000


@kernel
def _find_sequence(mix: Mix, layout: Layout, tree: Tree) -> int:
    stations = layout.state[0].stations
    for front in range(stations - 1):
        back = 2 * stations - 2 - front
        lag = (layout.passed[back] - layout.passed[front]) % len(tree.places)
        if layout.sizes[front] and layout.sizes[back]:
            add_crossing(tree, layout.work[front : back + 1 : back - front], lag, layout.crews[front] * mix.cycle)
    begin(mix, tree)
    tree.state[0].budget = SEQUENCE_STEPS
    return next_sequence(mix, tree)


def complete(line: MixedModelLine, plan: dict[str, Any]) -> list[Violation]:
    """The sequence is any that fits. If none does, the models go in a row, and the checker names the overloads."""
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
    if sorted(a.task for a in places) == sorted(scaled.whole.ids) and all(
        1 <= a.station <= len(places) for a in places
    ):
        layout.legs[:], layout.state["stations"], _ = from_plan(scaled, MixedModelPlan(places, ()))
        gather(mix, layout)
        if (outcome := _find_sequence(mix, layout, tree)) == PAUSED:
            raise InputError("no sequence was found or ruled out for this balance; add one")
        if outcome == FOUND:
            plan["sequence"] = np.array(scaled.models)[tree.sequence].tolist()
    return []


def other_legs(line: MixedModelLine, plan: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The plan with some of its open legs at the back, the fewest first. The legs decide which models meet."""
    given = plan["assignments"]
    complete_legs(line.tasks, rows := [dict(row) for row in given])
    station = {row["task"]: row["station"] for row in rows}
    held = {one for task in line.tasks for one in task.predecessors if station[one] < station[task.id]}
    held |= {row["task"] for row in given if "leg" in row}
    last = max(station.values())
    free = [row["task"] for row in rows if row["leg"] == "front" and row["task"] not in held and row["station"] < last]
    for size in range(1, len(free) + 1):
        for moved in combinations(free, size):
            yield plan | {"assignments": [row | ({"leg": "back"} if row["task"] in moved else {}) for row in given]}
