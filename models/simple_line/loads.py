"""The work at each station: with one operator or parallel ones, on average and for each model, and its spread."""

from collections import Counter
from collections.abc import Mapping
from operator import floordiv, truediv

import pyomo.environ as pyo

from taktline.models.base import Checkpoint, Model, Row, add_families, family, set_values
from taktline.problems.base import Values

MEAN = "(mean)"
"""This member of `m.loads` stands for the mean over the demand. The others are the models."""


def at_station(m: Model, i: str, s: int) -> Row:
    return sum(m.at[i, s, leg] for leg in m.legs)


def load_of(m: Model, s: int) -> Row:
    return sum(m.time[i] * at_station(m, i, s) for i in m.candidates[s])


def model_load(m: Model, s: int, a: str) -> Row:
    return sum(m.model_time[a][i] * at_station(m, i, s) for i in m.candidates[s])


def _of_each_operator(m: Model, s: int) -> Row:
    return sum(m.share[s, MEAN, k] for k in m.sizes) if m.line.parallel else load_of(m, s)


@family("stations")
def load_fits(m: Model, s: int) -> Row:
    """An open station's work fits the cycle, and a closed one has none."""
    return load_of(m, s) <= m.cycle * m.open[s]


@family("stations", "models")
def model_fits(m: Model, s: int, a: str) -> Row:
    """Each model's work at an open station, over the peak, fits the cycle too."""
    return model_load(m, s, a) <= m.cycle * m.open[s]


@family("stations")
def one_crew_size(m: Model, s: int) -> Row:
    """An open station has at most one number of operators."""
    return sum(m.has_crew[s, k] for k in m.sizes) <= m.open[s]


@family("slots")
def crew_suits_task(m: Model, i: str, s: int) -> Row:
    """A station has at least the operators that each of its tasks calls for."""
    return at_station(m, i, s) <= sum(m.has_crew[s, k] for k in m.sizes if k >= m.calls_for[i])


@family("stations", "sizes")
def crew_is_called_for(m: Model, s: int, k: int) -> Row:
    """A station has a number of operators only if some task there calls for exactly that many."""
    return m.has_crew[s, k] <= sum(at_station(m, i, s) for i in m.candidates[s] if m.calls_for[i] == k)


@family("stations", "loads")
def load_is_shared(m: Model, s: int, a: str) -> Row:
    """Parallel operators have equal shares of a station's work."""
    return model_load(m, s, a) == sum(k * m.share[s, a, k] for k in m.sizes)


@family("stations", "loads", "sizes")
def share_fits(m: Model, s: int, a: str, k: int) -> Row:
    """Each share fits the cycle, and is booked under the station's true number of operators."""
    return m.share[s, a, k] <= m.cycle * m.has_crew[s, k]


@family("stations")
def heaviest_covers_load(m: Model, s: int) -> Row:
    """The shortest cycle is at least each station's work."""
    return load_of(m, s) <= m.heaviest


@family("stations", "models")
def heaviest_covers_model(m: Model, s: int, a: str) -> Row:
    """The shortest cycle is at least each model's work at each station, over the peak."""
    return model_load(m, s, a) <= m.heaviest


@family("stations", "loads")
def heaviest_covers_share(m: Model, s: int, a: str) -> Row:
    """The shortest cycle is at least each operator's share."""
    return sum(m.share[s, a, k] for k in m.sizes) <= m.heaviest


@family("slots")
def task_staffs_station(m: Model, i: str, s: int) -> Row:
    """A station with a task counts in the spread."""
    return at_station(m, i, s) <= m.staffed[s]


@family("stations")
def top_covers_load(m: Model, s: int) -> Row:
    """No operator has more work than the top of the range."""
    return m.per_operator[s] <= m.top


@family("stations")
def bottom_under_load(m: Model, s: int) -> Row:
    """No operator has less work than the bottom of the range."""
    return m.bottom <= m.per_operator[s] + m.cycle * (1 - m.staffed[s])


def add_loads(m: Model, limits: Values, checkpoint: Checkpoint) -> None:
    """Add the rows that make the work fit the cycle, and the objectives `cycle_time`, `operators` and `spread`.

    `operators` exists only with parallel stations, and the other two only if `limits` names them.
    """
    line = m.line
    if line.demand or line.parallel:
        rows = zip((MEAN, *line.part_set), line.scaled.loads.tolist(), strict=True)
        m.model_time = {a: dict(zip(m.tasks, times, strict=True)) for a, times in rows}
    if line.parallel:
        _declare_operators(m)
        fitting = [one_crew_size, crew_suits_task, crew_is_called_for, load_is_shared, share_fits]
        covering = [heaviest_covers_share]
    elif line.demand:
        m.models = pyo.Set(initialize=list(line.part_set))
        fitting = [load_fits, model_fits]
        covering = [heaviest_covers_load, heaviest_covers_model]
    else:
        fitting = [load_fits]
        covering = [heaviest_covers_load]
    add_families(m, fitting, checkpoint)
    if "cycle_time" in limits:
        domain = pyo.NonNegativeReals if line.scaled.rounded else pyo.NonNegativeIntegers
        m.heaviest = pyo.Var(domain=domain, doc="the heaviest station's work")
        m.value["cycle_time"] = m.unit * m.heaviest
        add_families(m, covering, checkpoint)
    if "spread" in limits:
        _add_spread(m, checkpoint)
    else:
        m.on_request["spread"] = _add_spread


def _declare_operators(m: Model) -> None:
    m.calls_for = dict(zip(m.tasks, m.line.scaled.calls_for.tolist(), strict=True))
    m.loads = pyo.Set(initialize=list(m.model_time))
    m.sizes = pyo.Set(initialize=sorted(set(m.calls_for.values())))
    m.has_crew = pyo.Var(m.stations, m.sizes, domain=pyo.Binary, doc="the station has this many operators")
    m.share = pyo.Var(
        m.stations, m.loads, m.sizes, domain=pyo.NonNegativeReals, doc="each operator's work, if there are so many"
    )
    m.value["operators"] = sum(k * m.has_crew[s, k] for s in m.stations for k in m.sizes)


def _add_spread(m: Model, checkpoint: Checkpoint) -> None:
    m.per_operator = pyo.Expression(m.stations, rule=_of_each_operator)
    m.staffed = pyo.Var(m.stations, domain=pyo.Binary, doc="the station has a task")
    domain = pyo.Reals if m.line.scaled.rounded else pyo.Integers
    m.top = pyo.Var(domain=domain, bounds=(0, m.cycle), doc="the most work that an operator has")
    m.bottom = pyo.Var(domain=domain, bounds=(0, m.cycle), doc="the least work that an operator has")
    m.value["spread"] = m.unit * (m.top - m.bottom)
    add_families(m, (task_staffs_station, top_covers_load, bottom_under_load), checkpoint)


def load_loads(m: Model, station_of: Mapping[str, int]) -> None:
    """Set the variables of `add_loads` from the station of each task that a plan does."""
    pool = m.line.scaled
    crews: Counter[int] = Counter()
    work: Counter[tuple[int, str]] = Counter()
    for i, calls_for, times in zip(m.tasks, pool.calls_for.tolist(), pool.loads.T.tolist(), strict=True):
        if i in station_of:
            crews[station_of[i]] = max(crews[station_of[i]], calls_for)
            work.update({(station_of[i], a): time for a, time in zip((MEAN, *m.line.part_set), times, strict=True)})
    divide = truediv if pool.rounded else floordiv
    shares = {(s, a, crews[s]): divide(total, crews[s]) for (s, a), total in work.items()}
    if m.line.parallel:
        set_values(m.has_crew, dict.fromkeys(crews.items(), 1))
        set_values(m.share, shares)
    if "cycle_time" in m.value:
        m.heaviest.value = max(shares.values())
    if "spread" not in m.on_request:
        set_values(m.staffed, dict.fromkeys(crews, 1))
        m.top.value = max(shares[s, MEAN, k] for s, k in crews.items())
        m.bottom.value = min(shares[s, MEAN, k] for s, k in crews.items())
