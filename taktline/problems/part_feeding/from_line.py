"""The racks of a balanced line, and what each uses up between two tours."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from taktline.problems.errors import InputError
from taktline.problems.exact import Exact, show, simplest
from taktline.problems.line import Line
from taktline.problems.part_feeding.parts import Part

ONLY_MODEL = ""
"""On a line with one model, this stands for that model's name."""


@dataclass(frozen=True)
class Use:
    """One row of a parts list: what one task takes of one part."""

    part: str
    task: str
    pieces: Mapping[str, Exact]
    """The task takes this many pieces for one unit of each model."""
    pieces_per_bin: Exact
    capacity: Exact
    initial_stock: Exact | None = None


def models_of(line: Line[Any]) -> list[str]:
    """List the models that the line launches."""
    return list(getattr(line, "part_set", ())) or [ONLY_MODEL]


def racks_of(line: Line[Any], plan: Any, uses: Sequence[Use], cycles_per_tour: int, tours: int) -> list[Part]:
    """Make a rack for each part at each station that uses it, with its demand in each period.

    Uses by tasks that the plan does not do are passed over. An error's `item` is the index of the use at fault.
    """
    stations = line.stations_of(plan)
    _check_uses(line, uses)
    at_rack: dict[str, list[tuple[int, Use]]] = {}
    for i, use in enumerate(uses):
        if use.task in stations:
            at_rack.setdefault(f"{use.part}@{stations[use.task]}", []).append((i, use))
    sequence = getattr(plan, "sequence", ()) or (ONLY_MODEL,)
    delays = _delays(line, plan)
    # What a period holds depends only on the place in the sequence at which it begins.
    launches = [_launches(sequence, first, cycles_per_tour) for first in range(len(sequence))]
    racks = []
    for rack, rows in at_rack.items():
        demand: list[Exact] = [0] * tours
        for _, use in rows:
            bins = [
                Fraction(sum(use.pieces[model] * count for model, count in mix.items())) / use.pieces_per_bin
                for mix in launches
            ]
            for period in range(tours):
                demand[period] += bins[(period * cycles_per_tour - delays[use.task]) % len(sequence)]
        capacity, stock = (_of_rack(rack, rows, field) for field in ("capacity", "initial_stock"))
        racks.append(Part(rack, tuple(map(simplest, demand)), capacity, stock))
    return racks


def _delays(line: Line[Any], plan: Any) -> dict[str, int]:
    """Count for each task the cycles that a workpiece takes from its launch to that task."""
    if line.problem != "mixed-model-u":
        return {task: station - 1 for task, station in line.stations_of(plan).items()}
    legs = {a.task: (1, -a.station) if a.leg == "back" else (0, a.station) for a in plan.assignments}
    number = {leg: passed for passed, leg in enumerate(sorted(set(legs.values())))}
    return {task: number[leg] for task, leg in legs.items()}


def _launches(sequence: Sequence[str], first: int, cycles: int) -> Counter[str]:
    """Count the units of each model in so many cycles, beginning at place `first` of the sequence."""
    rounds, rest = divmod(cycles, len(sequence))
    mix = Counter({model: rounds * count for model, count in Counter(sequence).items()})
    mix.update(sequence[(first + cycle) % len(sequence)] for cycle in range(rest))
    return mix


def _of_rack(rack: str, rows: list[tuple[int, Use]], field: str) -> Exact:
    """Give a rack's capacity or initial stock. The tasks of a station share the rack, so their rows must agree."""
    stated = [(i, use.task, figure) for i, use in rows if (figure := getattr(use, field)) is not None]
    for i, task, figure in stated[1:]:
        if figure != stated[0][2]:
            cause = f"tasks {stated[0][1]} and {task} share the rack {rack}"
            figures = f"{show(stated[0][2])} and {show(figure)}"
            raise InputError(f"{cause}, but give its {field} as {figures}; write one figure in both rows", i)
    return stated[0][2] if stated else 0


def _check_uses(line: Line[Any], uses: Sequence[Use]) -> None:
    ids = {task.id for task in line.all_tasks}
    seen = set()
    for i, use in enumerate(uses):
        subject = f"part '{use.part}'"
        if use.task not in ids:
            raise InputError(f"{subject} is for task '{use.task}', which the line does not have; correct the id", i)
        if (use.part, use.task) in seen:
            raise InputError(f"{subject} is listed twice for task '{use.task}'; add the pieces up in one row", i)
        seen.add((use.part, use.task))
        if use.pieces_per_bin <= 0:
            raise InputError(f"{subject} has {show(use.pieces_per_bin)} pieces a bin; give a number above 0", i)
        if (least := min(*use.pieces.values(), use.capacity, use.initial_stock or 0)) < 0:
            raise InputError(f"{subject} has the negative figure {show(least)}; give 0 or more", i)
