"""Random multi-manned and two-sided lines."""

from dataclasses import replace

import numpy as np

from taktline.experiments.generators.lines import random_tasks
from taktline.problems.crewed.line import CrewedLine
from taktline.problems.errors import InputError
from taktline.problems.exact import Exact
from taktline.problems.multi_manned.instance import MultiMannedLine
from taktline.problems.two_sided.instance import TwoSidedLine

SIDE_SHARES = {"L": 0.3, "R": 0.3, "E": 0.4}


def generate(
    problem: str, tasks: int = 50, cycle_time: Exact = 150, max_workers: int | None = None, seed: int = 0
) -> CrewedLine:
    """Draw a line whose tasks take up to 100. A multi-manned one has crews of up to 3, or of `max_workers`."""
    rng = np.random.default_rng(seed)
    drawn = random_tasks(tasks, rng)
    name = f"random-{tasks}-s{seed}"
    if problem == MultiMannedLine.problem:
        crew = 3 if max_workers is None else max_workers
        return MultiMannedLine(name=name, cycle_time=cycle_time, max_workers=crew, tasks=drawn)
    if max_workers is not None:
        raise InputError("a two-sided line has one worker on each side; leave out --max-workers")
    sides = rng.choice(list(SIDE_SHARES), tasks, p=list(SIDE_SHARES.values())).tolist()
    sided = tuple(replace(task, side=side) for task, side in zip(drawn, sides, strict=True))
    return TwoSidedLine(name=name, cycle_time=cycle_time, tasks=sided)
