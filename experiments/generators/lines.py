"""Random precedence graphs."""

import numpy as np

from taktline.problems.errors import InputError
from taktline.problems.exact import Exact
from taktline.problems.tasks import MOST_TASKS, Task


def random_tasks(size: int, rng: np.random.Generator, longest: int = 100) -> tuple[Task[Exact], ...]:
    """Draw tasks with times from 1 to `longest`. Each follows up to two of the tasks shortly before it."""
    if not 1 <= size <= MOST_TASKS:
        raise InputError(f"the number of tasks is {size}; give from 1 to {MOST_TASKS:,}")
    reach = max(3, int(2 * size**0.5))
    tasks = list[Task[Exact]]()
    for i in range(size):
        drawn = i - rng.integers(reach, size=rng.choice([0, 1, 2], p=[0.1, 0.5, 0.4]))
        predecessors = tuple(map(str, np.unique(drawn[drawn > 0])))
        tasks.append(Task(str(i + 1), int(rng.integers(1, longest + 1)), predecessors))
    return tuple(tasks)
