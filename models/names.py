"""What all formulations of a problem have in common: the names that an extension may use, and how to hold a plan."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from numbers import Integral
from typing import Any, NamedTuple

import pyomo.environ as pyo

from taktline.formats.draft import Document
from taktline.models.base import Checkpoint, Model, Row, add_families, family
from taktline.models.crewed.timing import FINEST
from taktline.problems.crewed.line import CrewedLine
from taktline.problems.errors import InputError
from taktline.problems.instance import Instance
from taktline.problems.line import Line

OF_LINES = ("at_station[task, station]", "tasks", "stations", "value[objective]")
OF_FEEDING = ("runs[period]", "bins[part, period]", "parts", "periods", "value[objective]")


class AtAnyStation:
    """This is `at_station` as a user gets it. It takes the line's tasks or their ids, and any station number.

    Where the model has no variable it gives an expression that is 0, since Pyomo refuses a constraint of plain numbers.
    """

    def __init__(self, m: Model, line: Line[Any]) -> None:
        self.model = m
        self.ours = m.at_station
        # With alternatives, one task id stands for a member of `m.tasks` in each alternative that has the task.
        # An alternative that cannot fit the cycle is not in the model, so its tasks may have no member at all.
        self.members: dict[str, list[str]] = {task.id: [] for task in line.all_tasks}
        self.of_task: dict[int, list[str]] = {id(task): [] for task in line.all_tasks}
        """A `Task` of the line stands only for itself, and not for those with its id in other alternatives."""
        for i, task in self.ours.tasks.items():
            self.members[task.id].append(i)
            self.of_task.setdefault(id(task), []).append(i)
        m.nowhere = pyo.Expression(expr=0)

    def __getitem__(self, index: tuple[str, int]) -> Row:
        if not isinstance(index, tuple) or len(index) != 2:
            raise InputError(f"at_station takes a task and a station, as in at_station['7', 2], but got {index!r}")
        task, station = index
        name = str(getattr(task, "id", task))
        if name not in self.members and name not in self.ours.tasks:
            raise InputError(f"there is no task '{name}'; the line has {first_few(list(self.members))}")
        if not isinstance(station, Integral):
            raise InputError(f"at_station got the station {station!r}; give a whole number, counted from 1")
        members = self.members.get(name, [name]) if station in self.model.stations else []
        if id(task) in self.of_task and members:
            members = self.of_task[id(task)]
        expression = sum(self.ours[i, station] for i in members)
        return self.model.nowhere if isinstance(expression, int) else expression


@family("periods")
def tour_brings_a_bin(m: Model, t: int) -> Row:
    """A tour without bins is no part of a plan, so it cannot be what meets a constraint of the user's."""
    return m.runs[t] <= sum(m.bins[i, t] for i in m.parts)


def open_to_users(m: Model, instance: Instance, checkpoint: Checkpoint) -> None:
    """Make the common names of a built model mean just what they say of the plan."""
    if isinstance(instance, Line):
        m.at_station = AtAnyStation(m, instance)
    elif m.component("bins") is not None:
        add_families(m, (tour_brings_a_bin,), checkpoint)


def first_few(members: Sequence[Any]) -> str:
    """List some names for a message: all of them if they are few, and otherwise the first ones and the last."""
    shown = [*map(repr, members)] if len(members) <= 25 else [*map(repr, members[:20]), "…", repr(members[-1])]
    return ", ".join(shown)


def common_names(instance: Instance) -> tuple[str, ...]:
    """List the names that every formulation of the instance's problem has."""
    return OF_LINES if isinstance(instance, Line) else OF_FEEDING


class Pin(NamedTuple):
    """A plan gives this variable, or sum of variables, this value."""

    expression: Row
    value: float


def pins_of(m: Model, instance: Instance, document: Document) -> Iterator[Pin]:
    """Give all that a plan's document decides in an open model. Workers, legs or starts that it leaves out stay free.

    A formulation's `load` will not do for this, since it may renumber the workers or turn the sequence.
    """
    if not isinstance(instance, Line):
        yield from _pins_of_deliveries(m, document["deliveries"])
        return
    for row in _with_workers_from_one(document["assignments"]):
        station = row[instance.place]
        yield from (Pin(m.at_station[row["task"], s], int(s == station)) for s in {*m.stations, station})
        yield from pins_within_station(m, instance, row, [station])
    yield from pins_of_sequence(m, document)
    if m.component("choose") is not None:
        ways = document.get("alternatives", {})
        yield from (Pin(choose, int(ways[part] == way)) for (part, way), choose in m.choose.items() if part in ways)


def pins_of_sequence(m: Model, document: Document) -> Iterator[Pin]:
    """Give the launch sequence, if both the model and the plan have one."""
    if m.component("launch") is not None and (sequence := document.get("sequence")):
        yield from (Pin(launch, int(sequence[place] == name)) for (place, name), launch in m.launch.items())


def _with_workers_from_one(rows: list[Document]) -> Iterator[Document]:
    """Number each station's workers 1, 2 and so on, in their order. A plan may skip numbers, and a model does not."""
    crews = defaultdict(set)
    for row in rows:
        crews[row.get("station")].add(row.get("worker") or 0)
    for row in rows:
        crew = sorted(crews[row.get("station")] - {0})
        yield {**row, "worker": crew.index(row["worker"]) + 1} if row.get("worker") else row


def _pins_of_deliveries(m: Model, deliveries: list[Document]) -> Iterator[Pin]:
    bins = {(row["part"], row["tour"]): row["bins"] for row in deliveries if row["bins"]}
    tours = {tour for _, tour in bins}
    yield from (Pin(runs, int(t in tours)) for t, runs in m.runs.items())
    if m.component("bins") is not None:
        yield from (Pin(variable, bins.get(index, 0)) for index, variable in m.bins.items())


def pins_within_station(m: Model, line: Line[Any], row: Document, stations: Sequence[int]) -> Iterator[Pin]:
    """Give a task's worker and start on a crewed line, and its leg on a U-line, at any of these stations."""
    task = row["task"]
    for s in stations:
        if not isinstance(line, CrewedLine):
            members = [i for i in m.at_station.members[task] if (i, s, "front") in m.at]
            ways = {leg: sum(m.at[i, s, leg] for i in members) for leg in m.legs} if members else {}
        elif (task, s, 1) in m.does:
            ways = {seat: m.does[task, s, w] for w, seat in zip(m.workers, line.seat_names(), strict=False)}
        else:
            continue
        if (own := row.get(line.seat if isinstance(line, CrewedLine) else "leg")) is not None:
            yield from (Pin(ways[way], int(way == own)) for way in ways if way != own or len(stations) == 1)
    if row.get("start") is not None:
        yield Pin(m.start[task], float(Fraction(row["start"]) / m.line.scaled.tick) / m.ticks)


def with_starts_rounded_down(m: Model, document: Document) -> Document:
    """Round a plan's starts down as the model has rounded very fine times, so that it surely has room for the plan."""
    if m.component("start") is None or m.line.scaled.cycle <= FINEST:
        return document
    step = m.line.scaled.tick * -(-m.line.scaled.cycle // FINEST)
    rows = [
        {**row, "start": Fraction(row["start"]) // step * step} if row.get("start") else row
        for row in document["assignments"]
    ]
    return {**document, "assignments": rows}


def values_used(m: Model, components: Iterable[Any]) -> set[str]:
    """Name the members of `value` that these constraints and objectives are written in."""
    used = set()
    nodes = [member.expr for component in components for member in component.values()]
    while nodes:
        node = nodes.pop()
        if getattr(node, "parent_component", None) and node.parent_component() is m.value:
            used.add(node.index())
        elif hasattr(node, "is_expression_type") and node.is_expression_type():
            nodes += node.args
    return used
