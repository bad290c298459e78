"""The objectives of both feeding formulations."""

import pyomo.environ as pyo

from ...problems.exact import common_unit
from ..base import Model, Row


def add_objectives(m: Model, excess: Row) -> None:
    """`excess` is the inventory over the least that whole bins allow."""
    tours, unit = sum(m.runs.values()), common_unit(m.feeding.weights)
    tour_weight, inventory_weight = (weight // unit for weight in m.feeding.weights)
    values = {"tours": tours, "inventory": excess, "weighted": tour_weight * tours + inventory_weight * excess}
    m.value = pyo.Expression(list(values), initialize=values)
