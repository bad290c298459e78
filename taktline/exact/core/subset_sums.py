"""The sums that some tasks' times can make, as a bit set. A search uses them to see that a load cannot be filled."""

import numpy as np

from taktline.heuristics.kernel import copy_into, inline, lowest_bit
from taktline.problems.scaled import Ints

MOST_WORDS = 2**21
"""Of a search's tables of sums. It does without larger ones."""
WORDS_A_STEP = 16
"""A table is made once the steps taken without it have cost as much as it does."""


@inline
def with_one_more(target: Ints, source: Ints, time: int) -> None:
    """The sums of `source`, as they are and with the time added."""
    words, bits = divmod(time, 64)
    copy_into(target, source)
    shifted = target[words:]
    carry = np.uint64(0)
    for word in range(len(shifted)):
        shifted[word] |= np.int64(np.uint64(source[word]) << np.uint64(bits) | carry)
        # In two shifts, since one of 64 bits is undefined.
        carry = np.uint64(source[word]) >> np.uint64(1) >> np.uint64(63 - bits)


@inline
def has_sum_within(sums: Ints, least: int, most: int) -> bool:
    """`least` is from 0 to `most`."""
    word = least >> 6
    bits = sums[word] & -1 << (least & 63)
    while bits == 0 and word < most >> 6:
        word += 1
        bits = sums[word]
    return bool(bits != 0 and 64 * word + lowest_bit(bits) <= most)
