"""Random straight lines and U-lines, with alternatives whose graphs have a given complexity."""

from itertools import pairwise, product
from string import ascii_lowercase

import numpy as np

from taktline.experiments.generators.lines import random_tasks
from taktline.problems.errors import InputError
from taktline.problems.exact import Exact
from taktline.problems.simple_line.alternatives import Alternative, Subassembly
from taktline.problems.simple_line.instance import SimpleLine, StraightLine, ULine
from taktline.problems.tasks import Task


def _graph(prefix: str, size: int, wanted: float, rng: np.random.Generator) -> tuple[Task[Exact], ...]:
    """Draw the tasks of one alternative, with arcs for the `wanted` complexity.

    By Eq. 1 of Özmehmet Tasan (2012), n tasks with a arcs have the complexity 4 (a − n + 1) / (n − 2)². That is 0 for a
    tree, and 1 for the most arcs of which none is redundant. Arcs join only neighbouring layers, so none is redundant.
    There are as many layers as leave room for all the arcs.
    """
    count = min(size * size // 4, round(wanted * (size - 2) ** 2 / 4) + size - 1)
    for depth in range(max(2, size // 2), 1, -1):
        layers = [layer.tolist() for layer in np.array_split(np.arange(size), depth)]
        possible = [arc for earlier, later in pairwise(layers) for arc in product(earlier, later)]
        if len(possible) >= count:
            break
    arcs = [possible[i] for i in sorted(rng.choice(len(possible), count, replace=False))]
    ids = [f"{prefix}{i + 1}" for i in range(size)]
    times = rng.integers(1, 13, size).tolist()
    return tuple(Task(ids[i], times[i], tuple(ids[h] for h, after in arcs if after == i)) for i in range(size))


def generate(
    problem: str,
    tasks: int | None = None,
    subassemblies: int = 4,
    alternatives: int = 3,
    complexity: float = 0.4,
    cycle_time: Exact | None = None,
    seed: int = 0,
) -> SimpleLine:
    """Draw a line. With 0 subassemblies it has `tasks` tasks (50) with times up to 100, and a cycle of 150.

    Otherwise each alternative has about `tasks` tasks (6) with times up to 12, the cycle is 14, and each
    subassembly follows one of those before it.
    """
    rng = np.random.default_rng(seed)
    kind = ULine if problem == ULine.problem else StraightLine
    if subassemblies == 0:
        size = 50 if tasks is None else tasks
        cycle = 150 if cycle_time is None else cycle_time
        return kind(name=f"random-{size}-s{seed}", cycle_time=cycle, tasks=random_tasks(size, rng))
    size = 6 if tasks is None else tasks
    if not (0 < subassemblies <= 100 and 1 <= alternatives <= 26 and 4 <= size <= 100 and 0 <= complexity <= 1):
        raise InputError(
            "give 0 to 100 subassemblies, 1 to 26 alternatives of 4 to 100 tasks, and a complexity from 0 to 1"
        )
    parts = []
    for i in range(subassemblies):
        ways = tuple(
            Alternative(letter, _graph(f"{i + 1}{letter}", size + int(rng.integers(-1, 2)), complexity, rng))
            for letter in ascii_lowercase[:alternatives]
        )
        predecessors = (f"S{rng.integers(max(0, i - 2), i) + 1}",) if i else ()
        parts.append(Subassembly(f"S{i + 1}", ways, predecessors))
    name = f"alternatives-{subassemblies}x{alternatives}x{size}-c{complexity}-s{seed}"
    return kind(name=name, cycle_time=14 if cycle_time is None else cycle_time, subassemblies=tuple(parts))
