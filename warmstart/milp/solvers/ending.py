"""How a solver's run ended, and how much of that is believed."""

from typing import NamedTuple

from taktline.warmstart.milp.child import Message

AT_THE_LIMIT = 0.95
"""From this share of its time limit on, a solver may have cut some step short, since its clock differs from ours."""


class Ending(NamedTuple):
    """The fields of the "done" message with which a solver's program ends a job."""

    status: str
    nodes: int
    bound: float | None = None
    """The solver's final bound, if it has one."""
    time_used: float = 0.0
    """The share of the solver's own time limit that the run took."""


def ending_of(done: Message) -> Ending:
    """Read a program's last message. Whatever a solver concludes at its time limit counts only as a lack of time.

    A step that the clock cuts short can look to the rest of the solver like one that found no solution. The solver
    then calls the model infeasible, or its incumbent optimal, and gives the bound to match.
    """
    ending = Ending(*done[1:])
    if ending.status != "kTimeLimit" and ending.time_used >= AT_THE_LIMIT:
        return ending._replace(status="kTimeLimit", bound=None)
    return ending
