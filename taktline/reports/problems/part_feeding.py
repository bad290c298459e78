"""This module shows a feeding plan: which tours run, what each carries, and the stock over time."""

from collections import Counter

from taktline.problems.part_feeding.checker import follow_stock, metrics, train_loads
from taktline.problems.part_feeding.instance import FeedingPlan, PartFeeding
from taktline.problems.result import Result
from taktline.reports.contents.table import Cell, Report, Table

MOST_ON_A_TERMINAL = 60
"""A terminal lists at most this many deliveries."""


def _describe(feeding: PartFeeding) -> str:
    return f"{len(feeding.parts)} parts, {feeding.tours} periods, a train of {feeding.train_capacity} bins"


def _tables(feeding: PartFeeding, plan: FeedingPlan) -> list[Table]:
    parts = Counter(delivery.tour for delivery in plan.deliveries)
    loads = train_loads(plan)
    stock = metrics(feeding, plan)["stock"]
    assert isinstance(stock, list)
    periods = range(1, feeding.tours + 1)
    tours = [
        (t, "runs" if loads[t] else "no tour", parts[t] or None, loads[t] or None, round(stock[t - 1], 2))
        for t in periods
    ]
    lists = [(one.tour, one.part, one.bins) for one in sorted(plan.deliveries, key=lambda one: one.tour)]
    stocks: list[list[Cell]] = [
        [part.id, part.capacity, *(round(amount / figures.bin, 2) for amount in amounts)]
        for part, figures, _, amounts in follow_stock(feeding, plan)
    ]
    return [
        Table("Tours", ("Period", "Tour", "Parts", "Bins on the train", "Bins in stock at the end"), tours),
        Table(
            "Loading lists", ("Tour", "Part", "Bins"), lists, wide=len(lists) > MOST_ON_A_TERMINAL, is_on_sheets=True
        ),
        Table("Stock at each period's end", ("Part", "Rack", *map(str, periods)), stocks, wide=feeding.tours > 8),
    ]


def _figures(result: Result) -> str:
    ail = result.metrics["ail"]
    variation = result.metrics["workload_variation"]
    return f"Average inventory level (AIL) {ail:.3f} bins, workload variation {variation:.3f}."


REPORT = Report(_describe, _tables, _figures, lambda feeding: ("train_loads", "stock"))
