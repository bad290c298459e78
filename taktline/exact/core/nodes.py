"""The nodes of a search over sets of tasks: a hash table of the sets met, and for each level a heap of the open nodes.

State. A node is a row of `Nodes`, and rows are never freed. The search that owns them keeps the top of each heap in
`heaps`, each level's steps in `spent`, and the counters `open`, `level` and `allowance` in its `state`.

Invariant. The table compares whole sets, so a collision never confuses two nodes. It has twice as many slots as there
are rows, so a probe always ends. `state.open` is the number of nodes in the heaps, and `pop` only decides their order.

Source. The levels take turns to give up their best node, as in Sewell and Jacobson (2012), "A branch, bound, and
remember algorithm for the simple assembly line balancing problem". Here the turns are rationed by steps.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.heuristics.kernel import hash_of, inline, kernel, record
from taktline.problems.scaled import Ints

NO_NODE = 0
"""Row 0 is not a node, so a link of 0 means that there is none."""
ROOT = 1
MANY_NODES = 2**18
"""Up to this many nodes the store grows fourfold, which copies less, and then twofold, which wastes less memory."""
TURN = 1500
"""Each round allows each level this many more steps. A level whose node took more sits out until it is even again."""


class Nodes(NamedTuple):
    """The store of all the nodes that a search has met, with a row for each."""

    records: NDArray[Any]
    """Each node has a record.

    - `level` is the number of stations filled, and `parent` is the node before the last of them was.
    - `side` is 1 if that station was added at the back of the line, in a search that may use either end.
    - `rank` orders the heap, with the lowest on top, and `one` and `other` are the node's children in that heap.
    - `batches` counts the batches of children after which the node was put back.
    - `obsolete` is set once another node with the same tasks makes this one needless.
    """
    left: Ints
    """[node] is a bit set of the tasks that have no station yet."""
    table: NDArray[np.int32]
    """This hash table, with linear probing, gives the newest node for each set of tasks."""


def make_nodes(capacity: int, words: int) -> Nodes:
    """Make an empty store for `capacity` nodes, which must be a power of two, with bit sets of `words` words."""
    links = dict.fromkeys(("one", "other", "parent", "level"), np.int32)
    marks = dict.fromkeys(("side", "batches", "obsolete"), np.int8)
    records = record(capacity, rank=np.float64, **links, **marks)
    return Nodes(records, left=np.zeros((capacity, words), np.int64), table=np.zeros(2 * capacity, np.int32))


def bytes_of(nodes: Nodes) -> int:
    return sum(array.nbytes for array in nodes)


def tasks_taken(nodes: Nodes, parent: int, child: int) -> Ints:
    """Return the load of the station that leads from the parent to the child."""
    words = (nodes.left[parent] ^ nodes.left[child]).astype("<i8")
    return np.flatnonzero(np.unpackbits(words.view(np.uint8), bitorder="little"))


def enlarged(nodes: Nodes, count: int) -> Nodes:
    """Return a larger copy of a store whose first `count` rows are in use."""
    larger = make_nodes((4 if count < MANY_NODES else 2) * len(nodes.records), nodes.left.shape[1])
    larger.records.view(np.uint8)[: nodes.records.nbytes] = nodes.records.view(np.uint8)  # Bytes copy much faster.
    larger.left[: len(nodes.left)] = nodes.left
    _index(larger, count)
    return larger


@inline
def has_tasks_left(nodes: Nodes, node: int) -> bool:
    remaining = 0
    for word in nodes.left[node]:
        remaining |= word
    return remaining != 0


@inline
def slot_of(nodes: Nodes, node: int) -> int:
    """Return the slot of the table that holds a node with this one's tasks, or else the empty slot for it."""
    left = nodes.left[node]
    slot = hash_of(left, 0) & len(nodes.table) - 1
    while nodes.table[slot]:
        same = True
        for word in range(len(left)):
            same &= nodes.left[nodes.table[slot], word] == left[word]
        if same:
            break
        slot = slot + 1 & len(nodes.table) - 1
    return slot


@kernel
def _index(nodes: Nodes, count: int) -> None:
    """Fill the hash table. Of nodes with the same tasks the newest is entered last, and so it stays."""
    for node in range(1, count):
        nodes.table[slot_of(nodes, node)] = node


@inline
def merge(nodes: Nodes, first: int, second: int) -> int:
    """Join two skew heaps, and return the top of the result, which is the node of lowest rank."""
    records = nodes.records
    tail = NO_NODE  # Its record serves as the head of the result.
    while first and second:
        if records[second].rank < records[first].rank:
            first, second = second, first
        records[tail].one = first
        tail = first
        first = records[tail].other
        records[tail].other = records[tail].one
    records[tail].one = first + second
    return int(records[NO_NODE].one)


@inline
def push(search: Any, nodes: Nodes, node: int) -> None:
    """Add a node to its level's heap. `search` is any named tuple that has `state`, `heaps` and `spent`."""
    entry = nodes.records[node]
    entry.one = NO_NODE
    entry.other = NO_NODE
    search.heaps[entry.level] = merge(nodes, search.heaps[entry.level], node)
    search.state[0].open += 1


@inline
def pop(search: Any, nodes: Nodes) -> int:
    """Remove and return the best node of the next level that has one and is within its allowance of steps.

    Some node must be open. If it is the only one, it is returned whatever its level has spent.
    """
    state = search.state[0]
    while True:
        state.level += 1
        if state.level == len(search.heaps):
            state.level = 0
            state.allowance += TURN
        node = search.heaps[state.level]
        if node and (search.spent[state.level] <= state.allowance or state.open == 1):
            search.heaps[state.level] = merge(nodes, nodes.records[node].one, nodes.records[node].other)
            # A level that had no nodes cannot save up its turns.
            search.spent[state.level] = max(search.spent[state.level], state.allowance - TURN)
            state.open -= 1
            return int(node)
