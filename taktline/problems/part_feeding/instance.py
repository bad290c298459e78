"""A part-feeding instance and its plan."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from taktline.problems.base import Plan
from taktline.problems.errors import InputError
from taktline.problems.exact import Exact, show
from taktline.problems.instance import Instance
from taktline.problems.part_feeding.bins import Bins, find_bins
from taktline.problems.part_feeding.parts import Part

MOST_TOURS = 1_000
MOST_CELLS = 2_000_000
MOST_BINS = 10**9


@dataclass(frozen=True, kw_only=True)
class PartFeeding(Instance):
    """A train that may run at the start of each of `tours` periods, to keep every part's rack stocked."""

    problem: ClassVar[str] = "part-feeding"
    plain_fields: ClassVar[tuple[str, ...]] = (*Instance.plain_fields, "tours", "train_capacity", "parts", "weights")

    tours: int
    train_capacity: int
    parts: tuple[Part, ...]
    rate_cap: Exact | None = None
    """If set, a delivery is at most this many times its period's demand (Eq. 6)."""
    weights: tuple[Exact, Exact] = (1, 1)
    """These weigh the tours and the inventory in the objective `weighted` (Eq. 1)."""

    def __post_init__(self) -> None:
        if not 1 <= self.tours <= MOST_TOURS:
            raise InputError(f"tours is {self.tours}; give from 1 to {MOST_TOURS:,} periods")
        if not 1 <= self.train_capacity <= MOST_BINS:
            raise InputError(f"train_capacity is {self.train_capacity}; give from 1 to {MOST_BINS:,} bins")
        if not self.parts:
            raise InputError("there are no parts; list at least one")
        if len(self.parts) * self.tours > MOST_CELLS:
            raise InputError(f"parts × periods is over the limit of {MOST_CELLS:,}; plan a shorter horizon")
        if min(self.weights) < 0 or not max(self.weights):
            raise InputError("a weight is negative, or both are 0; give two weights of 0 or more, one above 0")
        if self.rate_cap is not None and self.rate_cap <= 0:
            raise InputError(f"the rate cap is {show(self.rate_cap)}; give a number above 0, or leave it out")
        seen: set[str] = set()
        for i, part in enumerate(self.parts):
            if part.id in seen:
                raise InputError(f"part id '{part.id}' is used twice; give each part an id of its own", i)
            seen.add(part.id)
            self._check_part(part, i)

    def _check_part(self, part: Part, i: int) -> None:
        demands = part.demand if isinstance(part.demand, tuple) else (part.demand,)
        if isinstance(part.demand, tuple) and len(demands) != self.tours:
            raise InputError(
                f"part '{part.id}' has {len(demands)} demands for {self.tours} periods; give one a period, or a total",
                i,
            )
        by_field = {"demand": demands, "capacity": [part.capacity], "initial stock": [part.initial_stock]}
        for field, figures in by_field.items():
            for figure in figures:
                if not 0 <= figure.numerator <= MOST_BINS * figure.denominator:
                    raise InputError(
                        f"part '{part.id}' has the {field} {show(figure)}; give from 0 to {MOST_BINS:,} bins", i
                    )

    @cached_property
    def bins(self) -> Bins:
        """Say when each bin may arrive, in the form that bounds, models and heuristics take."""
        return find_bins(self.parts, self.tours, self.train_capacity, self.rate_cap)


@dataclass(frozen=True)
class Delivery:
    """A delivery is some bins of one part on one tour. Tours are counted from 1."""

    tour: int
    part: str
    bins: int


@dataclass(frozen=True)
class FeedingPlan(Plan):
    deliveries: tuple[Delivery, ...]
