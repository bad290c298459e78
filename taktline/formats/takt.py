"""The cycle time that available time and demand give."""

from collections.abc import Iterator
from fractions import Fraction
from math import floor
from typing import Any

from taktline.formats.draft import Document
from taktline.formats.values import parse_demand
from taktline.problems.errors import InputError
from taktline.problems.exact import MOST_PLACES, Exact, exact_or_none, simplest, to_exact

PLACES_OF_SHARES = 6
"""The cycle time keeps this many decimal places where a load may be a mean over models, or an operator's share."""


def cycle_from_demand(document: Document, given: dict[str, Any]) -> None:
    """Replace the options `available_time` and `demand` in `given` by `cycle_time`.

    A demand by model stays among the options, and its total is the number of units.
    """
    demand = given.get("demand", document.get("demand"))
    by_model = not isinstance(demand, str | int | float) or "=" in str(demand)
    if "available_time" not in given:
        if not by_model:
            raise InputError(
                "a demand in units gives the cycle time only with --available-time; add it, or write A=2,B=1"
            )
        return
    if demand is None or "cycle_time" in given:
        raise InputError("--available-time goes with --demand, and takes the place of --cycle-time; give those two")
    try:
        counts = parse_demand(demand) if by_model else {"": given.pop("demand", demand)}
        available = to_exact(given.pop("available_time"))
        units = sum(map(to_exact, counts.values() if isinstance(counts, dict) else [counts]))
    except ValueError as error:
        raise InputError(
            f"available time and demand: {error}; give numbers, the time in the unit of the task times"
        ) from None
    if min(available, units) <= 0:
        raise InputError("available time and demand must be above 0; correct them")
    places = max([2, *_places(document)])
    # A mean over the models, or one operator's share, can lie between two sums of task times.
    settled = document | given
    if settled.get("problem") == "straight" if by_model else settled.get("parallel"):
        places = max(places, PLACES_OF_SHARES)
    given["cycle_time"] = _rounded_down(Fraction(available) / units, places)


def _rounded_down(cycle: Fraction, places: int) -> Exact:
    """Round a cycle time down to so many decimal places, unless it ends within four.

    28,800 s for 700 units is 41.142… s, and 41.14 is used. If task times have at most those places, no sum of them lies
    between the two, so no plan is gained or lost.
    """
    return simplest(cycle if 10**4 % cycle.denominator == 0 else Fraction(floor(cycle * 10**places), 10**places))


def _places(value: Any, is_time: bool = False) -> Iterator[int]:
    """Yield the decimal places of each task time in a document that is not yet validated."""
    if isinstance(value, dict | list | tuple):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _places(item, is_time or key == "time")
    elif is_time and (time := exact_or_none(value)) is not None:
        yield next((n for n in range(MOST_PLACES) if 10**n % time.denominator == 0), MOST_PLACES)
