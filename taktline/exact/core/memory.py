"""What searches have found to be impossible, in a hash table of fixed size that forgets when it is full.

A fact says that a set of tasks cannot be done with so much of each of four resources, and so not with less either.
It holds the whole set, not a hash of it, so a collision cannot make a false proof.
"""

import numpy as np

from taktline.heuristics.kernel import hash_of, inline, scramble
from taktline.problems.scaled import Ints

Resources = tuple[int, int, int, int]

_KEY = 0
_RESOURCES = 1
_TASKS = 5
_BUCKET = 4


def make_memory(tasks: int, most_rows: int = 2**19, rows_double_each: int = 6) -> Ints:
    """Its rows double with each so many tasks. Key 0 marks an empty row."""
    return np.zeros((min(most_rows, 2 ** (8 + tasks // rows_double_each)), _TASKS + -(-tasks // 64)), np.int64)


@inline
def _is_about(fact: Ints, key: int, tasks: Ints) -> bool:
    same = bool(fact[_KEY] == key)
    for word in range(len(tasks)):
        same &= fact[_TASKS + word] == tasks[word]
    return same


@inline
def recalls(memory: Ints, key: int, tasks: Ints, resources: Resources) -> bool:
    first = hash_of(tasks, scramble(key)) & len(memory) - _BUCKET
    for row in range(first, first + _BUCKET):
        covers = _is_about(memory[row], key, tasks)
        for kind in range(4):
            covers &= memory[row, _RESOURCES + kind] >= resources[kind]
        if covers:
            return True
    return False


@inline
def remember(memory: Ints, key: int, tasks: Ints, resources: Resources) -> None:
    """Take an empty row of the bucket, or that of a weaker fact, or else any."""
    mark = hash_of(tasks, scramble(key))
    first = mark & len(memory) - _BUCKET
    chosen = first + (mark + resources[1]) % _BUCKET
    for row in range(first, first + _BUCKET):
        weaker = _is_about(memory[row], key, tasks)
        for kind in range(4):
            weaker &= memory[row, _RESOURCES + kind] <= resources[kind]
        if weaker or not memory[row, _KEY]:
            chosen = row
            break
    memory[chosen, _KEY] = key
    for kind in range(4):
        memory[chosen, _RESOURCES + kind] = resources[kind]
    for word in range(len(tasks)):
        memory[chosen, _TASKS + word] = tasks[word]
