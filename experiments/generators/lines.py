"""Random precedence graphs."""

import numpy as np

from taktline.problems.errors import InputError
from taktline.problems.exact import Exact
from taktline.problems.tasks import MOST_TASKS, Task


def random_tasks(size: int, rng: np.random.Generator) -> tuple[Task[Exact], ...]:
    """Draw tasks with times from 1 to 100. Each follows up to two of the tasks shortly before it."""
    if not 1 <= size <= MOST_TASKS:
        raise InputError(f"the number of tasks is {size}; give from 1 to {MOST_TASKS:,}")
    reach = max(3, int(2 * size**0.5))
    tasks = list[Task[Exact]]()
    for i in range(size):
        drawn = i - rng.integers(reach, size=rng.choice([0, 1, 2], p=[0.1, 0.5, 0.4]))
        predecessors = tuple(map(str, np.unique(drawn[drawn > 0])))
        tasks.append(Task(str(i + 1), int(rng.integers(1, 101)), predecessors))
    return tuple(tasks)
