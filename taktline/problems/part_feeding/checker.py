"""Judges a feeding plan, and computes its figures, by following each part's stock through the periods."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate
from math import lcm
from statistics import pstdev

from taktline.problems.base import Values, Violation
from taktline.problems.exact import Exact, show, simplest
from taktline.problems.part_feeding.instance import FeedingPlan, PartFeeding
from taktline.problems.part_feeding.parts import Part, Quantities


def violations(feeding: PartFeeding, plan: FeedingPlan) -> list[Violation]:
    """List every rule that the plan breaks."""
    found = list(_deliveries_make_sense(feeding, plan))
    for tour, load in sorted(train_loads(plan).items()):
        if load > feeding.train_capacity:
            found.append(
                Violation("train", f"Tour {tour} carries {load} bins, but the train holds {feeding.train_capacity}.")
            )
    for part, figures, arrivals, stocks in follow_stock(feeding, plan):
        found += _rack_is_served(feeding, part, figures, arrivals, stocks)
    return found


def values(feeding: PartFeeding, plan: FeedingPlan) -> Values:
    """Compute the objectives of a valid plan."""
    tours = len(train_loads(plan))
    inventory = sum(Fraction(sum(stocks), figures.bin) for _, figures, _, stocks in follow_stock(feeding, plan))
    weighted = feeding.weights[0] * tours + feeding.weights[1] * inventory
    return {"tours": tours, "inventory": simplest(inventory), "weighted": simplest(weighted)}


def metrics(feeding: PartFeeding, plan: FeedingPlan) -> dict[str, object]:
    """Compute the further figures of a valid plan."""
    loads = train_loads(plan)
    stocks = [[stock / figures.bin for stock in stocks] for _, figures, _, stocks in follow_stock(feeding, plan)]
    stock = [sum(column) for column in zip(*stocks, strict=True)]
    heaviest = max(loads.values(), default=0)
    return {
        "train_loads": [loads[tour] for tour in range(1, feeding.tours + 1)],
        "stock": stock,
        "ail": sum(stock) / (feeding.tours * len(feeding.parts)),
        "workload_variation": pstdev(load / heaviest for load in loads.values()) if loads else 0.0,
    }


def train_loads(plan: FeedingPlan) -> Counter[int]:
    """Count the bins on each tour that runs."""
    loads: Counter[int] = Counter()
    for delivery in plan.deliveries:
        loads[delivery.tour] += delivery.bins
    return loads


def follow_stock(feeding: PartFeeding, plan: FeedingPlan) -> Iterator[tuple[Part, Quantities, list[int], list[int]]]:
    """Yield each part, its figures, the bins that arrive in each period, and the stock at each period's end.

    The stock is in the whole units of those figures.
    """
    arrivals = {part.id: [0] * feeding.tours for part in feeding.parts}
    for delivery in plan.deliveries:
        if delivery.part in arrivals and 1 <= delivery.tour <= feeding.tours:
            arrivals[delivery.part][delivery.tour - 1] += delivery.bins
    for part in feeding.parts:
        figures = _in_whole_units(part, feeding.tours)
        changes = [bins * figures.bin - used for bins, used in zip(arrivals[part.id], figures.demands, strict=True)]
        yield part, figures, arrivals[part.id], list(accumulate(changes, initial=figures.initial_stock))[1:]


def _in_whole_units(part: Part, periods: int) -> Quantities:
    """Scale a part's figures to whole numbers, independently of `Part.quantities`, which models and searches use."""
    listed = part.demand if isinstance(part.demand, tuple) else (part.demand,)
    common = lcm(*{figure.denominator for figure in (part.capacity, part.initial_stock, *listed)})
    # A total is spread over all the periods, so the unit is made finer by as much.
    spread_over = periods // len(listed)
    unit = common * spread_over
    demands = [common // figure.denominator * figure.numerator for figure in listed] * spread_over
    return Quantities(unit, demands, int(part.capacity * unit), int(part.initial_stock * unit))


def _deliveries_make_sense(feeding: PartFeeding, plan: FeedingPlan) -> Iterator[Violation]:
    ids = {part.id for part in feeding.parts}
    for d in plan.deliveries:
        if d.part not in ids:
            yield Violation("unknown_part", f"Tour {d.tour} delivers part {d.part}, which the instance does not have.")
        if not 1 <= d.tour <= feeding.tours:
            yield Violation("numbering", f"Part {d.part} is on tour {d.tour}, but tours run from 1 to {feeding.tours}.")
        if d.bins < 1:
            yield Violation("bins", f"Tour {d.tour} has {d.bins} bins of part {d.part}; a delivery has 1 or more.")


def _rack_is_served(
    feeding: PartFeeding, part: Part, figures: Quantities, arrivals: list[int], stocks: list[int]
) -> Iterator[Violation]:
    def in_bins(amount: Exact) -> str:
        return show(Fraction(amount) / figures.bin)

    cap = feeding.rate_cap
    for period, (bins, used, stock) in enumerate(zip(arrivals, figures.demands, stocks, strict=True), 1):
        if stock < 0:
            yield Violation("shortage", f"Part {part.id} is short by {in_bins(-stock)} bins in period {period}.")
        if stock + used > figures.capacity:
            yield Violation(
                "rack",
                f"Part {part.id} has {in_bins(stock + used)} bins at the start of period {period}, "
                f"but its rack holds {show(part.capacity)}.",
            )
        if cap is not None and bins and bins * figures.bin > cap * used:
            yield Violation(
                "rate_cap",
                f"Tour {period} has {bins} bins of part {part.id}, but the rate cap allows {in_bins(cap * used)}.",
            )
