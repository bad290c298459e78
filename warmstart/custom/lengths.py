"""Refuses an extension whose meaning depends on how many stations the model has room for.

The models of one solve differ in length. If an empty station at the end made a difference, their bounds and plans
would not be those of one problem. No test can rule that out, but these two catch the usual mistakes.
"""

from collections.abc import Callable, Sequence
from math import isclose

from taktline.models.names import Pin
from taktline.problems.errors import InputError
from taktline.problems.exact import Exact
from taktline.problems.line import Line
from taktline.warmstart.custom.blame import plainly_broken
from taktline.warmstart.custom.changed_model import ChangedModel
from taktline.warmstart.custom.changes import Changes
from taktline.warmstart.custom.neighbourhoods import SPARE

Judge = Callable[[ChangedModel], Sequence[float] | None]
"""A judge gives a model's figures for one plan: none if it rejects the plan, and None if time ran out."""


def check_lengths(changes: Changes, length: Exact, most_nonzeros: float, judge: Judge | None = None) -> bool:
    """Compare a model of this length with a longer one. Return True if both admit the judge's plan alike.

    Nothing is tested if a model with more nonzeros would have to be built.
    """
    if changes.extension is None or not isinstance(changes.instance, Line):
        return True
    caps = [{changes.length: length}, {changes.length: length + SPARE}]
    if changes.room(caps[0]) == changes.room(caps[1]):
        caps[0] = {changes.length: max(1, changes.room(caps[1]) - 1)}
        judge = None  # There is no longer model, and its plan does not fit the shorter one.
    short, long = map(changes.room, caps)
    if short == long or max(map(changes.size, caps)) > most_nonzeros:
        return False
    models = [changes.model_for(one) for one in caps]
    figures = [judge(changed) for changed in models] if judge else [None, None]
    if all(map(_needs_last_station, models)) or _differ(*figures):
        raise InputError(
            f"{changes.title} judges plans differently in a model of {short} stations and in one of {long}. "
            "`stations` is as long as each solve needs, and its last ones may be empty; write the extension so that an "
            "empty station changes nothing"
        )
    return all(figures)


def _needs_last_station(changed: ChangedModel) -> bool:
    """Say whether a row of the user's, which could otherwise be met, is plainly broken if the last station is empty."""
    m = changed.model
    matrix = changed.admission.matrix
    emptied, _ = changed.pinned(Pin(m.at_station[i, m.stations.last()], 0) for i in m.tasks)
    rows = changed.users_rows(matrix)
    return not plainly_broken(matrix, rows) and bool(plainly_broken(emptied, rows))


def _differ(figures: Sequence[float] | None, others: Sequence[float] | None) -> bool:
    if figures is None or others is None:
        return False
    pairs = zip(figures, others, strict=False)
    return len(figures) != len(others) or not all(isclose(*pair, rel_tol=1e-6, abs_tol=1e-4) for pair in pairs)
