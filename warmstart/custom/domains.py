"""Variables whose domain is more than a pair of bounds. HiGHS knows only intervals, of reals or of integers."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import ceil, floor, inf, isfinite
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core.base.range import NumericRange

from taktline.models.base import Model
from taktline.problems.errors import InputError

MOST_PIECES = 10_000
"""A domain may have at most this many separate values or intervals, since each takes a binary variable."""
_SLIP = 1e-9
"""Rounding may have put a fixed value this far beyond a bound."""


class Interval(NamedTuple):
    low: float
    high: float

    def nearest(self, value: float) -> float:
        return min(max(value, self.low), self.high)


@dataclass(frozen=True)
class Stepped:
    """A domain of evenly spaced values: the variable is `origin` plus a whole number of steps."""

    variable: Any
    block: Any
    origin: float
    step: float
    is_discrete = True

    def declare(self) -> None:
        """Add the integer that counts the steps, and the row that ties the variable to it."""
        self.block.steps = pyo.Var(domain=pyo.Integers)
        self.block.on_step = pyo.Constraint(expr=self.variable == self.origin + self.step * self.block.steps)

    def snap(self) -> None:
        """Move the variable to the nearest value of the domain, and set the count of steps to match."""
        if self.variable.value is not None:
            self.block.steps.value = round((self.variable.value - self.origin) / self.step)
            self.variable.set_value(self.origin + self.step * self.block.steps.value, skip_validation=True)


@dataclass(frozen=True)
class Pieces:
    """A domain of separate values or intervals. The variable lies in one of them."""

    variable: Any
    block: Any
    pieces: list[Interval]

    @property
    def is_discrete(self) -> bool:
        return all(piece.low == piece.high for piece in self.pieces)

    def declare(self) -> None:
        """Add a binary for each piece, and the rows that hold the variable within the chosen one."""
        block = self.block
        block.chosen = pyo.Var(range(len(self.pieces)), domain=pyo.Binary)
        low = sum(piece.low * block.chosen[k] for k, piece in enumerate(self.pieces))
        high = sum(piece.high * block.chosen[k] for k, piece in enumerate(self.pieces))
        block.one_piece = pyo.Constraint(expr=sum(block.chosen.values()) == 1)
        block.from_low = pyo.Constraint(expr=self.variable >= low)
        block.to_high = pyo.Constraint(expr=self.variable <= high)

    def snap(self) -> None:
        """Move the variable to the nearest value of the domain, and set the binaries to match."""
        value = self.variable.value
        if value is None:
            return
        distances = [abs(piece.nearest(value) - value) for piece in self.pieces]
        nearest = distances.index(min(distances))
        for k, chosen in self.block.chosen.items():
            chosen.value = int(k == nearest)
        self.variable.set_value(self.pieces[nearest].nearest(value), skip_validation=True)


Domain = Stepped | Pieces


def check_variables(model: Model) -> None:
    """Refuse bounds that are not numbers, and a variable that is fixed at a value that it cannot have."""
    for variable in model.component_data_objects(pyo.Var):
        low, high = _bounds(variable)
        value = variable.value
        if not variable.fixed:
            continue
        if value is None or not isfinite(value):
            raise InputError(f"{variable.name} is fixed, but not at a finite number; give it one, as in fix(1)")
        if value not in variable.domain or not low - _SLIP <= value <= high + _SLIP:
            raise InputError(
                f"{variable.name} is fixed at {value}, outside its domain or its bounds; change the one or the other"
            )


@contextmanager
def written_as_rows(model: Model) -> Iterator[list[Domain]]:
    """Within a `with` block, give the model the integers and constraints that hold each variable to its domain."""
    free = [variable for variable in model.component_data_objects(pyo.Var) if not variable.fixed]
    for variable in free:
        _refuse_open_ends(variable)
    special = [variable for variable in free if not _is_plain(variable)]
    blocks = pyo.Block([variable.name for variable in special])
    model.add_component(unique_component_name(model, "domain_of"), blocks)
    try:
        domains = [_domain(variable, blocks[variable.name]) for variable in special]
        for domain in domains:
            domain.declare()
        yield domains
    finally:
        model.del_component(blocks)


def _is_plain(variable: Any) -> bool:
    """Say whether a variable's domain is one interval of reals or of integers, which needs no rows."""
    if variable.domain is pyo.Binary:  # Most are, and the tests below are slow.
        return True
    return variable.is_integer() or variable.is_continuous() or variable.domain is pyo.Any


def _bounds(variable: Any) -> Interval:
    try:
        low, high = variable.bounds
        return Interval(-inf if low is None else float(low), inf if high is None else float(high))
    except (TypeError, ValueError):
        raise InputError(
            f"{variable.name} has a bound or a member of its domain that is not a finite number; "
            "use numbers, and None for no bound"
        ) from None


def _refuse_open_ends(variable: Any) -> None:
    """Refuse a domain such as PositiveReals that leaves out one of its ends, since it may then have no optimum."""
    if variable.is_integer():
        return
    bounds = _bounds(variable)
    for part in variable.domain.ranges():
        for end in (part.start, part.end) if isinstance(part, NumericRange) else ():
            if isfinite(end) and bounds.low <= end <= bounds.high and end not in variable.domain:
                raise InputError(
                    f"the domain of {variable.name} comes as near as one likes to {end:g} but leaves it out, which a "
                    f"MILP cannot express; include {end:g}, as NonNegativeReals does for 0, or set a bound short of it"
                )


def _domain(variable: Any, block: Any) -> Domain:
    parts = list(variable.domain.ranges())
    if not all(isinstance(part, NumericRange) for part in parts):
        raise InputError(f"the domain of {variable.name} has members that are not numbers; use a set of numbers")
    if len(parts) == 1 and parts[0].step:
        return Stepped(variable, block, parts[0].start, abs(parts[0].step))
    bounds = _bounds(variable)
    pieces = sorted({piece for part in parts for piece in _pieces(variable, part, bounds)})
    if not pieces:
        raise InputError(f"the domain of {variable.name} has no value within its bounds; widen the one or the other")
    if len(pieces) > MOST_PIECES:
        raise _too_many_pieces(variable)
    return Pieces(variable, block, pieces)


def _pieces(variable: Any, part: Any, bounds: Interval) -> list[Interval]:
    """List the values or the interval that one range of a domain has within the variable's bounds."""
    low = max(min(part.start, part.end), bounds.low)
    high = min(max(part.start, part.end), bounds.high)
    if low > high:
        return []
    if not isfinite(high - low):
        raise InputError(f"the domain of {variable.name} has gaps and no end; give the variable two bounds")
    if not part.step:
        return [Interval(low, high)]
    step = abs(part.step)
    first = ceil((low - part.start) / step)
    last = floor((high - part.start) / step)
    if last - first >= MOST_PIECES:
        raise _too_many_pieces(variable)
    values = [part.start + step * k for k in range(first, last + 1)]
    return [Interval(value, value) for value in values]


def _too_many_pieces(variable: Any) -> InputError:
    return InputError(
        f"the domain of {variable.name} has more than {MOST_PIECES:,} separate values; narrow its bounds, "
        "or write it as a step times an integer variable"
    )
