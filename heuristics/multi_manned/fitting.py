"""Decides whether workers who are alike can do a load within the cycle, fast enough to be asked at every node.

A load is one word of bits over the candidates for a station. `crewed.sequencing` takes loads of any size, and sides.

If a load fits, one of its schedules has the lexicographically earliest starts. The search skips every move that this
schedule cannot contain.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...problems.scaled import Ints
from ..crewed.sequencing import FAILS, FITS, UNDECIDED
from ..kernel import inline, integers, kernel, lowest_bit

MOST_CANDIDATES = 62

Candidates = NDArray[Any]
"""Records in precedence order. `before` and `after` are the direct neighbours, a bit each."""


def make_candidates(stations: int) -> Candidates:
    fields = "task time weight before after ancestors descendants earliest_end priority by_priority worker start"
    return integers((stations, MOST_CANDIDATES), fields)


class Bench(NamedTuple):
    cycle: int
    steps: Ints
    """One counter, of all the work done."""
    jobs: NDArray[Any]
    """The load's tasks, longest tail first."""
    job_of: Ints
    moves: NDArray[Any]
    workers: NDArray[Any]


def make_bench(cycle: int, crew: int) -> Bench:
    jobs = integers(MOST_CANDIDATES, "candidate time tail before after head worker start")
    moves = integers(MOST_CANDIDATES + 1, "options job worker was_free was_last")
    return Bench(cycle, np.zeros(1, np.int64), jobs, np.zeros(len(jobs), np.int64), moves, integers(crew, "free last"))


@inline
def _latest_end(records: NDArray[Any], among: int) -> int:
    """Of some candidates or jobs, a bit each."""
    end = 0
    while among:
        one, among = records[lowest_bit(among)], among & among - 1
        end = max(end, one.start + one.time)
    return end


@inline
def fits_greedily(bench: Bench, candidates: Candidates, load: int, crew: int) -> bool:
    """Give each task in turn to the worker who can start it first, and of several to the one who waits least."""
    workers = bench.workers
    for worker in range(crew):
        workers[worker].free = 0
    while load:
        task, load = candidates[lowest_bit(load)], load & load - 1
        ready, best = _latest_end(candidates, task.before), 0
        for worker in range(1, crew):
            free, best_free = workers[worker].free, workers[best].free
            if (max(free, ready), best_free) < (max(best_free, ready), free):
                best = worker
        task.worker, task.start = best, max(workers[best].free, ready)
        workers[best].free = task.start + task.time
        bench.steps[0] += 1
        if workers[best].free > bench.cycle:
            return False
    return True


@inline
def _list_jobs(bench: Bench, candidates: Candidates, load: int, backward: bool) -> int:
    """Sort the load by tail, which keeps a precedence order, and return its size."""
    jobs, count = bench.jobs, 0
    for place in range(MOST_CANDIDATES):
        number = place if backward else MOST_CANDIDATES - 1 - place
        if load >> number & 1:
            task, slot = candidates[number], count
            after, tail = (task.before if backward else task.after) & load, 0
            for job in range(count):
                tail = max(tail, jobs[job].tail * (after >> jobs[job].candidate & 1))
            while slot and jobs[slot - 1].tail <= tail + task.time:
                jobs[slot].candidate, jobs[slot].tail = jobs[slot - 1].candidate, jobs[slot - 1].tail
                slot -= 1
            jobs[slot].candidate, jobs[slot].tail, count = number, tail + task.time, count + 1
    for job in range(count):
        task = candidates[jobs[job].candidate]
        bench.job_of[jobs[job].candidate], jobs[job].time, jobs[job].before, jobs[job].after = job, task.time, 0, 0
        before = (task.after if backward else task.before) & load
        while before:
            other, before = bench.job_of[lowest_bit(before)], before & before - 1
            jobs[job].before |= 1 << other
            jobs[other].after |= 1 << job
    bench.steps[0] += 8 * count
    return count


@inline
def _has_room(bench: Bench, crew: int, left: int, now: int) -> bool:
    """Whether each path left, and all the work left, can end in time. `head` becomes when a job is ready."""
    jobs, rest, work, shortest, soonest = bench.jobs, left, 0, bench.cycle, bench.cycle
    while rest:
        job, rest = jobs[lowest_bit(rest)], rest & rest - 1
        job.head = _latest_end(jobs, job.before)
        job.start = max(job.head, now)
        bench.steps[0] += 1
        if job.start + job.tail > bench.cycle:
            return False
        work, shortest, soonest = work + job.time, min(shortest, job.time), min(soonest, job.start)
    for worker in range(crew):
        room = bench.cycle - max(bench.workers[worker].free, soonest)
        work -= room * (room >= shortest)
    return work <= 0


@inline
def _plan_move(bench: Bench, crew: int, left: int, depth: int) -> None:
    """Find the worker who is free first, and the jobs that this worker may do next."""
    jobs, move, first = bench.jobs, bench.moves[depth], 0
    for worker in range(1, crew):
        first = worker if bench.workers[worker].free < bench.workers[first].free else first
    free, own = bench.workers[first].free, bench.workers[first].last
    move.worker, move.was_free, move.was_last, move.options = first, free, own, 0
    latest = bench.moves[depth - 1].job if depth else 0
    now = jobs[latest].start if depth else -1
    if not _has_room(bench, crew, left, max(free, now)):
        return
    # A job that none waits for can trade places with the next of the same worker, if that was ready in time.
    tradable = own >= 0 and jobs[own].after == 0 and jobs[own].time > 0
    rest, first_end = left, bench.cycle + 1
    while rest:
        number, rest = lowest_bit(rest), rest & rest - 1
        job = jobs[number]
        if not job.before & left:
            start = max(free, job.head)
            first_end = min(first_end, start + max(1, job.time))
            in_order = start > now or (start == now and (number > latest or jobs[latest].time == 0))
            if in_order and not (tradable and number < own and job.head <= jobs[own].start):
                move.options |= 1 << number
    rest = move.options
    while rest:
        number, rest = lowest_bit(rest), rest & rest - 1
        if max(free, jobs[number].head) >= first_end:  # Another job fits into the wait.
            move.options ^= 1 << number


@inline
def _search(bench: Bench, crew: int, count: int, budget: int) -> int:
    jobs, left, depth, arrived, limit = bench.jobs, (1 << count) - 1, 0, True, bench.steps[0] + budget
    for worker in range(crew):
        bench.workers[worker].free, bench.workers[worker].last = 0, -1
    while left:
        move = bench.moves[depth]
        if arrived:
            if bench.steps[0] > limit:
                return UNDECIDED
            _plan_move(bench, crew, left, depth)
        arrived = move.options != 0
        if arrived:
            move.job, move.options = lowest_bit(move.options), move.options & move.options - 1
            job, doer = jobs[move.job], bench.workers[move.worker]
            job.worker, job.start = move.worker, max(doer.free, _latest_end(jobs, job.before))
            doer.free, doer.last, left, depth = job.start + job.time, move.job, left ^ 1 << move.job, depth + 1
        elif depth:
            depth -= 1
            move, doer = bench.moves[depth], bench.workers[bench.moves[depth].worker]
            doer.free, doer.last, left = move.was_free, move.was_last, left | 1 << move.job
        else:
            return FAILS
    return FITS


@kernel
def fit(bench: Bench, candidates: Candidates, load: int, crew: int, budget: int) -> int:
    """The verdict on a load that holds its own ancestors. If it fits, its candidates get a worker and a start.

    The search runs forwards and backwards in turn, since it is slow to see a bottleneck at its far end.
    """
    if fits_greedily(bench, candidates, load, crew):
        return FITS
    limit, turn, backward = bench.steps[0] + budget, 300, False
    while bench.steps[0] < limit:
        count = _list_jobs(bench, candidates, load, backward)
        verdict = _search(bench, crew, count, turn)
        for number in range(count if verdict == FITS else 0):
            job = bench.jobs[number]
            task = candidates[job.candidate]
            task.worker, task.start = job.worker, bench.cycle - job.start - job.time if backward else job.start
        if verdict != UNDECIDED:
            return verdict
        turn, backward = turn * (3 if backward else 1), not backward
    return UNDECIDED
