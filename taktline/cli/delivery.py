"""This module hands over the result of a solve, which may have taken hours."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from taktline.problems.base import Verdict
from taktline.problems.errors import InputError
from taktline.problems.result import Result
from taktline.reports.writers.output import write
from taktline.warmstart.interrupts import finishing


@contextmanager
def delivering(result: Result | Verdict | None, paths: list[Path], paper: str | None) -> Iterator[None]:
    """Save the result, if there is one, and then let the caller print.

    Files come first, as a closed pipe ends the printing. One that fails costs neither the others nor the print.
    """
    failures = []
    with finishing():
        if result is not None:
            for path in paths:
                try:
                    write(result, path, paper)
                except InputError as error:
                    failures.append(error)
        yield
        sys.stdout.flush()
    if failures:
        raise failures[0]
