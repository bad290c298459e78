"""Builds a line from a permutation of priorities.

State: a configuration says how many workers each station has on offer. A build assigns all the tasks once for each of
many configurations, and the `Builder` keeps the best line. It runs one assignment a call, since a long line must stay
interruptible.

Invariant: after each call, `best` is a valid whole line, and the best of this build so far.

Source: Algorithm 2 of Kellegöz (2016), "Balancing lexicographic multi-objective assembly lines with multi-manned
stations".
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.heuristics.crewed.loading import (
    Station,
    first_free,
    make_station,
    open_station,
    place,
    resume_line,
    write_station,
)
from taktline.heuristics.crewed.ranking import NO_STATIONS, Ranking, better, smoothness, with_station
from taktline.heuristics.graph import Graph
from taktline.heuristics.kernel import UNLIMITED, copy_into, inline, kernel, record, subroutine
from taktline.problems.crewed.schedule import Schedule
from taktline.problems.scaled import Ints


class Layout(NamedTuple):
    """A layout holds one assignment of all the tasks."""

    schedule: Schedule
    crews: Ints
    """This counts the workers in use at each station."""
    lightest: Ints
    """This is the work of the least busy worker in use at each station."""
    score: Ints
    """These are the line's stations, workers and smoothness."""


class Builder(NamedTuple):
    """A builder holds a build between its assignments."""

    state: NDArray[Any]
    """This one record has the `step`, which counts the assignments of this build."""
    ranking: Ranking
    station: Station
    configuration: Ints
    """This counts the workers on offer at each station. It is the paper's LConf."""
    tried: NDArray[np.bool_]
    """A station is marked once it has left the paper's list LR, of stations to try with one worker less."""
    current: Layout
    best: Layout


def make_layout(size: int) -> Layout:
    """Make a blank layout, whose score any real line beats."""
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


@kernel
def assign(graph: Graph, builder: Builder, priority: Ints) -> None:
    """Assign all tasks to a line of the builder's configuration, as `builder.current`."""
    station = builder.station
    layout = builder.current
    layout.schedule.station[:] = -1
    resume_line(graph, station, layout.schedule.station)
    totals = NO_STATIONS
    while station.state[0].available:
        level = totals.stations
        open_station(graph, station, 0, builder.configuration[level])
        _load_station(graph, station, priority)
        write_station(station, level, layout.schedule)
        alone = with_station(NO_STATIONS, station)
        layout.crews[level] = alone.workers
        layout.lightest[level] = alone.lightest
        totals = with_station(totals, station)
    layout.score[0] = totals.stations
    layout.score[1] = totals.workers
    layout.score[2] = smoothness(totals, totals.largest)


@inline
def _next_restriction(builder: Builder) -> bool:
    """Configure the best line with one worker less at the first station of LR. Return False if LR is empty.

    LR starts with the station of the lightest worker. The paper's text says the reverse, but its worked example does
    this.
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
    if state.step == 0 or better(builder.ranking, builder.current.score, builder.best.score):
        copy_layout(builder.best, builder.current)
        builder.tried[:] = False
    state.step += 1
    if state.step < crew or _next_restriction(builder):
        return False
    state.step = 0
    return True
