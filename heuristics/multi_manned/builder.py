"""The paper's solution builder (Algorithm 2): from a permutation of priorities to a line.

It runs one assignment of the tasks a call, since one build takes many and a long line must stay interruptible.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.heuristics.crewed.loading import (
    Station,
    crew_in_use,
    first_free,
    make_station,
    open_station,
    place,
    resume_line,
)
from taktline.heuristics.crewed.ranking import Ranking, Score, better, smoothness
from taktline.heuristics.graph import Graph
from taktline.heuristics.kernel import UNLIMITED, copy_into, inline, kernel, record, subroutine
from taktline.problems.crewed.schedule import Schedule
from taktline.problems.scaled import Ints


class Layout(NamedTuple):
    """One assignment of all the tasks."""

    schedule: Schedule
    crews: Ints
    """The workers in use at each station."""
    lightest: Ints
    """The least work of a worker in use, at each station."""
    score: Ints


class Builder(NamedTuple):
    state: NDArray[Any]
    ranking: Ranking
    station: Station
    configuration: Ints
    """The workers on offer at each station: the paper's LConf."""
    tried: NDArray[np.bool_]
    """The stations that have left the paper's list LR."""
    current: Layout
    best: Layout


def make_layout(size: int) -> Layout:
    return Layout(Schedule.blank(size), np.zeros(size, np.int64), np.zeros(size, np.int64), np.full(3, UNLIMITED))


def make_builder(graph: Graph, ranking: Ranking, crew: int) -> Builder:
    size = len(graph.times)
    return Builder(
        state=record(step=np.int64),
        ranking=ranking,
        station=make_station(graph, crew),
        configuration=np.zeros(size, np.int64),
        tried=np.zeros(size, np.bool_),
        current=make_layout(size),
        best=make_layout(size),
    )


@inline
def score_of(layout: Layout) -> Score:
    return layout.score[0], layout.score[1], layout.score[2]


@subroutine
def copy_layout(target: Layout, source: Layout) -> None:
    for column in range(3):
        copy_into(target.schedule[column], source.schedule[column])
    copy_into(target.crews, source.crews)
    copy_into(target.lightest, source.lightest)
    copy_into(target.score, source.score)


@inline
def _load_station(graph: Graph, station: Station, priority: Ints) -> None:
    """Take the task that can start first, then the highest priority, for the first worker who is free by then."""
    while True:
        now = station.free[first_free(station)]
        chosen = -1
        start = UNLIMITED
        highest = 0
        for slot in range(station.state[0].available):
            task = station.available[slot]
            at = max(now, station.ready[task])
            if at + graph.times[task] <= graph.cycle and (at < start or (at == start and priority[task] > highest)):
                chosen = slot
                start = at
                highest = priority[task]
        if chosen < 0:
            return
        worker = 0
        while station.free[worker] > start:
            worker += 1
        place(graph, station, chosen, worker)


@inline
def _note_station(builder: Builder, level: int) -> None:
    station = builder.station
    layout = builder.current
    for depth in range(station.state[0].placed):
        entry = station.stack[depth]
        layout.schedule.station[entry.task] = level
        layout.schedule.worker[entry.task] = entry.worker
        layout.schedule.start[entry.task] = entry.start
    layout.crews[level] = crew_in_use(station)
    layout.lightest[level] = UNLIMITED
    for worker in range(layout.crews[level]):
        layout.lightest[level] = min(layout.lightest[level], station.loads[worker])


@kernel
def assign(graph: Graph, builder: Builder, priority: Ints) -> None:
    """Assign all tasks to a line of the builder's configuration, as `builder.current`."""
    station = builder.station
    layout = builder.current
    layout.schedule.station[:] = -1
    resume_line(graph, station, layout.schedule.station)
    stations = 0
    workers = 0
    squares = 0
    largest = 0
    while station.state[0].available:
        open_station(graph, station, 0, builder.configuration[stations])
        _load_station(graph, station, priority)
        _note_station(builder, stations)
        crew = layout.crews[stations]
        stations += 1
        workers += crew
        squares += crew * crew
        largest = max(largest, crew)
    layout.score[0] = stations
    layout.score[1] = workers
    layout.score[2] = smoothness(stations, workers, squares, largest)


@inline
def _next_restriction(builder: Builder) -> bool:
    """Configure the best line with one worker less at the first station of LR; False if LR is empty.

    LR starts with the lightest worker. The paper's text says the reverse, but its worked example does this.
    """
    best = builder.best
    chosen = -1
    for level in range(best.score[0]):
        listed = best.crews[level] > 1 and not builder.tried[level]
        if listed and (chosen < 0 or best.lightest[level] < best.lightest[chosen]):
            chosen = level
    if chosen < 0:
        return False
    builder.configuration[:] = len(builder.station.free)
    copy_into(builder.configuration, best.crews[: best.score[0]])
    builder.configuration[chosen] -= 1
    builder.tried[chosen] = True
    return True


@kernel
def build_step(graph: Graph, builder: Builder, priority: Ints) -> bool:
    """Run the build's next assignment. True means that `builder.best` is complete, and the next call starts anew.

    The first steps try equal crews of every size, the paper's set IS. Assigning again to the best of these
    configurations, as steps 2 and 3 would, gives that same line.
    """
    state = builder.state[0]
    crew = len(builder.station.free)
    if state.step < crew:
        builder.configuration[:] = crew - state.step
    assign(graph, builder, priority)
    if state.step == 0 or better(builder.ranking, score_of(builder.current), score_of(builder.best)):
        copy_layout(builder.best, builder.current)
        builder.tried[:] = False
    state.step += 1
    if state.step < crew or _next_restriction(builder):
        return False
    state.step = 0
    return True
