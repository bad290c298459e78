"""Finds the legs and the sequence that a plan leaves out."""

from collections.abc import Iterable
from itertools import chain, combinations, islice
from typing import Any

from ...problems.base import Violation
from ...problems.errors import InputError
from ...problems.mixed_model_u.checker import violations
from ...problems.mixed_model_u.instance import Assignment, MixedModelLine, MixedModelPlan
from ...problems.mixed_model_u.scaled import from_plan
from ..kernel import kernel
from ..legs import complete_legs
from .layout import Layout, Mix, gather, make_layout, make_mix
from .sequences import FOUND, PAUSED, Tree, add_crossing, begin, make_tree, next_sequence

MOST_TRIES = 255


@kernel
def _find_sequence(mix: Mix, layout: Layout, tree: Tree) -> int:
    stations = layout.state[0].stations
    for front in range(stations - 1):
        back = 2 * stations - 2 - front
        lag = (layout.passed[back] - layout.passed[front]) % len(tree.places)
        if layout.sizes[front] and layout.sizes[back]:
            add_crossing(tree, layout.work[front : back + 1 : back - front], lag, layout.crews[front] * mix.cycle)
    begin(mix, tree)
    tree.state[0].budget = 50_000_000
    return next_sequence(mix, tree)


def complete(line: MixedModelLine, plan: dict[str, Any]) -> list[Violation]:
    """The legs decide which models meet at a station, so other legs are tried if the plainest overload one."""
    rows, sequence = plan.get("assignments", []), plan.get("sequence")
    open_rows = [row for row in rows if "leg" not in row]
    complete_legs(line.tasks, rows)

    def broken_rules() -> set[str]:
        places = tuple(Assignment(row["task"], row.get("station", 0), row["leg"]) for row in rows)
        plan["sequence"] = _sequence(line, places) if sequence is None else sequence
        return {fault.rule for fault in violations(line, MixedModelPlan(places, tuple(plan["sequence"])))}

    if (sequence is not None and not open_rows) or broken_rules() != {"cycle_time"}:
        return []
    station = {row["task"]: row["station"] for row in rows}
    held = {one for task in line.tasks for one in task.predecessors if station[one] < station[task.id]}
    last = max(station.values())
    free = [row for row in open_rows if row["leg"] == "front" and row["task"] not in held and row["station"] < last]
    choices = chain.from_iterable(combinations(free, size) for size in range(1, len(free) + 1))
    for moved in islice(choices, MOST_TRIES):
        _put(moved, "back")
        if not broken_rules():
            return []
        _put(moved, "front")
    broken_rules()
    doubt = Violation("legs", "The legs were assumed, and there are too many to try; add a column `leg`.")
    return [] if next(choices, None) is None else [doubt]


def _put(rows: Iterable[dict[str, Any]], leg: str) -> None:
    for row in rows:
        row["leg"] = leg


def _sequence(line: MixedModelLine, places: tuple[Assignment, ...]) -> list[str]:
    """Any that fits. If none does, the models go in a row, and the checker names the overloads."""
    scaled = line.scaled
    mix, layout, tree = make_mix(scaled), make_layout(scaled), make_tree(scaled)
    in_a_row = [scaled.models[model] for model in layout.sequence]
    whole = sorted(a.task for a in places) == sorted(scaled.whole.ids)
    if not whole or not all(1 <= a.station <= len(places) for a in places):
        return in_a_row
    layout.legs[:], layout.state["stations"], _ = from_plan(scaled, MixedModelPlan(places, ()))
    gather(mix, layout)
    if (outcome := _find_sequence(mix, layout, tree)) == PAUSED:
        raise InputError("no sequence was found or ruled out for this balance; add one")
    return [scaled.models[model] for model in tree.sequence] if outcome == FOUND else in_a_row
