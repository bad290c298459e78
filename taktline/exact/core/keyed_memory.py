"""A hash table of fixed size, in which a branch and bound keeps one number for each partial balance that it has met.

State. Each row holds a key of several words, and then the number. A row of zeros is empty, so no key may be all zeros.

Invariant. A row holds its whole key, never just a hash, so `recall` never gives the number of another key. A new key
overwrites whatever is in its row, which costs the search time but never a plan.

Source. It is an ordinary direct-mapped cache.
"""

import numpy as np

from taktline.heuristics.kernel import copy_into, hash_of, inline
from taktline.problems.scaled import Ints

UNKNOWN = -1
"""`recall` gives this for a key that has no entry. All its bits are set, so as a bit set it rules out nothing."""
MOST_WORDS = 2**22
"""A table takes at most 32 MB. A larger one would forget less."""


def make_memory(tasks: int, key_words: int) -> Ints:
    """Make an empty table for keys of `key_words` words. A line with few tasks gets a small one."""
    return np.zeros((min(2 ** (tasks + 2), MOST_WORDS // (key_words + 1)), key_words + 1), np.int64)


@inline
def _row_of(memory: Ints, key: Ints) -> int:
    return hash_of(key[: memory.shape[1] - 1], 0) % len(memory)


@inline
def recall(memory: Ints, key: Ints) -> int:
    """Return the number kept for the key, or UNKNOWN. Words beyond the table's length of key are ignored."""
    entry = memory[_row_of(memory, key)]
    for word in range(len(entry) - 1):
        if entry[word] != key[word]:
            return UNKNOWN
    return int(entry[-1])


@inline
def note(memory: Ints, key: Ints, found: int) -> None:
    """Keep the number `found` for the key."""
    entry = memory[_row_of(memory, key)]
    copy_into(entry, key[: len(entry) - 1])
    entry[-1] = found
