"""Random extensions for tiny instances of all six problems, with the outcomes that enumeration finds under each."""

import random
from collections import Counter
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import pyomo.environ as pyo
from hypothesis import strategies as st

import taktline

from . import mixed_model_u, multi_manned, part_feeding, rules, simple_line, two_sided

KINDS = ["straight", "u-line", "alternatives", "multi-manned", "two-sided", "mixed-model-u", "part-feeding"]


class Case(NamedTuple):
    instance: object
    extend: object
    outcomes: list
    """The values of all plans that the extension admits. Those of a maximised objective are negated."""
    names: tuple
    """The linear objectives, with the extension's `own` last."""
    maximised: tuple
    rng: random.Random


@st.composite
def cases(draw, kind):
    rng = random.Random(draw(st.integers(0, 2**32)))
    if kind == "part-feeding":
        feeding = draw(part_feeding.instances().filter(lambda one: len(one.parts) * one.tours <= 10))
        return _feeding_case(feeding, rng)
    plain = {
        "alternatives": simple_line.instances_with_alternatives().filter(lambda line: len(line.all_tasks) < 9),
        "multi-manned": multi_manned.instances(most=5),
        "two-sided": two_sided.instances(most=5),
        "mixed-model-u": mixed_model_u.instances(),
    }
    line = draw(plain.get(kind, simple_line.plain_instances(most=5)))
    if rng.random() < 0.2 and not (ruled := rules.add_rules(line, rng)).may_leave_empty:
        line = ruled
    document = {**taktline.to_dict(line), "targets": {}}
    return _line_case(taktline.build(document | ({"problem": kind} if kind in ("straight", "u-line") else {})), rng)


def _line_case(line, rng):
    """Each task has a strain, of which a station takes only so much; and one task may be kept from one station."""
    ids = sorted({task.id for task in line.all_tasks})
    strain = {i: rng.choice([0, 1, 2, 2, 3]) for i in ids}
    most = rng.choice([3, 3, 4, 5])
    shunned = (rng.choice(ids), rng.choice([1, 1, 2, 9]))
    aim = rng.choice(["peak", "early", "late"])

    def extend(m, instance):
        strain_at = {s: sum(strain[i] * m.at_station[i, s] for i in ids) for s in m.stations}
        m.strain_limit = pyo.Constraint(m.stations, rule=lambda m, s: strain_at[s] <= most)
        m.shunned = pyo.Constraint(expr=m.at_station[shunned] == 0)
        if aim == "peak":
            m.highest = pyo.Var(domain=pyo.NonNegativeReals)
            m.highest_covers = pyo.Constraint(m.stations, rule=lambda m, s: strain_at[s] / 2 <= m.highest)
            m.own = pyo.Objective(expr=m.highest)
        else:
            sense = pyo.maximize if aim == "late" else pyo.minimize
            m.own = pyo.Objective(expr=sum(s * strain_at[s] for s in m.stations), sense=sense)

    def figures(line, tasks, at):
        strains = Counter()
        for task, station in at.items():
            strains[station] += strain[task]
        equipment = rules.equipment_if_rules_hold(line, tasks, at)
        if equipment is None or max(strains.values()) > most or shunned in at.items():
            return None
        moment = sum(station * total for station, total in strains.items())
        return equipment, {"peak": Fraction(max(strains.values()), 2), "early": moment, "late": -moment}[aim]

    outcomes = [
        {**values, "equipment": values["equipment"][0], "own": values["equipment"][1]}
        for values in rules.outcomes(line, figures)
    ]
    names = (*(name for name in rules.names_for(line) if name != "imbalance"), "own")
    return Case(line, extend, outcomes, names, ("efficiency", *["own"] * (aim == "late")), rng)


def _feeding_case(feeding, rng):
    """The train must run in one period, or may not; and one part comes a few bins at a time."""
    period = rng.randint(1, feeding.tours)
    runs = rng.choice([0, 1])
    part = rng.choice(feeding.parts).id
    most = rng.choice([1, 2, 2])

    def extend(m, instance):
        m.timetable = pyo.Constraint(expr=m.runs[period] == runs)
        m.few_bins = pyo.Constraint(m.periods, rule=lambda m, t: m.bins[part, t] <= most)
        m.fullest = pyo.Var(domain=pyo.NonNegativeIntegers)
        m.fullest_covers = pyo.Constraint(m.periods, rule=lambda m, t: sum(m.bins[i, t] for i in m.parts) <= m.fullest)
        m.own = pyo.Objective(expr=m.fullest)

    outcomes = []
    for ways in product(*(_ways_to_feed(feeding, one, most if one.id == part else 4) for one in feeding.parts)):
        loads = [sum(bins) for bins in zip(*(bins for bins, _ in ways), strict=True)]
        if max(loads) <= feeding.train_capacity and bool(loads[period - 1]) == runs:
            inventory = sum(held for _, held in ways)
            outcomes.append({"tours": sum(map(bool, loads)), "inventory": inventory, "own": max(loads)})
    return Case(feeding, extend, outcomes, ("tours", "inventory", "own"), (), rng)


def _ways_to_feed(feeding, part, most):
    """Each list of deliveries that keeps one part in stock and within its rack, with the inventory that it gives."""
    periods = feeding.tours
    ways = [((), part.initial_stock, 0)]
    for demand in part.demand if isinstance(part.demand, tuple) else [Fraction(part.demand, periods)] * periods:
        ways = [
            ((*bins, b), stock + b - demand, held + stock + b - demand)
            for bins, stock, held in ways
            for b in range(most + 1)
            if demand <= stock + b <= part.capacity and (feeding.rate_cap is None or b <= feeding.rate_cap * demand)
        ]
    return [(bins, held) for bins, _, held in ways]


def signed(case, values):
    return {name: -value if name in case.maximised else value for name, value in values.items()}


def with_targets(case, names):
    """The instance with a target on each of these objectives, and those targets with a maximised one negated."""
    targets = {}
    for name in names:
        value = case.rng.choice(case.outcomes)[name] if case.outcomes else -1 if name in case.maximised else 1
        targets[name] = Fraction(round(20 * value) - case.rng.choice([0, 0, 10]) * (value >= 1), 20)
    return taktline.build(taktline.to_dict(case.instance), targets=signed(case, targets)), targets
