"""The objectives of both feeding formulations."""

import pyomo.environ as pyo

from taktline.models.base import Model, Row


def add_objectives(m: Model, inventory: Row) -> None:
    """Add `tours`, `inventory` and their weighted sum, given the formulation's expression for the inventory."""
    tours = sum(m.runs.values())
    tour_weight, inventory_weight = map(float, m.feeding.weights)
    values = {"tours": tours, "inventory": inventory, "weighted": tour_weight * tours + inventory_weight * inventory}
    m.value = pyo.Expression(pyo.Any, initialize=values)
