"""Seeded instances of any problem that has a generator."""

import inspect
from typing import Any

from ..problems.base import Instance
from ..problems.errors import InputError, unknown_name
from ..problems.registry import module_for


def generate(problem: str, seed: int = 0, **options: Any) -> Instance:
    """A random instance. The options are those of `taktline generate PROBLEM`, as in `parts=30`."""
    try:
        generator = module_for(problem, __package__).generate
    except (ModuleNotFoundError, AttributeError):
        raise InputError(f"there is no generator for {problem}; see `taktline generate --help`") from None
    known = inspect.signature(generator).parameters
    for name in options:
        if name not in known:
            raise unknown_name(f"{problem} generator option", name, known)
    if seed < 0:
        raise InputError(f"the seed is {seed}; give 0 or more")
    instance: Instance = generator(seed=seed, **options, **({"problem": problem} if "problem" in known else {}))
    return instance
