"""Decides exactly whether a crew can do some jobs within the cycle, by a depth-first search over their order of start.

State: a job is a task of one station. A partial schedule is a stack of `moves`, each of which gives one job to one
worker, who starts it as early as possible. For each depth, `options` holds the moves that are still to be tried.

Invariant: if the jobs fit, one of their schedules has the lexicographically earliest starts, in the order of the jobs'
numbers. Each rule here skips only moves that this schedule cannot contain, so FAILS is a proof.

Source: the search is our own. Its strongest bound is the energetic reasoning of constraint-based scheduling.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.heuristics.kernel import clear_bit, has_bit, inline, integers, kernel, lowest_bit, set_bit, subroutine
from taktline.problems.scaled import Ints

FITS, FAILS, UNDECIDED = range(3)
"""The verdicts are: a schedule was found; none exists; the budget of steps ran out first."""
NO_JOB = -1


Count = tuple[int] | Ints
"""A count is given as a length. numba knows a tuple's length when it compiles, and so drops the loops over it."""


class Scheduler(NamedTuple):
    """A scheduler holds the jobs and the partial schedule.

    The caller lists the jobs by falling tail, each after its predecessors, and fills in `before`.
    """

    cycle: int
    words: Count
    """Its length is the number of 64-bit words in a set of jobs."""
    kinds: Count
    """Its length is the number of kinds of worker: 1 if any worker may do any job, and else the size of the crew."""
    thorough: bool
    """If true, the search uses energetic reasoning, which pays only on loads that are hard to schedule."""
    steps: Ints
    """This one counter adds up the steps of all calls. Steps stand in for time, so that a run can be repeated."""
    jobs: NDArray[Any]
    """The caller gives each job its `time`; its `tail`, the longest path from its start to the end; the `allowed`
    workers, a bit each, if they differ; and `is_last` if no job waits for it. `source` is the caller's own number for
    it. The search sets `worker` and `start`. Until a job is started, `start` is a lower bound, as is `ready`, the end
    of its last predecessor."""
    before: Ints
    """Row j is the bit set of job j's direct predecessors."""
    left: Ints
    """This is the bit set of the jobs that have not started."""
    workers: NDArray[Any]
    """Each worker's record says when that worker is `free`, and which job came `last`."""
    moves: NDArray[Any]
    """Each depth has the `job` started, its `worker`, and that worker's earlier record (`was_free`, `was_last`)."""
    options: Ints
    """Entry [depth, kind] is the bit set of the jobs that are still to be tried on that kind of worker."""


def make_scheduler(cycle: int, crew: int, jobs: int, alike: bool, thorough: bool) -> Scheduler:
    """Make room for up to `crew` workers and `jobs` jobs. The plainest case gets machine code of its own."""
    words = jobs // 64 + 1
    is_plain = alike and words == 1 and not thorough
    return Scheduler(
        cycle,
        (0,) if is_plain else np.arange(words),
        (0,) if is_plain else np.arange(1 if alike else crew),
        thorough,
        steps=np.zeros(1, np.int64),
        jobs=integers(jobs, "source time tail allowed is_last ready worker start"),
        before=np.zeros((jobs, words), np.int64),
        left=np.zeros(words, np.int64),
        workers=integers(crew, "free last"),
        moves=integers(jobs + 1, "job worker was_free was_last"),
        options=np.zeros((jobs + 1, 1 if alike else crew, words), np.int64),
    )


@inline
def _are_alike(scheduler: Scheduler) -> bool:
    return len(scheduler.kinds) == 1


@inline
def _ready_at(scheduler: Scheduler, number: int) -> int:
    """Return the earliest time by which all of a job's predecessors can have ended."""
    ready = 0
    for word in range(len(scheduler.words)):
        bits = scheduler.before[number, word]
        while bits:
            before = scheduler.jobs[64 * word + lowest_bit(bits)]
            bits &= bits - 1
            ready = max(ready, before.start + before.time)
    return ready


@inline
def _waits(scheduler: Scheduler, number: int) -> bool:
    """Say whether a job has a predecessor that has not started."""
    for word in range(len(scheduler.words)):  # noqa: SIM110 (numba has no generators)
        if scheduler.before[number, word] & scheduler.left[word]:
            return True
    return False


@inline
def _has_room(scheduler: Scheduler, crew: int, now: int) -> bool:
    """Say whether each path left, and all the work left, can end in time. Give each job left its earliest start."""
    cycle = scheduler.cycle
    work = 0
    shortest = cycle
    soonest = cycle
    for word in range(len(scheduler.words)):
        bits = scheduler.left[word]
        while bits:
            number = 64 * word + lowest_bit(bits)
            bits &= bits - 1
            job = scheduler.jobs[number]
            # Predecessors have lower numbers, so their earliest starts are up to date.
            job.ready = _ready_at(scheduler, number)
            job.start = max(job.ready, now)
            # A job that only one worker may do has to wait for that worker.
            if not _are_alike(scheduler) and job.allowed & job.allowed - 1 == 0:
                job.start = max(job.start, scheduler.workers[lowest_bit(job.allowed)].free)
            scheduler.steps[0] += 1
            if job.start + job.tail > cycle:
                return False
            work += job.time
            shortest = min(shortest, job.time)
            soonest = min(soonest, job.start)
    for worker in range(crew):
        room = cycle - max(scheduler.workers[worker].free, soonest)
        work -= room * (room >= shortest)  # Less room than that takes no job at all.
    return work <= 0


@subroutine
def _has_too_much_work(scheduler: Scheduler, count: int, crew: int, now: int, among: int) -> bool:
    """Apply energetic reasoning to the workers `among`, a bit each, and the jobs that no one else may do.

    Each job in turn gives two spans: from its earliest start to the end of the cycle, and from `now` to its latest end.
    The work that must lie within a span cannot exceed the workers' free time there.
    """
    jobs = scheduler.jobs
    for pivot in range(count):
        if not has_bit(scheduler.left, pivot) or jobs[pivot].allowed & ~among:
            continue
        since = jobs[pivot].start
        until = scheduler.cycle - jobs[pivot].tail + jobs[pivot].time
        late_work = 0
        early_work = 0
        for number in range(count):
            job = jobs[number]
            if has_bit(scheduler.left, number) and not job.allowed & ~among:
                # The least of a job lies in the late span if it starts earliest, and in the early span if latest.
                late_work += min(job.time, max(0, job.start + job.time - since))
                early_work += min(job.time, max(0, until - scheduler.cycle + job.tail))
                scheduler.steps[0] += 1
        for worker in range(crew):
            if _are_alike(scheduler) or among >> worker & 1:
                free = scheduler.workers[worker].free
                late_work -= max(0, scheduler.cycle - max(since, free))
                early_work -= max(0, until - max(now, free))
        if late_work > 0 or early_work > 0:
            return True
    return False


@inline
def _may_fit(scheduler: Scheduler, count: int, crew: int, now: int) -> bool:
    """Return False only if a bound shows that the jobs left cannot fit, when none starts before `now`."""
    if not _has_room(scheduler, crew, now):
        return False
    if scheduler.thorough:
        # Test first the whole crew (−1), and then each worker who differs from the others.
        for worker in range(-1, 0 if _are_alike(scheduler) else crew):
            if _has_too_much_work(scheduler, count, crew, now, -1 if worker < 0 else 1 << worker):
                return False
    return True


@inline
def _list_options(scheduler: Scheduler, depth: int, worker: int, kind: int) -> None:
    """Write the jobs that this worker may start next into `options[depth, kind]`."""
    jobs = scheduler.jobs
    free = scheduler.workers[worker].free
    own = scheduler.workers[worker].last
    latest = scheduler.moves[depth - 1].job if depth else 0
    now = jobs[latest].start if depth else -1
    # If no job waits for the worker's last one, a job of lower number that was ready then could swap with it. The pair
    # would end no later, and the starts would be lexicographically earlier.
    may_swap = own != NO_JOB and jobs[own].is_last != 0 and jobs[own].time > 0
    first_end = scheduler.cycle + 1
    for word in range(len(scheduler.words)):
        bits = scheduler.left[word]
        options = 0
        while bits:
            bit = bits & -bits
            number = 64 * word + lowest_bit(bits)
            bits ^= bit
            job = jobs[number]
            if _waits(scheduler, number) or not (_are_alike(scheduler) or job.allowed >> worker & 1):
                continue
            start = max(free, job.ready)
            first_end = min(first_end, start + max(1, job.time))
            # Each schedule is built once: starts never fall, and jobs that start together come by number. Any job may
            # follow one of no time, since a worker may have to do that one first.
            in_order = start > now or (start == now and (number > latest or jobs[latest].time == 0))
            is_better_swapped = may_swap and number < own and job.ready <= jobs[own].start
            if in_order and not is_better_swapped and start + job.tail <= scheduler.cycle:
                options |= bit
        scheduler.options[depth, kind, word] = options
    for word in range(len(scheduler.words)):
        bits = scheduler.options[depth, kind, word]
        while bits:
            # Drop a job if another fits wholly into the wait for it. That other job would start earlier there, and
            # delay nothing.
            if max(free, jobs[64 * word + lowest_bit(bits)].ready) >= first_end:
                scheduler.options[depth, kind, word] ^= bits & -bits
            bits &= bits - 1


@inline
def _plan_move(scheduler: Scheduler, count: int, crew: int, depth: int) -> bool:
    """List the options at a new depth. Return False if the jobs left cannot fit."""
    workers = scheduler.workers
    first_free = 0
    for worker in range(1, crew):
        if workers[worker].free < workers[first_free].free:
            first_free = worker
    scheduler.moves[depth].worker = first_free
    now = scheduler.jobs[scheduler.moves[depth - 1].job].start if depth else 0
    if not _may_fit(scheduler, count, crew, max(now, workers[first_free].free)):
        return False
    # Of workers who are alike, the one who is free first can do whatever another could.
    for kind in range(len(scheduler.kinds)):
        _list_options(scheduler, depth, first_free if _are_alike(scheduler) else kind, kind)
    return True


@inline
def _take_next_option(scheduler: Scheduler, depth: int) -> bool:
    """Start the job with the longest tail that is still to be tried at this depth. Return False if there is none."""
    options = scheduler.options
    move = scheduler.moves[depth]
    chosen = NO_JOB
    chosen_kind = 0
    for kind in range(len(scheduler.kinds)):
        for word in range(len(scheduler.words)):
            if options[depth, kind, word]:
                number = 64 * word + lowest_bit(options[depth, kind, word])
                if chosen == NO_JOB or number < chosen:
                    chosen = number
                    chosen_kind = kind
                break
    if chosen == NO_JOB:
        return False
    options[depth, chosen_kind, chosen >> 6] ^= 1 << (chosen & 63)
    clear_bit(scheduler.left, chosen)
    move.job = chosen
    if not _are_alike(scheduler):
        move.worker = chosen_kind
    job = scheduler.jobs[chosen]
    doer = scheduler.workers[move.worker]
    move.was_free = doer.free
    move.was_last = doer.last
    job.worker = move.worker
    job.start = max(doer.free, _ready_at(scheduler, chosen))
    doer.free = job.start + job.time
    doer.last = chosen
    return True


@inline
def _undo(scheduler: Scheduler, move: Any) -> None:
    set_bit(scheduler.left, move.job)
    scheduler.workers[move.worker].free = move.was_free
    scheduler.workers[move.worker].last = move.was_last


@kernel
def schedule(scheduler: Scheduler, count: int, crew: int, budget: int) -> int:
    """Return the verdict on the first `count` jobs, within about `budget` steps.

    If they fit, each has its `worker` and `start`.
    """
    for worker in range(crew):
        scheduler.workers[worker].free = 0
        scheduler.workers[worker].last = NO_JOB
    scheduler.left[:] = 0
    for number in range(count):
        set_bit(scheduler.left, number)
    limit = scheduler.steps[0] + budget
    depth = 0
    arrived = True  # The search has just gone deeper, and not come back up.
    while depth < count:
        if arrived and scheduler.steps[0] > limit:
            return UNDECIDED
        has_options = not arrived or _plan_move(scheduler, count, crew, depth)
        arrived = has_options and _take_next_option(scheduler, depth)
        if arrived:
            depth += 1
        elif depth:
            depth -= 1
            _undo(scheduler, scheduler.moves[depth])
        else:
            return FAILS
    return FITS
