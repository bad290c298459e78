import numpy as np
from hypothesis import given

import taktline
from support.lines import tasks_of
from support.multi_manned import crews_that_can_do, instances
from taktline.heuristics.sequencing import FAILS, FITS, UNDECIDED, culprits, sequence


def with_tasks_between(scaled, tasks):
    between = scaled.ancestors[:, tasks].any(axis=1) & scaled.ancestors[tasks].any(axis=0)
    return {scaled.ids[task] for task in [*tasks, *np.flatnonzero(between)]}


@given(instances(most=7))
def test_verdicts_and_cuts_agree_with_enumeration(line):
    scaled = line.scaled
    for size in range(1, scaled.size + 1):
        tasks = np.arange(size)
        fewest = min(crews_that_can_do(line, set(scaled.ids[:size])), default=99)
        for crew in range(1, line.max_workers + 1):
            assert sequence(scaled, tasks, crew)[0] == (FITS if crew >= fewest else FAILS)
            if crew < fewest:
                blamed = with_tasks_between(scaled, culprits(scaled, tasks, crew, tasks))
                assert min(crews_that_can_do(line, blamed), default=99) > crew


def test_a_search_that_is_cut_short_decides_nothing():
    # Eleven even times total 2 × 101, but no even load is 101.
    scaled = taktline.build(
        tasks_of([1, 1, 6, 10, 14, 18, 22, 26, 30, 34, 40], [(1, 2)]), cycle_time=101, max_workers=2
    ).scaled
    assert sequence(scaled, np.arange(11), 2, effort=0)[0] == UNDECIDED
