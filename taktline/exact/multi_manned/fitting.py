"""Decides whether a load fits its crew, fast enough for every node: by a greedy try, and then by the exact scheduler.

State: the candidates of a station are the tasks that could stand there. A load is one word of bits over them.

Invariant: a load holds every candidate that comes before one of its own. FITS comes with a schedule, and FAILS comes
only from the exact search of `crewed/scheduler.py`.

Source: the greedy try is list scheduling.
"""

from typing import Any

from numpy.typing import NDArray

from taktline.exact.crewed.scheduler import FITS, UNDECIDED, Scheduler, make_scheduler, schedule
from taktline.heuristics.kernel import inline, integers, kernel, lowest_bit

MOST_CANDIDATES = 62
"""A set of candidates must fit one integer."""
FIRST_BUDGET = 300
"""The first search from each end gets this many steps, and each later pair three times as many as the last."""
STEPS_TO_LIST_A_JOB = 8
"""Steps stand in for time. This is the rough cost of handing one task to the scheduler."""

Candidates = NDArray[Any]
"""The candidates of one station are records, in precedence order.

- `task`, `time`, `weight` and `priority` are the task's own.
- `before`, `after`, `ancestors` and `descendants` are bit sets of candidates; the first two are direct neighbours.
- `earliest_end` is a lower bound on the task's end within the cycle.
- `by_priority` of the i-th record is the number of the candidate with the i-th highest priority.
- `tail` and `job` are scratch space for the scheduler, and `worker` and `start` are the last schedule tried.
"""


def make_candidates(stations: int) -> Candidates:
    given = "task time weight before after ancestors descendants earliest_end priority by_priority"
    return integers((stations, MOST_CANDIDATES), f"{given} tail job worker start")


def make_load_scheduler(cycle: int, crew: int) -> Scheduler:
    return make_scheduler(cycle, crew, MOST_CANDIDATES, alike=True, thorough=False)


@inline
def _latest_end(candidates: Candidates, among: int) -> int:
    end = 0
    while among:
        task = candidates[lowest_bit(among)]
        among &= among - 1
        end = max(end, task.start + task.time)
    return end


@inline
def fits_greedily(scheduler: Scheduler, candidates: Candidates, load: int, crew: int) -> bool:
    """Say whether the load fits when each task in turn goes to the worker who can start it first.

    Of several such workers, the one who waits least gets it. False proves nothing.
    """
    workers = scheduler.workers
    for worker in range(crew):
        workers[worker].free = 0
    while load:
        task = candidates[lowest_bit(load)]
        load &= load - 1
        ready = _latest_end(candidates, task.before)
        best = 0
        for worker in range(1, crew):
            free = workers[worker].free
            best_free = workers[best].free
            if (max(free, ready), best_free) < (max(best_free, ready), free):
                best = worker
        task.worker = best
        task.start = max(workers[best].free, ready)
        workers[best].free = task.start + task.time
        scheduler.steps[0] += 1
        if workers[best].free > scheduler.cycle:
            return False
    return True


@inline
def _sort_by_tail(scheduler: Scheduler, candidates: Candidates, load: int, backward: bool) -> int:
    """Give the scheduler's jobs their sources by falling tail, and return their number.

    Successors are sorted in first, and a task goes before others of equal tail, so the order keeps precedence.
    """
    jobs = scheduler.jobs
    count = 0
    for place in range(MOST_CANDIDATES):
        number = place if backward else MOST_CANDIDATES - 1 - place
        if not load >> number & 1:
            continue
        task = candidates[number]
        task.tail = task.time
        after = (task.before if backward else task.after) & load
        while after:
            task.tail = max(task.tail, task.time + candidates[lowest_bit(after)].tail)
            after &= after - 1
        slot = count
        while slot and candidates[jobs[slot - 1].source].tail <= task.tail:
            jobs[slot].source = jobs[slot - 1].source
            slot -= 1
        jobs[slot].source = number
        count += 1
    return count


@inline
def _list_jobs(scheduler: Scheduler, candidates: Candidates, load: int, backward: bool) -> int:
    """Write the load into the scheduler, with every arc reversed if `backward`. Return the number of jobs."""
    count = _sort_by_tail(scheduler, candidates, load, backward)
    for number in range(count):
        job = scheduler.jobs[number]
        task = candidates[job.source]
        task.job = number
        job.time = task.time
        job.tail = task.tail
        job.is_last = not (task.before if backward else task.after) & load
        scheduler.before[number, 0] = 0
        before = (task.after if backward else task.before) & load
        while before:
            scheduler.before[number, 0] |= 1 << candidates[lowest_bit(before)].job
            before &= before - 1
    scheduler.steps[0] += STEPS_TO_LIST_A_JOB * count
    return count


@kernel
def fit(scheduler: Scheduler, candidates: Candidates, load: int, crew: int, budget: int) -> int:
    """Return the verdict on a load, within about `budget` steps. If it fits, its candidates get a worker and a start.

    The search runs forwards and backwards in turn, since it is slow to see a bottleneck at its far end.
    """
    if fits_greedily(scheduler, candidates, load, crew):
        return FITS
    limit = scheduler.steps[0] + budget
    steps = FIRST_BUDGET
    backward = False
    while scheduler.steps[0] < limit:
        count = _list_jobs(scheduler, candidates, load, backward)
        verdict = schedule(scheduler, count, crew, steps)
        for number in range(count if verdict == FITS else 0):
            job = scheduler.jobs[number]
            candidates[job.source].worker = job.worker
            candidates[job.source].start = scheduler.cycle - job.start - job.time if backward else job.start
        if verdict != UNDECIDED:
            return verdict
        steps *= 3 if backward else 1
        backward = not backward
    return UNDECIDED
