"""Feeding plans, to and from a table of the bins by part and period."""

import numpy as np

from taktline.problems.part_feeding.instance import Delivery, FeedingPlan, PartFeeding
from taktline.problems.scaled import Ints


def to_plan(feeding: PartFeeding, loading: Ints) -> FeedingPlan:
    """Make a plan from a table of the bins by [part, period]."""
    periods, parts = np.nonzero(loading.T)
    rows = zip(periods.tolist(), parts.tolist(), loading[parts, periods].tolist(), strict=True)
    return FeedingPlan(tuple(Delivery(period + 1, feeding.parts[part].id, bins) for period, part, bins in rows))


def from_plan(feeding: PartFeeding, plan: FeedingPlan) -> Ints:
    """Make a table of a plan's bins by [part, period]."""
    number = {part.id: i for i, part in enumerate(feeding.parts)}
    loading = np.zeros((len(number), feeding.tours), np.int64)
    for delivery in plan.deliveries:
        loading[number[delivery.part], delivery.tour - 1] += delivery.bins
    return loading
