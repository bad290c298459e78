"""Lets a compiled search ask the scheduler whether a crew can do some tasks of a line within the cycle.

State: a `Fitter` is scratch space, in which the listed tasks are turned into the scheduler's jobs.

Invariant: the jobs have the tasks' times and sides, and the arcs among them. The verdict is that of `scheduler.py`,
where the method is described.
"""

from typing import NamedTuple

import numpy as np

from taktline.exact.crewed.scheduler import NO_JOB, Scheduler, make_scheduler, schedule
from taktline.heuristics.graph import Graph, has_sides, successors_of
from taktline.heuristics.kernel import inline, subroutine
from taktline.problems.scaled import Ints

MOST_JOBS = 63
"""A set of jobs must fit one integer. The caller has to leave a larger load undecided."""


class Fitter(NamedTuple):
    """A fitter holds a scheduler, and the map between its jobs and the line's tasks."""

    scheduler: Scheduler
    tasks: Ints
    """The caller lists the load here. Afterwards it is in the order of the scheduler's jobs."""
    tails: Ints
    """Each listed task gets the time of the longest path that starts with it and stays within the load."""
    job_of: Ints
    """Each task of the load gets its job's number. Between calls every entry is NO_JOB."""


def make_fitter(size: int, cycle: int, crew: int, are_alike: bool) -> Fitter:
    """Make a fitter for a line of `size` tasks, with up to `crew` workers at a station."""
    # Made as a thorough one, it has the same type on every line, and so is compiled once.
    scheduler = make_scheduler(cycle, crew, MOST_JOBS, are_alike, thorough=True)
    tasks = np.zeros(MOST_JOBS, np.int64)
    return Fitter(scheduler._replace(thorough=False), tasks, np.zeros(size, np.int64), np.full(size, NO_JOB))


@inline
def _sort_by_tail(fitter: Fitter, count: int) -> None:
    """Sort the listed tasks by falling tail. Ties go by rising number, which keeps precedence."""
    tasks = fitter.tasks
    for end in range(1, count):
        task = tasks[end]
        place = end
        while place and (fitter.tails[tasks[place - 1]], task) < (fitter.tails[task], tasks[place - 1]):
            tasks[place] = tasks[place - 1]
            place -= 1
        tasks[place] = task


@subroutine
def fit_listed(graph: Graph, backward: Graph, fitter: Fitter, count: int, crew: int, effort: int) -> int:
    """Return FITS, FAILS or UNDECIDED for the first `count` of the fitter's tasks, within about `effort` steps."""
    scheduler = fitter.scheduler
    for task in fitter.tasks[:count]:
        fitter.tails[task] = task
    # With their numbers as tails, the tasks sort with each before its predecessors.
    _sort_by_tail(fitter, count)
    for task in fitter.tasks[:count]:
        tail = 0
        for after in successors_of(graph, task):
            tail = tail if fitter.job_of[after] == NO_JOB else max(tail, fitter.tails[after])
        fitter.tails[task] = tail + graph.times[task]
        fitter.job_of[task] = 0  # This marks the task as part of the load, until it has its number.
    _sort_by_tail(fitter, count)
    for number in range(count):
        task = fitter.tasks[number]
        fitter.job_of[task] = number
        job = scheduler.jobs[number]
        job.time = graph.times[task]
        job.tail = fitter.tails[task]
        job.allowed = graph.sides[task] if has_sides(graph) else -1
        job.is_last = 1
        scheduler.before[number, 0] = 0
        for before in successors_of(backward, task):
            if fitter.job_of[before] != NO_JOB:
                scheduler.before[number, 0] |= 1 << fitter.job_of[before]
                scheduler.jobs[fitter.job_of[before]].is_last = 0
    for task in fitter.tasks[:count]:
        fitter.job_of[task] = NO_JOB
    return schedule(scheduler, count, crew, effort)
