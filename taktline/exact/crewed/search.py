"""The decision search of a multi-manned or two-sided line without rules. It has several requests open at once."""

from collections import defaultdict
from collections.abc import Callable, Generator, Iterator
from itertools import repeat

from taktline.exact.core.decision import Decision, DecisionSearch, Probe, Request, resume
from taktline.problems.base import Plan, Values
from taktline.problems.crewed.line import CrewedLine
from taktline.problems.crewed.schedule import Schedule
from taktline.problems.support import Support

MOST_PAUSED = 4
"""The requests of a stage whose trees are kept: one for each probe, and one that has just been answered."""

Work = Generator[None, None, Schedule | bool]
"""One tree at work. It returns a plan's schedule, or else whether it has proven that there is none."""
Trees = Iterator[Plan | str | None]
"""The trees for one request. They yield None every few milliseconds, any plans, and last their outcome."""


def advance(work: Work) -> Schedule | bool | None:
    """Take one step of the work, and give what it returns, or None if it goes on."""
    try:
        return next(work)
    except StopIteration as stop:
        answer: Schedule | bool = stop.value
        return answer


class CrewedSearch(DecisionSearch):
    """A step of its budget is a few milliseconds of a tree, so that the probes can take quick turns.

    `start` starts the trees for some limits, given the fewest stations that a plan within those limits can have.
    `fewest_stations` gives that number, from all that the solve has proven so far.
    """

    def __init__(
        self,
        line: CrewedLine,
        support: Support,
        start: Callable[[Values, int], Trees],
        fewest_stations: Callable[[Values], int],
    ) -> None:
        super().__init__(line)
        self.support = support
        self.start = start
        self.fewest_stations = fewest_stations
        self.paused: dict[str, dict[object, Trees]] = defaultdict(dict)
        """For each objective, the trees of its latest requests, so that each stage keeps its place between turns."""

    def probes(self, objective: str) -> dict[Probe, int]:
        # A time can have hundreds of values between its bound and the incumbent.
        return {Probe.BELOW_INCUMBENT: 1, Probe.AT_BOUND: 1} | ({Probe.HALFWAY: 1} if objective == "max_idle" else {})

    def decide(self, request: Request, budget: int) -> Decision:
        limits = self.upper_limits(request)
        fewest = self.fewest_stations(limits)
        key = (fewest, *limits.items())
        paused = self.paused[request.objective]
        paused[key] = paused.pop(key) if key in paused else self.start(limits, fewest)
        if len(paused) > MOST_PAUSED:
            del paused[next(iter(paused))]  # That request was asked longest ago.
        if outcome := (yield from resume(paused[key], budget)):
            paused[key] = repeat(outcome)
        return outcome
