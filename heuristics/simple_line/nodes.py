"""The memory of a search over sets of tasks: a hash table of the sets met, and for each level a heap of the open
ones."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...problems.scaled import Ints
from ..kernel import hash_of, inline, kernel, record

_FIELDS = dict.fromkeys(("one", "other", "parent", "level"), np.int32) | dict.fromkeys(
    ("side", "effort", "obsolete"), np.int8
)


class Nodes(NamedTuple):
    """Node 0 stands for none."""

    records: NDArray[Any]
    left: Ints
    """Each node's tasks without a station, as a bit set."""
    table: NDArray[np.int32]


def make_nodes(capacity: int, words: int) -> Nodes:
    """`capacity` is a power of two."""
    return Nodes(
        record(capacity, rank=np.float64, **_FIELDS),
        np.zeros((capacity, words), np.int64),
        np.zeros(2 * capacity, np.int32),
    )


def bytes_of(nodes: Nodes) -> int:
    return sum(array.nbytes for array in nodes)


def enlarged(nodes: Nodes, count: int) -> Nodes:
    larger = make_nodes(4 * len(nodes.records) if count < 2**18 else 2 * len(nodes.records), nodes.left.shape[1])
    larger.records.view(np.uint8)[: nodes.records.nbytes], larger.left[: len(nodes.left)] = (
        nodes.records.view(np.uint8),
        nodes.left,
    )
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
    records, tail = nodes.records, 0
    while first and second:
        if records[second].rank < records[first].rank:
            first, second = second, first
        records[tail].one, tail = first, first
        first, records[tail].other = records[tail].other, records[tail].one
    records[tail].one = first + second
    return int(records[0].one)
