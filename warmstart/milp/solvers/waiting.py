"""Runs HiGHS on a model and waits for its answer, for the small solves that are no stage's."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from taktline.warmstart.milp.child import CRASHED, POLL_SECONDS, Child
from taktline.warmstart.milp.matrix import Floats
from taktline.warmstart.milp.solvers.ending import ending_of
from taktline.warmstart.milp.solvers.registry import HIGHS


class Answer(NamedTuple):
    point: Floats | None
    """The best solution found, or None if there was none."""
    status: str | None
    """HiGHS's status, or None if it crashed or was killed."""


def wait_for_highs(
    arrays: Mapping[str, Any],
    options: Mapping[str, object],
    is_wanted: Callable[[], Any],
    on_solution: Callable[[Floats], object] = lambda point: None,
) -> Answer:
    """Solve a model on one thread. HiGHS is killed as soon as `is_wanted` returns a false value.

    `on_solution` is called with each solution as it comes.
    """
    child = Child.take(HIGHS)
    point = None
    status = None
    try:
        child.send({**arrays, "start": None, "options": {"threads": 1, **options}})
        while status is None and is_wanted():
            match child.receive(POLL_SECONDS):
                case ("solution", found):
                    point = found
                    on_solution(found)
                case ("done", *_) as done:
                    status = ending_of(done).status
                case message if message == CRASHED:
                    break
    finally:
        child.release() if status else child.kill()
    return Answer(point, status)
