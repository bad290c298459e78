"""Decides whether a crew can do a set of a line's tasks within the cycle, and if not, which tasks are to blame."""

import numpy as np

from taktline.exact.crewed.scheduler import FAILS, UNDECIDED, Scheduler, make_scheduler, schedule
from taktline.problems.crewed.line import Crew, CrewedLine
from taktline.problems.scaled import Ints, part_of

FIRST_BUDGET = 100_000
"""The first search from each end gets this many steps, and each later pair three times as many as the last. Most loads
need far fewer."""


def sequence(
    line: CrewedLine, tasks: Ints, crew: Crew, effort: int = 10**7, allowed: Ints | None = None
) -> tuple[int, Ints, Ints]:
    """Return the verdict on `tasks`, which are in ascending order, and if they fit, each one's worker and start.

    Only arcs among the tasks count, so a task between two of them must be among them too. `allowed` replaces the line's
    own `allowed_workers`. The search gives up after about `effort` steps.
    """
    scaled = line.scaled
    times = scaled.times[tasks]
    arcs = part_of(scaled.arcs, tasks, scaled.size)
    alike = line.workers_are_alike and allowed is None
    workers = (line.allowed_workers if allowed is None else allowed)[tasks]
    if not alike:
        # Keep the bits of this crew's workers, and number them from 0.
        workers = workers >> crew.start & (1 << len(crew)) - 1
    if not workers.all():
        return FAILS, np.zeros_like(tasks), np.zeros_like(tasks)
    scheduler = make_scheduler(scaled.cycle, len(crew), len(tasks), alike, thorough=True)
    # A search that never goes back takes up to this many steps, and is always allowed.
    one_dive = sum(left + left * left * (1 if alike else 2) for left in range(len(tasks) + 1))
    budget = min(FIRST_BUDGET, effort)
    backward = False
    while True:
        _list_jobs(scheduler, times, arcs, workers, backward)
        verdict = schedule(scheduler, len(tasks), len(crew), one_dive + budget)
        if verdict != UNDECIDED or scheduler.steps[0] > effort:
            break
        # The search is slow to see a bottleneck at its far end, so it runs from either end in turn. A schedule for the
        # reversed arcs, mirrored in time, is a schedule for the tasks.
        budget *= 3 if backward else 1
        backward = not backward
    jobs = scheduler.jobs[np.argsort(scheduler.jobs["source"])]
    return verdict, crew.start + jobs["worker"], scaled.cycle - jobs["start"] - times if backward else jobs["start"]


def _list_jobs(scheduler: Scheduler, times: Ints, arcs: Ints, workers: Ints, backward: bool) -> None:
    """Write the tasks into the scheduler by falling tail. If `backward`, every arc is reversed."""
    size = len(times)
    source = np.arange(size)[::-1] if backward else np.arange(size)
    if backward:
        arcs = size - 1 - arcs[:, ::-1]
    own = times[source].tolist()
    tails = own.copy()
    for before, after in sorted(arcs.tolist(), reverse=True):
        tails[before] = max(tails[before], own[before] + tails[after])
    order = np.argsort(np.negative(tails), kind="stable")
    arcs = np.argsort(order)[arcs]
    jobs = scheduler.jobs
    jobs["source"] = source[order]
    jobs["time"] = times[jobs["source"]]
    jobs["allowed"] = workers[jobs["source"]]
    jobs["tail"] = np.array(tails)[order]
    jobs["is_last"] = np.bincount(arcs[:, 0], minlength=size) == 0
    scheduler.before[:] = 0
    np.bitwise_or.at(scheduler.before, (arcs[:, 1], arcs[:, 0] >> 6), 1 << (arcs[:, 0] & 63))


def culprits(line: CrewedLine, tasks: Ints, crew: Crew, order: Ints) -> Ints:
    """Shrink a set of tasks that does not fit the crew to a few that cannot share its station either.

    A task is at the edge of the set unless it has both an ancestor and a descendant in it. Such tasks are dropped in
    the given order while the rest still fails. Only those at the edge are returned, since a task between two others is
    at their station anyway.
    """

    def at_edge(task: int, among: Ints) -> bool:
        return not (line.scaled.ancestors[task, among].any() and line.scaled.ancestors[among, task].any())

    untried = order.tolist()
    while (task := next((task for task in untried if at_edge(task, tasks)), None)) is not None:
        untried.remove(task)
        rest = tasks[tasks != task]
        if len(rest) and sequence(line, rest, crew, effort=10**6)[0] == FAILS:
            tasks = rest
    return np.array([task for task in tasks if at_edge(task, tasks)])
