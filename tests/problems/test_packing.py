import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from taktline.problems.packing import fewest_bins


def pack(times, cycle, bins=()):
    if not times:
        return len(bins)
    options = [(*bins[:i], load + times[0], *bins[i + 1 :]) for i, load in enumerate(bins) if load + times[0] <= cycle]
    return min(pack(times[1:], cycle, option) for option in [*options, (*bins, times[0])])


@given(st.lists(st.integers(0, 12), min_size=1, max_size=7), st.integers(12, 24))
def test_the_bound_lies_between_the_total_and_the_best_packing(times, cycle):
    assert sum(times) / cycle <= fewest_bins(np.array(times), cycle) <= pack(times, cycle)


def test_long_tasks_do_not_pack():
    # The total of 5 × 4 fills two workers, but only two such tasks fit in 10.
    assert fewest_bins(np.array([4] * 5), 10) == 3
