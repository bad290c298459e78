"""One decision problem on a line with rules, as kernels take it: is there a plan within these limits?"""

from typing import Any, NamedTuple

import numpy as np

from taktline.heuristics.graph import Graph, both_ways, make_graph
from taktline.heuristics.kernel import UNLIMITED
from taktline.heuristics.ruled.tally import Lists, make_lists
from taktline.heuristics.ruled.today import Today, no_today, today_by_number, today_in_order
from taktline.problems.rules.units import RuledLine
from taktline.problems.rules.windows import Windows
from taktline.problems.scaled import Ints, Marks


class DecisionProblem(NamedTuple):
    """The limits that a plan must keep. Times are in ticks."""

    stations: int
    cycle: int
    pairs: int = UNLIMITED
    """The limit on the objective `equipment`: the pairs of a station and a kind of equipment that it needs."""
    workers: int = UNLIMITED
    smoothness: int = UNLIMITED
    """The limit on the sum of the squares by which the crews fall short of the largest."""
    least_load: int = 0
    """The least work of a worker who has any task."""
    spread: int = UNLIMITED
    """The limit on the heaviest operator's work less the lightest's."""
    transfers: int = UNLIMITED
    by_number: bool = False
    """This says whether each station is matched to today's of the same number, so that the transfers are `moves`."""

    @property
    def limits_staff(self) -> bool:
        """Say whether a larger crew can break a limit. If not, every station may as well have the largest."""
        return min(self.workers, self.smoothness) < UNLIMITED or self.least_load > 0


class Placement(NamedTuple):
    """A plan as arrays by task. Stations and workers are counted from 0, and starts are in ticks."""

    station: Ints
    is_back: Marks
    worker: Ints
    start: Ints


class Crews(NamedTuple):
    """The data for staffing a station and scheduling its tasks."""

    options: Ints
    """[way to staff a station]: its first worker, and the one after its last. The largest comes last."""
    forward: Graph
    """The precedence graph of the tasks, with their sides on a two-sided line."""
    backward: Graph
    """The precedence graph of the tasks, with its arcs reversed."""
    members: Lists
    """Each unit's tasks."""
    unit_of: Ints
    """Each task's unit."""
    calls_for: Ints
    """The operators that each unit calls for."""


def make_crews(line: RuledLine, options: list[range], sides: Ints | None) -> Crews:
    """Lay out the ways to staff a station, each a range of workers. Only a two-sided line has `sides`."""
    tasks = line.tasks
    return Crews(
        np.array([(crew.start, crew.stop) for crew in options]),
        make_graph(tasks.times, tasks.arcs, tasks.cycle, sides),
        make_graph(tasks.times, tasks.arcs[:, ::-1], tasks.cycle),
        make_lists(np.column_stack([line.unit_of, np.arange(tasks.size)]), line.units.size),
        line.unit_of,
        line.rules.calls_for,
    )


class Frame(NamedTuple):
    """A decision problem, with what the kernels need to know of its line."""

    decision: DecisionProblem
    u_shaped: bool
    largest_crew: int
    is_scheduled: bool
    """This says whether a station's workers share out the tasks of one workpiece, and so need a schedule."""
    graphs: tuple[Graph, Graph]
    """The precedence graph of the units, which are tasks merged by `together`: forward, and with its arcs reversed."""
    windows: Windows
    """The legs and stations that each unit can reach."""
    today: Today
    """Today's line. It is empty unless the transfers are limited."""

    def with_limits(self, **limits: Any) -> "Frame":
        """Return the frame with some fields of its decision problem replaced."""
        return self._replace(decision=self.decision._replace(**limits))


def make_frame(line: RuledLine, decision: DecisionProblem, windows: Windows) -> Frame:
    """Make the frame of a decision problem. Its limits become plain integers, so the kernels see just one type."""
    whole = DecisionProblem._make(map(int, decision))
    today = _today_for(line, decision)
    return Frame(whole, line.u_shaped, line.crew, line.is_scheduled, both_ways(line.units), windows, today)


def _today_for(line: RuledLine, decision: DecisionProblem) -> Today:
    if decision.transfers == UNLIMITED:
        return no_today(line)
    return today_by_number(line, decision.stations) if decision.by_number else today_in_order(line)
