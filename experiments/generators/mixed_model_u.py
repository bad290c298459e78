"""Turns any line into a mixed-model one."""

from collections.abc import Mapping
from math import gcd
from string import ascii_uppercase

import numpy as np

from taktline.experiments.generators.lines import random_tasks
from taktline.problems.crewed.line import CrewedLine
from taktline.problems.errors import InputError
from taktline.problems.exact import Exact, common_unit, simplest
from taktline.problems.instance import Instance
from taktline.problems.mixed_model_u.instance import MixedModelLine
from taktline.problems.part_set import MOST_CYCLES
from taktline.problems.simple_line.instance import SimpleLine, StraightLine
from taktline.problems.tasks import Task


def generate(
    line: Instance | None = None,
    tasks: int = 20,
    models: int = 3,
    part_set: int | None = None,
    spread: float = 0.5,
    seed: int = 0,
) -> MixedModelLine:
    """Give a line models. A model's time is within `spread` of the task's, or one time in ten 0, and fits the cycle.

    Without a line, a random one of `tasks` tasks is used. `part_set` is the number of cycles, by default twice the
    models; every model gets one, and the rest are dealt at random.
    """
    cycles = 2 * models if part_set is None else part_set
    if not 1 <= models <= min(cycles, len(ascii_uppercase)) or cycles > MOST_CYCLES or not 0 <= spread <= 1:
        raise InputError(f"give 1 to 26 models, a part set from that to {MOST_CYCLES}, and a spread from 0 to 1")
    rng = np.random.default_rng(seed)
    base = line or StraightLine(name=f"random-{tasks}", cycle_time=200, tasks=random_tasks(tasks, rng))
    if not isinstance(base, SimpleLine | CrewedLine) or not base.tasks or base.cycle_time is None:
        raise InputError("give a line with a cycle time, and one time a task")
    names = ascii_uppercase[:models]
    counts = np.zeros(models, np.int64)
    while not counts.any() or (models > 1 and gcd(*counts) > 1):
        counts = 1 + rng.multinomial(cycles - models, rng.dirichlet([2] * models))
    cycle_time = base.cycle_time
    unit = common_unit([1, *(task.time for task in base.tasks)])

    def vary(task: Task[Exact]) -> Task[Mapping[str, Exact]]:
        factors = rng.uniform(1 - spread, 1 + spread, models) * (rng.random(models) >= 0.1)
        ticks = (min(round(task.time / unit * factor), cycle_time // unit) for factor in factors.tolist())
        times = {name: simplest(count * unit) for name, count in zip(names, ticks, strict=True)}
        return Task(task.id, times, task.predecessors, name=task.name)

    return MixedModelLine(
        name=f"{base.name}-{models}x{cycles}-s{seed}",
        cycle_time=cycle_time,
        tasks=tuple(map(vary, base.tasks)),
        demand=dict(zip(names, counts.tolist(), strict=True)),
    )
