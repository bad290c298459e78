"""The neighbourhoods of a rejected plan, from the smallest to the whole model.

On a line, the tasks in the broken constraints are set free first, then their stations, then those beside them, and then
all tasks. A station that is not free keeps its tasks, workers and starts, but may slide down the line to let a new one
in. That leaves the solver a few dozen real choices, where the whole model of a crewed line gives it no plan in minutes.

In part feeding, ever more periods may gain or lose their tour, as in Fischetti and Lodi (2003), "Local branching".
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import count
from typing import Any

from taktline.formats.draft import Document
from taktline.models.names import Pin, pins_of_sequence, pins_within_station
from taktline.problems.line import Line
from taktline.warmstart.custom.changed_model import ChangedModel
from taktline.warmstart.milp.matrix import Matrix

SPARE = 4
"""A line may first grow by this many stations."""
FEW = 10
"""If more tasks than this are to blame, letting each go anywhere is a slow way to a first plan."""
ANYWHERE = 10**6


@dataclass(frozen=True)
class OfLine:
    """A neighbourhood of a line's plan."""

    free: frozenset[str]
    reach: int
    """A free task may move this many stations, beyond what sliding allows."""
    keeps_starts: bool = False
    """This says whether free tasks keep their starts, sides and legs. A station can always be split in that way."""
    keeps_sequence: bool = True
    spare: int = SPARE
    is_wide: bool = False
    """A wide neighbourhood is searched only while there is no plan. After that, the stage's own pass does better."""

    def matrix(self, changed: ChangedModel, document: Document) -> Matrix | None:
        """Give the model's matrix within this neighbourhood, or None if the user's bounds leave it empty."""
        matrix, clashes = changed.pinned(self._pins(changed, document))
        return matrix if clashes is None else None

    def _pins(self, changed: ChangedModel, document: Document) -> Iterator[Pin]:
        m = changed.model
        line = changed.instance
        assert isinstance(line, Line)
        leaders: dict[int, str] = {}
        for row in document["assignments"]:
            task = row["task"]
            own = row[line.place]
            reach = self.reach if task in self.free else 0
            near = [s for s in m.stations if own - reach <= s <= own + reach + self.spare]
            yield from (Pin(m.at_station[task, s], 0) for s in m.stations if s not in near)
            if task not in self.free:
                yield from pins_within_station(m, line, row, near)
                if (leader := leaders.setdefault(own, task)) != task:
                    yield from (Pin(m.at_station[task, s] - m.at_station[leader, s], 0) for s in near)
            elif self.keeps_starts:
                yield from pins_within_station(m, line, {**row, "worker": None}, near)
        if self.keeps_sequence:
            yield from pins_of_sequence(m, document)


@dataclass(frozen=True)
class OfFeeding:
    """A neighbourhood of a feeding plan, in which so many periods may differ in whether they have a tour."""

    changes: int
    is_wide: bool = False
    spare = 0

    def matrix(self, changed: ChangedModel, document: Document) -> Matrix | None:
        m = changed.model
        tours = {row["tour"] for row in document["deliveries"]}
        distance = sum(1 - runs if t in tours else runs for t, runs in m.runs.items())
        return changed.capped(changed.admission.matrix, [(distance, self.changes)])


def neighbourhoods(changed: ChangedModel, document: Document, rows: Collection[Collection[int]]) -> Iterator[Any]:
    """Give the neighbourhoods of a plan in turn. `rows` has the columns of each constraint that the plan breaks."""
    line = changed.instance
    if not isinstance(line, Line):
        periods = len(changed.model.periods)
        sizes = [0, *(2**step for step in range(1, periods.bit_length() + 1))]
        yield from (OfFeeding(size, is_wide=size > 8 or size >= periods) for size in sizes)
        return
    station_of = {row["task"]: row[line.place] for row in document["assignments"]}
    everything = frozenset(station_of)
    blamed = _blamed_tasks(changed, line, document, rows)
    launches = {j for pin in pins_of_sequence(changed.model, document) for j in changed.columns_in(pin.expression)}
    keeps_sequence = all(map(launches.isdisjoint, rows))

    def within(stations: int) -> frozenset[str]:
        near = {station_of[task] + step for task in blamed for step in range(-stations, stations + 1)}
        return frozenset(task for task in everything if station_of[task] in near)

    alone = OfLine(blamed, ANYWHERE, keeps_sequence=keeps_sequence)
    split = OfLine(within(0), 0, keeps_starts=True, keeps_sequence=keeps_sequence)
    yield from (alone, split) if len(blamed) <= FEW else (split, alone)
    yield OfLine(within(1), 2, keeps_starts=True, keeps_sequence=keeps_sequence)
    yield OfLine(everything, 0, keeps_sequence=keeps_sequence, spare=SPARE)
    for step in count(1):
        size = 2**step
        if size <= 2 * SPARE:
            # With the starts kept, a line that has to grow a lot is still easy to find.
            yield OfLine(everything, 0, keeps_starts=True, spare=SPARE * size, is_wide=True)
        yield OfLine(everything, size, keeps_sequence=False, spare=max(SPARE, size), is_wide=True)
        if size >= line.most_stations({}):
            return


def _blamed_tasks(
    changed: ChangedModel, line: Line[Any], document: Document, rows: Collection[Collection[int]]
) -> frozenset[str]:
    """Give the tasks that count in a broken row where they are now. If a row has none, give all that it speaks of."""
    m = changed.model
    here: dict[str, set[int]] = {}
    anywhere: dict[str, set[int]] = {}
    for row in document["assignments"]:
        task = row["task"]
        for columns_of, stations in ((here, [row[line.place]]), (anywhere, list(m.stations))):
            within = [pin.expression for s in stations for pin in pins_within_station(m, line, row, [s])]
            expressions = [*within, *(m.at_station[task, s] for s in stations)]
            columns_of[task] = {j for expression in expressions for j in changed.columns_in(expression)}
    blamed: set[str] = set()
    for columns in rows:
        present = [task for task, own in here.items() if not own.isdisjoint(columns)]
        blamed.update(present or (task for task, own in anywhere.items() if not own.isdisjoint(columns)))
    return frozenset(blamed)
