"""A hash table of fixed size, in which a search remembers what it has proven about sets of tasks.

State. Each row is a fact: a key, four amounts of resources, and a set of tasks. The usual fact says that the tasks
cannot be done with these amounts, and so not with less either. The key, which is never 0, tells kinds of fact apart. A
fact that holds for larger amounts instead of smaller ones is stored with the amounts negated.

Invariant. A row holds the whole set, not a hash of it, so a collision cannot make a false proof. A full bucket forgets
a fact, which costs the search time but never a plan.

Source. It is an ordinary set-associative cache.
"""

import numpy as np

from taktline.heuristics.kernel import hash_of, inline, scramble
from taktline.problems.scaled import Ints

Resources = tuple[int, int, int, int]

# These are the columns at which the parts of a fact begin.
_KEY = 0
_RESOURCES = 1
_TASKS = 5
_BUCKET = 4
"""A fact may stand in any of this many adjacent rows. More would forget less, and make each look-up slower."""


def make_memory(tasks: int, most_rows: int = 2**19, rows_double_each: int = 6) -> Ints:
    """Make a table of 256 rows, doubled for each `rows_double_each` tasks, up to a power of two `most_rows`."""
    return np.zeros((min(most_rows, 2 ** (8 + tasks // rows_double_each)), _TASKS + -(-tasks // 64)), np.int64)


@inline
def _is_about(fact: Ints, key: int, tasks: Ints) -> bool:
    same = bool(fact[_KEY] == key)
    for word in range(len(tasks)):
        same &= fact[_TASKS + word] == tasks[word]
    return same


@inline
def recalls(memory: Ints, key: int, tasks: Ints, resources: Resources) -> bool:
    """Tell whether a fact with this key and these tasks is known for at least as much of every resource."""
    # The number of rows is a power of two, so this mask gives the first row of a bucket.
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
    """Store a fact in a row of its bucket that is empty or holds a weaker fact, or else overwrite an arbitrary one."""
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
