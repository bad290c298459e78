"""Lower bounds for part feeding that need no solver."""

import numpy as np

from taktline.problems.base import Grid, Values
from taktline.problems.exact import Exact, common_unit, simplest
from taktline.problems.part_feeding.instance import PartFeeding
from taktline.problems.support import Support

SUPPORT = Support(features="rate_cap", objectives="tours inventory weighted")


def lower_bound(feeding: PartFeeding, objective: str, limits: Values, floors: Values) -> Exact:
    """Bound an objective by the fewest tours, and by the inventory when every tour may run.

    Without a rate cap, each of those two is the optimum of its own objective.
    """
    bins = feeding.bins
    tours = max(int(bins.latest_tours.sum()), floors.get("tours", 0))
    inventory = max(
        bins.least_inventory + int(bins.early(np.ones(bins.periods, np.int64)).sum()), floors.get("inventory", 0)
    )
    weighted = feeding.weights[0] * tours + feeding.weights[1] * inventory
    return simplest({"tours": tours, "inventory": inventory, "weighted": weighted}[objective])


def grid(feeding: PartFeeding, objective: str, limits: Values) -> Grid:
    """Give an objective's grid. A whole bin that comes a period earlier adds 1 to the inventory."""
    if objective == "tours":
        return Grid()
    if objective == "inventory":
        return Grid(feeding.bins.least_inventory)
    return Grid(feeding.weights[1] * feeding.bins.least_inventory, common_unit(feeding.weights))
