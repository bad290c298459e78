"""Seeded instances of any problem that has a generator."""

import inspect
from collections.abc import Callable
from typing import TypedDict, Unpack, assert_never

import numpy as np

from taktline.experiments.generators.rules import with_random_rules
from taktline.experiments.generators.today import with_today
from taktline.problems.errors import InputError, unknown_name
from taktline.problems.exact import Exact
from taktline.problems.instance import Instance
from taktline.problems.line import Line
from taktline.problems.registry import module_of


class Options(TypedDict, total=False):
    """Each keyword is a parameter of some problem's generator. A test holds them to those parameters."""

    tasks: int | None
    cycle_time: Exact | None
    max_workers: int | None
    subassemblies: int
    alternatives: int
    complexity: float
    line: Instance | None
    models: int
    part_set: int | None
    spread: float
    parts: int
    tours: int
    train_capacity: int | None


def generate(
    problem: str, seed: int = 0, rules: bool = False, today: float | None = None, **options: Unpack[Options]
) -> Instance:
    """Draw a random instance. The options are those of `taktline generate PROBLEM`, as in `parts=30`.

    With `rules`, a line gets rules of every kind, drawn around a hidden plan. With `today`, such as 0.88, its tasks
    get a `current_station` on a line that is filled to that share of the cycle.
    """
    generator = _generator_of(problem)
    known = inspect.signature(generator).parameters
    for name in options:
        if name not in known:
            raise unknown_name(f"{problem} generator option", name, known)
    if seed < 0:
        raise InputError(f"the seed is {seed}; give 0 or more")
    if (rules or today) and "subassemblies" in known:
        options.setdefault("subassemblies", 0)
    instance = generator(seed=seed, **options, **({"problem": problem} if "problem" in known else {}))
    return with_additions(instance, seed, rules, today)


def with_additions(instance: Instance, seed: int, rules: bool, today: float | None) -> Instance:
    """Add random rules, today's stations or both to a line, as `generate` does."""
    if not rules and today is None:
        return instance
    if not isinstance(instance, Line):
        raise InputError("only a line has rules and today's stations; leave them out")
    line = with_random_rules(instance, np.random.default_rng([seed, 1])) if rules else instance
    # With the same draws as for the rules, today's line is like the hidden plan, and keeps many of them.
    return line if today is None else with_today(line, today, np.random.default_rng([seed, 1]))


def _generator_of(problem: str) -> Callable[..., Instance]:
    match module := module_of(problem):
        case "part_feeding":
            from taktline.experiments.generators import part_feeding

            return part_feeding.generate
        case "mixed_model_u":
            from taktline.experiments.generators import mixed_model_u

            return mixed_model_u.generate
        case "simple_line":
            from taktline.experiments.generators import simple_line

            return simple_line.generate
        case "multi_manned" | "two_sided":
            from taktline.experiments.generators import crewed

            return crewed.generate
    assert_never(module)
