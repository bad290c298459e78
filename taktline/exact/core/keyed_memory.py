"""What the branch and bound has found out about partial balances. An entry holds its whole key, never just a hash."""

import numpy as np

from taktline.heuristics.kernel import copy_into, hash_of, inline
from taktline.problems.scaled import Ints

UNKNOWN = -1
"""What the memory gives if it has no entry. As a set of leg counts, a bit each, it rules out nothing."""
MOST_WORDS = 2**22


def make_memory(tasks: int, key_words: int) -> Ints:
    """Each row is a key, and what was found. No key is all zeros. A clash overwrites, which only costs time."""
    return np.zeros((min(2 ** (tasks + 2), MOST_WORDS // (key_words + 1)), key_words + 1), np.int64)


@inline
def _row_of(memory: Ints, key: Ints) -> int:
    return hash_of(key[: memory.shape[1] - 1], 0) % len(memory)


@inline
def recall(memory: Ints, key: Ints) -> int:
    """Of a longer key, only as much counts as the memory holds."""
    entry = memory[_row_of(memory, key)]
    for word in range(len(entry) - 1):
        if entry[word] != key[word]:
            return UNKNOWN
    return int(entry[-1])


@inline
def note(memory: Ints, key: Ints, found: int) -> None:
    entry = memory[_row_of(memory, key)]
    copy_into(entry, key[: len(entry) - 1])
    entry[-1] = found
