"""This module measures the speed of the multi-manned `search` on one core.

Run it as `python -m taktline.experiments.speed ARC111.IN2 5755 4`.
"""

import sys
from time import perf_counter

import numpy as np

from taktline.formats.instances import read
from taktline.heuristics.base import SearchSettings
from taktline.heuristics.crewed.search import BeamSearch
from taktline.problems.multi_manned.instance import OBJECTIVES, MultiMannedLine


def plans_a_second(line: MultiMannedLine, iterations: int) -> float:
    """Time the search. It builds stations, not whole plans, so as many decisions as there are tasks count as one."""
    search = BeamSearch(line, SearchSettings(OBJECTIVES, np.random.default_rng(0), iterations))
    steps = search.steps()
    next(steps)  # Loads the compiled code.
    began = perf_counter()
    for _ in steps:
        pass
    return search.decisions / len(line.tasks) / (perf_counter() - began)


if __name__ == "__main__":
    instance = read(sys.argv[1], cycle_time=sys.argv[2], max_workers=int(sys.argv[3]))
    assert isinstance(instance, MultiMannedLine)
    print(f"{plans_a_second(instance, 20_000):,.0f} plans' worth of decisions a second")
