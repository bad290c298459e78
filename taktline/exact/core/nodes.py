"""The memory of a search over sets of tasks: a hash table of the sets met, and for each level a heap of the open
ones. The levels take turns to give up their best."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taktline.heuristics.kernel import hash_of, inline, kernel, record
from taktline.problems.scaled import Ints

NO_NODE = 0
ROOT = 1
MANY_NODES = 2**18
"""Up to these the memory grows fourfold, and then twofold."""
TURN = 1500
"""The steps that each level earns in a round."""


class Nodes(NamedTuple):
    records: NDArray[Any]
    """`one` and `other` are a node's children in its heap, and `parent` is its parent in the search."""
    left: Ints
    """Each node's tasks without a station, as a bit set."""
    table: NDArray[np.int32]


def make_nodes(capacity: int, words: int) -> Nodes:
    """`capacity` is a power of two."""
    links = dict.fromkeys(("one", "other", "parent", "level"), np.int32)
    marks = dict.fromkeys(("side", "effort", "obsolete"), np.int8)
    records = record(capacity, rank=np.float64, **links, **marks)
    return Nodes(records, left=np.zeros((capacity, words), np.int64), table=np.zeros(2 * capacity, np.int32))


def bytes_of(nodes: Nodes) -> int:
    return sum(array.nbytes for array in nodes)


def tasks_taken(nodes: Nodes, parent: int, child: int) -> Ints:
    words = (nodes.left[parent] ^ nodes.left[child]).astype("<i8")
    return np.flatnonzero(np.unpackbits(words.view(np.uint8), bitorder="little"))


def enlarged(nodes: Nodes, count: int) -> Nodes:
    larger = make_nodes((4 if count < MANY_NODES else 2) * len(nodes.records), nodes.left.shape[1])
    larger.records.view(np.uint8)[: nodes.records.nbytes] = nodes.records.view(np.uint8)  # Bytes copy much faster.
    larger.left[: len(nodes.left)] = nodes.left
    _index(larger, count)
    return larger


@inline
def slot_of(nodes: Nodes, node: int) -> int:
    """Where the table holds a node with this one's tasks, or would."""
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
    for node in range(1, count):
        nodes.table[slot_of(nodes, node)] = node


@inline
def merge(nodes: Nodes, first: int, second: int) -> int:
    """Join two skew heaps, with the lowest rank on top."""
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
def push(decision: Any, nodes: Nodes, node: int) -> None:
    """This and `pop` serve any search that has a `state`, `heaps` and `spent` as a `DecisionProblem` does."""
    entry = nodes.records[node]
    entry.one = NO_NODE
    entry.other = NO_NODE
    decision.heaps[entry.level] = merge(nodes, decision.heaps[entry.level], node)
    decision.state[0].open += 1


@inline
def pop(decision: Any, nodes: Nodes) -> int:
    """The best node of the next level that has one and has not overspent."""
    state = decision.state[0]
    while True:
        state.level += 1
        if state.level == len(decision.heaps):
            state.level = 0
            state.allowance += TURN
        node = decision.heaps[state.level]
        if node and (decision.spent[state.level] <= state.allowance or state.open == 1):
            decision.heaps[state.level] = merge(nodes, nodes.records[node].one, nodes.records[node].other)
            # A level that had no nodes cannot save up its turns.
            decision.spent[state.level] = max(decision.spent[state.level], state.allowance - TURN)
            state.open -= 1
            return int(node)
