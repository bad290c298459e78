"""One question about a line with rules, as kernels take it: is there a plan within these limits?"""

from typing import NamedTuple

import numpy as np

from taktline.heuristics.graph import Graph, both_ways, make_graph
from taktline.heuristics.kernel import UNLIMITED
from taktline.heuristics.ruled.tally import Lists, make_lists
from taktline.heuristics.ruled.today import Today, no_today, today_by_number, today_in_order
from taktline.problems.rules.units import RuledLine
from taktline.problems.rules.windows import Windows
from taktline.problems.scaled import Ints, Marks


class DecisionProblem(NamedTuple):
    stations: int
    cycle: int
    """In ticks, as is `least_load`."""
    pairs: int = UNLIMITED
    """Of a station and a kind of equipment."""
    workers: int = UNLIMITED
    smoothness: int = UNLIMITED
    least_load: int = 0
    spread: int = UNLIMITED
    transfers: int = UNLIMITED
    by_number: bool = False
    """Whether each station is matched to today's of the same number, so that the transfers are `moves`."""

    @property
    def limits_staff(self) -> bool:
        """If not, every station may as well have the largest crew."""
        return min(self.workers, self.smoothness) < UNLIMITED or self.least_load > 0


class Placement(NamedTuple):
    """A plan by task. Stations and workers are counted from 0."""

    station: Ints
    is_back: Marks
    worker: Ints
    start: Ints


class Crews(NamedTuple):
    """What it takes to schedule a station."""

    options: Ints
    """[way to staff a station]: its first worker, and the one after its last. The largest comes last."""
    forward: Graph
    """Of the tasks, with their sides on a two-sided line."""
    backward: Graph
    members: Lists
    """Each unit's tasks."""
    unit_of: Ints
    calls_for: Ints
    """The operators that each unit calls for."""


def make_crews(line: RuledLine, options: list[range], sides: Ints | None) -> Crews:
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
    decision: DecisionProblem
    u_shaped: bool
    largest_crew: int
    is_scheduled: bool
    graphs: tuple[Graph, Graph]
    """Of the units: forward, and backward."""
    windows: Windows
    today: Today
    """Empty unless the transfers are limited."""


def make_frame(line: RuledLine, decision: DecisionProblem, windows: Windows) -> Frame:
    whole = DecisionProblem._make(map(int, decision))
    today = _today_for(line, decision)
    return Frame(whole, line.u_shaped, line.crew, line.is_scheduled, both_ways(line.units), windows, today)


def _today_for(line: RuledLine, decision: DecisionProblem) -> Today:
    if decision.transfers == UNLIMITED:
        return no_today(line)
    return today_by_number(line, decision.stations) if decision.by_number else today_in_order(line)
