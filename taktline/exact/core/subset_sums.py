"""The sums that subsets of some task times can make. A search uses them to see that a load cannot be filled.

State. The sums are a bit set, which the caller keeps. For the times 3 and 5, the bits 0, 3, 5 and 8 are set.

Invariant. Every sum that the bit set has room for is exact. Larger ones are dropped, which loses no smaller one, since
no time is negative.

Source. It is the textbook dynamic program for subset sum, on 64 sums at a time.
"""

import numpy as np

from taktline.heuristics.kernel import copy_into, inline, lowest_bit
from taktline.problems.scaled import Ints

MOST_WORDS = 2**21
"""A search does without tables of sums that would take more than this many words, which is 16 MB."""
WORDS_A_STEP = 16
"""Filling this many words counts as one step. A table is made once the steps without it have cost as much."""


@inline
def add_time(target: Ints, source: Ints, time: int) -> None:
    """Write into `target` each sum of `source`, both as it is and with the time added."""
    words, bits = divmod(time, 64)
    copy_into(target, source)
    shifted = target[words:]
    carry = np.uint64(0)
    for word in range(len(shifted)):
        shifted[word] |= np.int64(np.uint64(source[word]) << np.uint64(bits) | carry)
        # This takes two shifts, since a single one by 64 bits is undefined.
        carry = np.uint64(source[word]) >> np.uint64(1) >> np.uint64(63 - bits)


@inline
def has_sum_within(sums: Ints, least: int, most: int) -> bool:
    """Tell whether some sum lies from `least` to `most`, both included. It needs 0 ≤ least ≤ most."""
    word = least >> 6
    bits = sums[word] & -1 << (least & 63)
    while bits == 0 and word < most >> 6:
        word += 1
        bits = sums[word]
    return bool(bits != 0 and 64 * word + lowest_bit(bits) <= most)
