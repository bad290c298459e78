"""What both formulations share: tasks on legs, operators, the sequence, and each station's lag.

A station's back works on the workpiece that was launched `lag` cycles before the one at its front. The lag is one
more than the number of occupied legs between the two, and only its remainder by the part set's length matters.
"""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from taktline.models.base import Checkpoint, Model, Row, chosen, family, set_values
from taktline.models.line import add_station_rules, load_station_rules
from taktline.problems.base import Values
from taktline.problems.mixed_model_u.instance import MixedModelLine, MixedModelPlan
from taktline.problems.mixed_model_u.plans import to_plan

LEGS = ("front", "back")


def at_station(m: Model, i: str, s: int) -> Row:
    return m.at[i, s, "front"] + m.at[i, s, "back"]


def is_open(m: Model, s: int) -> Row:
    return sum(m.has_crew[s, k] for k in m.sizes) if s in m.stations else 0


def crew(m: Model, s: int) -> Row:
    return sum(k * m.has_crew[s, k] for k in m.sizes)


@family("tasks", equation=6)
def one_leg_per_task(m: Model, i: str) -> Row:
    """Each task is on one leg of one station (Eq. 6 and 7)."""
    return sum(at_station(m, i, s) for s in m.stations) == 1


@family("stations", "legs", "models")
def leg_work(m: Model, s: int, leg: str, a: str) -> Row:
    """A leg's work on a model is the sum of its tasks' times for that model."""
    return m.work[s, leg, a] == sum(m.time[i, a] * m.at[i, s, leg] for i in m.tasks)


@family("tasks", "stations", "legs")
def task_occupies_leg(m: Model, i: str, s: int, leg: str) -> Row:
    """A leg with a task holds a workpiece."""
    return m.at[i, s, leg] <= m.occupied[s, leg]


@family("stations", "legs")
def occupied_leg_has_task(m: Model, s: int, leg: str) -> Row:
    """A leg without a task holds none, and so does not delay the legs after it."""
    return m.occupied[s, leg] <= sum(m.at[i, s, leg] for i in m.tasks)


@family("stations")
def one_crew_size(m: Model, s: int) -> Row:
    """A station has at most one crew size, and none if the station before it has none."""
    return is_open(m, s) <= (is_open(m, s - 1) if s > 1 else 1)


@family("stations")
def last_station_has_no_back(m: Model, s: int) -> Row:
    """A back is used only if another station follows."""
    return m.occupied[s, "back"] <= is_open(m, s + 1)


@family("tasks", "stations")
def crew_suits_task(m: Model, i: str, s: int) -> Row:
    """A station has at least the operators that each of its tasks calls for."""
    return at_station(m, i, s) <= sum(m.has_crew[s, k] for k in m.sizes if k >= m.calls_for[i])


@family("stations", "sizes")
def crew_is_called_for(m: Model, s: int, k: int) -> Row:
    """A station has a number of operators only if some task there calls for exactly that many."""
    return m.has_crew[s, k] <= sum(at_station(m, i, s) for i in m.tasks if m.calls_for[i] == k)


@family("cycles")
def one_model_per_launch(m: Model, r: int) -> Row:
    """Each place in the sequence has one model."""
    return sum(m.launch[r, a] for a in m.models) == 1


@family("models", equation=10)
def sequence_is_part_set(m: Model, a: str) -> Row:
    """The sequence launches each model as often as the part set holds it (Eq. 10 and 11)."""
    return sum(m.launch[r, a] for r in m.cycles) == m.count[a]


@family("stations")
def one_lag(m: Model, s: int) -> Row:
    """Each station has one lag."""
    return sum(m.lag[s, d] for d in m.cycles) == 1


@family("stations")
def lag_counts_legs(m: Model, s: int) -> Row:
    """The lag and the whole part sets in between add up to one more than the occupied legs further in."""
    inside = sum(m.occupied[r, leg] for r in m.stations if r > s for leg in m.legs)
    return sum(d * m.lag[s, d] for d in m.cycles) + len(m.cycles) * m.laps[s] == 1 + inside


FAMILIES = (
    one_leg_per_task,
    leg_work,
    task_occupies_leg,
    occupied_leg_has_task,
    one_crew_size,
    last_station_has_no_back,
    crew_suits_task,
    crew_is_called_for,
    one_model_per_launch,
    sequence_is_part_set,
    one_lag,
    lag_counts_legs,
)


def can_prove(line: MixedModelLine) -> bool:
    """Return whether one tick is a large enough share of the cycle for HiGHS's tolerances to tell it from 0."""
    return line.scaled.cycle <= 10**5


def declare(name: str, line: MixedModelLine, limits: Values, checkpoint: Checkpoint) -> Model:
    """Return a model with the shared sets, variables and rules. The caller adds `FAMILIES`.

    Times are in cycle times, so that every big-M is a small number.
    """
    mix = line.scaled
    ids = line.scaled.whole.ids
    m = pyo.ConcreteModel(name)
    m.line = line
    m.count = line.part_set
    m.calls_for = mix.whole.by_id(mix.crews)
    m.time = {
        (i, a): time / mix.cycle
        for i, row in zip(ids, mix.times.tolist(), strict=True)
        for a, time in zip(mix.models, row, strict=True)
    }
    m.unit = float(line.cycle_time)
    m.largest = int(mix.crews.max())
    m.tasks = pyo.Set(initialize=ids)
    m.models = pyo.Set(initialize=mix.models)
    m.stations = pyo.RangeSet(line.most_stations(limits))
    m.legs = pyo.Set(initialize=LEGS)
    m.cycles = pyo.RangeSet(0, mix.cycles - 1)
    m.sizes = pyo.Set(initialize=sorted(set(m.calls_for.values())))
    m.arcs = pyo.Set(dimen=2, initialize=mix.whole.named_arcs())

    m.at = pyo.Var(m.tasks, m.stations, m.legs, domain=pyo.Binary, doc="the task is on this leg of the station")
    m.occupied = pyo.Var(m.stations, m.legs, domain=pyo.Binary, doc="the leg has a task")
    m.has_crew = pyo.Var(m.stations, m.sizes, domain=pyo.Binary, doc="the station has this many operators")
    m.work = pyo.Var(m.stations, m.legs, m.models, bounds=(0, m.largest), doc="the leg's work on the model, in cycles")
    m.launch = pyo.Var(m.cycles, m.models, domain=pyo.Binary, doc="the model has this place in the sequence")
    m.lag = pyo.Var(m.stations, m.cycles, domain=pyo.Binary, doc="the back is this many launches behind the front")
    m.laps = pyo.Var(m.stations, domain=pyo.NonNegativeIntegers, doc="the whole part sets between front and back")
    m.value = pyo.Expression(pyo.Any)
    m.value["operators"] = sum(crew(m, s) for s in m.stations)
    add_station_rules(m, line, limits, at_station, checkpoint)
    return m


class Loaded(NamedTuple):
    """The facts about a loaded plan from which a formulation sets its other variables."""

    crews: dict[int, int]
    """Each station has this many operators."""
    work: Counter[tuple[int, str, str]]
    """`work[station, leg, model]` is the time that the leg takes for the model, in cycle times."""
    meetings: dict[tuple[int, int], tuple[str, str]]
    """`meetings[station, place]` is the model with that place in the sequence at the front, and the one then at the
    back."""
    sequence: list[str]


def load(m: Model, plan: MixedModelPlan, first: str | None = None) -> Loaded:
    """Set the shared variables from a plan. Its sequence is rotated to start with `first`, which changes no value."""
    turn = plan.sequence.index(first) if first else 0
    sequence = [*plan.sequence[turn:], *plan.sequence[:turn]]
    legs = {(a.station, a.leg) for a in plan.assignments}
    crews: dict[int, int] = {}
    work: Counter[tuple[int, str, str]] = Counter()
    for a in plan.assignments:
        crews[a.station] = max(crews.get(a.station, 0), m.calls_for[a.task])
        work.update({(a.station, a.leg, model): m.time[a.task, model] for model in m.models})
    lags = {s: divmod(1 + sum(r > s for r, _ in legs), len(sequence)) for s in m.stations}
    set_values(m.at, {(a.task, a.station, a.leg): 1 for a in plan.assignments})
    load_station_rules(m, {a.task: a.station for a in plan.assignments})
    set_values(m.occupied, dict.fromkeys(legs, 1))
    set_values(m.has_crew, dict.fromkeys(crews.items(), 1))
    set_values(m.work, work)
    set_values(m.launch, dict.fromkeys(enumerate(sequence), 1))
    set_values(m.lag, {(s, lag): 1 for s, (_, lag) in lags.items()})
    set_values(m.laps, {s: laps for s, (laps, _) in lags.items()})
    meetings = {(s, r): (sequence[r], sequence[r - lags[s][1]]) for s in m.stations for r in m.cycles}
    return Loaded(crews, work, meetings, sequence)


def read(m: Model) -> MixedModelPlan:
    mix = m.line.scaled
    places = chosen(m.at)
    stations = max(s for _, s, _ in places)
    legs = {i: 2 * stations - 1 - s if leg == "back" else s - 1 for i, s, leg in places}
    sequence = np.array([mix.models.index(a) for _, a in sorted(chosen(m.launch))])
    return to_plan(mix, np.array([legs[i] for i in m.tasks]), stations, sequence)


def literal(m: Model) -> dict[str, Any]:
    rows = [{"task": i, "station": s, "leg": leg} for i, s, leg in chosen(m.at)]
    return {"assignments": rows, "sequence": [a for _, a in sorted(chosen(m.launch))]}
