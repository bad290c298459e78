"""Formulations as a user would write them, with an instance for each."""

from functools import wraps

import pyomo.environ as pyo

import taktline
from support.lines import tasks_of

FEEDING = taktline.read("example:feeding")
# The priority rules take 4 stations, and 3 are enough.
LINE = taktline.build(tasks_of([5, 4, 4, 3, 3, 3, 3, 5], [(1, 8)]), cycle_time=10)


def plain(line, stations, precedence=True):
    m = pyo.ConcreteModel()
    ids, places = [task.id for task in line.tasks], range(1, stations + 1)
    m.at = pyo.Var(ids, places, domain=pyo.Binary)
    m.used = pyo.Var(places, domain=pyo.Binary)
    m.once = pyo.Constraint(ids, rule=lambda m, i: sum(m.at[i, s] for s in places) == 1)
    m.fits = pyo.Constraint(
        places, rule=lambda m, s: sum(float(t.time) * m.at[t.id, s] for t in line.tasks) <= line.cycle_time * m.used[s]
    )
    m.order = pyo.ConstraintList()
    for task in line.tasks if precedence else ():
        for before in task.predecessors:
            m.order.add(sum(s * (m.at[task.id, s] - m.at[before, s]) for s in places) >= 0)
    m.length = pyo.Objective(expr=sum(m.used.values()))
    return m


def with_stock(feeding):
    m = pyo.ConcreteModel()
    part = {one.id: one for one in feeding.parts}
    m.parts = pyo.Set(initialize=list(part), doc="what the line uses")
    m.periods = pyo.RangeSet(feeding.tours)
    m.bins = pyo.Var(m.parts, m.periods, domain=pyo.NonNegativeIntegers)
    m.stock = pyo.Var(m.parts, m.periods, domain=pyo.NonNegativeReals)
    m.runs = pyo.Var(m.periods, domain=pyo.Binary)

    def at_start(i, t):
        return m.bins[i, t] + (m.stock[i, t - 1] if t > 1 else 0)

    @m.Constraint(m.parts, m.periods)
    def balance(m, i, t):
        """What is not used stays."""
        return m.stock[i, t] == at_start(i, t) - part[i].demand / feeding.tours

    m.rack = pyo.Constraint(m.parts, m.periods, rule=lambda m, i, t: at_start(i, t) <= part[i].capacity)
    m.train = pyo.Constraint(m.periods, rule=lambda m, t: sum(m.bins[:, t]) <= feeding.train_capacity * m.runs[t])
    m.value = pyo.Expression(pyo.Any, initialize={"tours": sum(m.runs.values()), "inventory": sum(m.stock.values())})
    return m


def changed(formulation, change):
    """Give a formulation that builds another's model, and then calls `change` on it."""

    @wraps(formulation)
    def build(instance, **keywords):
        m = formulation(instance, **keywords)
        change(m)
        return m

    return build
