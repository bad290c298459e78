"""These studies run every formulation, cold and warm-started by the paper's metaheuristic, on HiGHS and SCIP."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import islice, product
from pathlib import Path
from typing import Any

from taktline.experiments.generators import part_feeding
from taktline.experiments.generators.generate import generate
from taktline.experiments.running.design import Case
from taktline.experiments.studies.base import Recipe, design
from taktline.experiments.studies.benchmarks import feeding_cases, multi_manned_cases, scholl_rows, two_sided_cases
from taktline.models.registry import formulations_of
from taktline.warmstart.milp.solvers.registry import SOLVERS

SIMPLE_SIZES = range(25, 71)
"""The formulations differ on lines of this many tasks. All close smaller ones at once, and hardly any a larger."""


def _milp(formulation: str, start: str, solver: str) -> dict[str, Any]:
    name = f"{formulation}, {'cold' if start == 'none' else start}, {SOLVERS[solver].title}"
    return {"name": name, "method": "milp", "formulation": formulation, "warm_start": start, "solver": solver}


def _recipe(problem: str, start: str, about: str, cases: Iterable[Case], time_limit: float) -> Recipe:
    solvers = [name for name in ("highs", "scip") if SOLVERS[name].is_installed]
    choices = product(solvers, formulations_of(problem), ("none", start))
    methods = [_milp(formulation, start, solver) for solver, formulation, start in choices]
    lacking = "" if "scip" in solvers else " SCIP is not installed, so only HiGHS ran."
    return Recipe(about + lacking, design(cases, methods, time_limit=time_limit))


def _simple(problem: str, data: Path | None) -> Recipe:
    cases = [case for case in scholl_rows(data, problem) if case.size in SIMPLE_SIZES][::2]
    return _recipe(problem, "mdga", "Every second of Scholl's rows of 25 to 70 tasks.", cases, 1)


def _multi_manned(data: Path | None) -> Recipe:
    return _recipe("multi-manned", "rvns", "The 48 rows of Kellegöz's Tables 4 and 5.", multi_manned_cases(data), 2)


def _two_sided(data: Path | None) -> Recipe:
    cases = sorted(two_sided_cases(data), key=lambda case: case.size)[:40]
    return _recipe("two-sided", "saa", "The 40 smallest public two-sided instances.", cases, 2)


def _mixed_model(data: Path | None) -> Recipe:
    lines = (generate("mixed-model-u", seed, tasks=10 + seed % 7, part_set=4 + seed % 3) for seed in range(40))
    cases = (Case(line.name, line, options={"objectives": "operators"}) for line in lines)
    return _recipe("mixed-model-u", "pga", "Generated lines of 10 to 16 tasks and three models.", cases, 2)


def _feeding(data: Path | None) -> Recipe:
    cases = feeding_cases(part_feeding.generate(110, 24, 200, 10))
    return _recipe("part-feeding", "sa", "Generated stand-ins: Table 8's sizes and eleven harder ones.", cases, 2)


def _twelfths(data: Path | None) -> Recipe:
    methods = [_milp(name, start, "highs") for name in ("textbook", "tight") for start in ("none", "rpw")]
    cases = islice(scholl_rows(data, "straight"), 3, None, 12)
    return Recipe("Every twelfth of Scholl's rows, from the fourth.", design(cases, methods, time_limit=4))


FORMULATIONS: dict[str, Callable[[Path | None], Recipe]] = {
    "formulations-straight": partial(_simple, "straight"),
    "formulations-u-line": partial(_simple, "u-line"),
    "formulations-multi-manned": _multi_manned,
    "formulations-two-sided": _two_sided,
    "formulations-mixed-model-u": _mixed_model,
    "formulations-feeding": _feeding,
    "formulations-scholl": _twelfths,
}
