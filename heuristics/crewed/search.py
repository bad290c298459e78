"""Our own heuristic: beam searches in both directions, over the whole line and over stretches of it.

Each pass works on one objective that is not yet proven, and keeps the earlier ones as they are. A pass over the
whole line must beat the incumbent, which prunes hard. A pass over a stretch need only match it; such passes sweep
along the line and push idle time ahead of them until it adds up to a worker or a station. One iteration is one
partial line extended by a station.
"""

from collections.abc import Generator

import numpy as np

from taktline.heuristics.base import Heuristic, SearchSettings, Steps
from taktline.heuristics.crewed.beam import START, STATION, WORKER, Limits, advance, make_beam, time_to_end
from taktline.heuristics.crewed.loading import make_station
from taktline.heuristics.crewed.ranking import Totals, make_ranking
from taktline.heuristics.crewed.weights import draw_weights
from taktline.heuristics.graph import Graph, make_graph, positional_weights
from taktline.heuristics.kernel import UNLIMITED
from taktline.problems.base import Plan
from taktline.problems.crewed.line import CrewedLine
from taktline.problems.scaled import MOST_TASKS_FOR_PAIRS, Ints, part_of

Pass = Generator[tuple[int, Plan | None], None, None]

PIECE = 400
"""Each piece of a long line's first plan has this many tasks. Longer pieces waste fewer stations, but take longer."""
SHORT_LINE = 50
"""On a line of more tasks than this, most passes on idle time go over stretches."""
BUCKETS = 12
"""A level of the beam has this many buckets. More keep a wider range of workers alive, but take longer."""
MOST_TASKS_A_BUCKET = 100_000
"""Each node holds a row for every task, so this caps the beam's memory."""
MOST_WORK_A_NODE = 2e8
"""A node may look at about this many tasks. The retries of its loads are cut to fit."""
WORK_A_CHUNK = 5e7
"""A chunk looks at about this many tasks. The clock is read only between chunks."""


class BeamSearch:
    """This search runs passes of the beam on one line, and keeps the best plan that it has found or been given."""

    def __init__(self, line: CrewedLine, settings: SearchSettings) -> None:
        self.line = line
        self.scaled = line.scaled
        self.settings = settings
        self.rng = settings.rng
        self.ranking = make_ranking(line, settings.objectives)
        self.positional = (positional_weights(self.scaled), positional_weights(self.scaled.mirrored)[::-1])
        """These are the positional weights for a pass forwards, and for one backwards."""
        self.done = 0
        self.decisions = 0
        """This counts the tasks chosen and placed. A priority decoder makes one such decision a task for each plan."""
        self.rows = np.zeros((3, self.scaled.size), np.int64)
        """This is the line that the stretches change. It matches the best line up to the objective in focus."""
        self.best_rows = self.rows
        self.best_key = (UNLIMITED,) * len(settings.objectives)
        self.seen: object = None

    def steps(self) -> Steps:
        """Build a first plan, and then run passes until the iterations are spent or every objective is at its bound."""
        size = self.scaled.size
        if size > MOST_TASKS_FOR_PAIRS:
            yield from self._first_plan_in_pieces()
        yield from self._pass(0, size, False, [size, size, UNLIMITED], effort=0)
        failures = 0
        while self.settings.left(self.done, 1):
            self._adopt_incumbent()
            before = self.best_key
            focus = self._focus()
            if focus is None:
                return
            # Mostly quick passes, and ever rarer long ones: no one effort suits every line.
            effort = min(int(np.log2(2 + failures / 4)), self.rng.geometric(0.5))
            backward = bool(self.rng.integers(2))
            # Idle time is evened out by passing work along, which a pass over the whole line seldom matches.
            share_of_whole = 0.1 if self.settings.objectives[focus] == "max_idle" and size > SHORT_LINE else 0.5
            if self.rng.random() < share_of_whole or self.rows[STATION].max() < 2:
                yield from self._pass(0, size, backward, self._caps(focus, gain=1), effort)
            else:
                yield from self._sweep(focus, backward, effort)
            failures = failures + 1 if self.best_key == before else failures // 2

    def _first_plan_in_pieces(self) -> Pass:
        """Join a long line's first plan from short pieces, since a pass takes time in the square of its tasks."""
        scaled = self.scaled
        limits = self._line_limits([scaled.size, scaled.size, UNLIMITED], slice(None))
        rows = np.empty_like(self.rows)
        stations = 0
        arcs = scaled.arcs[scaled.arcs[:, 0] // PIECE == scaled.arcs[:, 1] // PIECE]
        # Tasks are numbered in precedence order, so every arc between two pieces points forward.
        for first in range(0, scaled.size, PIECE):
            tasks = np.arange(first, min(first + PIECE, scaled.size))
            graph = self._graph(tasks, arcs)
            built = yield from self._build(graph, self.positional[0][tasks], limits, effort=0)
            assert built is not None  # Nothing caps it.
            rows[:, tasks] = built
            rows[STATION, tasks] += stations
            stations += built[STATION].max() + 1
        # It counts as one iteration, which leaves the others to the pass over the whole line.
        self.done = 1
        yield from self._keep_if_best(rows)

    def _sweep(self, focus: int, backward: bool, effort: int) -> Pass:
        """Rebuild stretches of one random length along the whole line, each sharing a station with the one before."""
        length = int(self.rng.integers(2, min(self.rows[STATION].max(), 8) + 1))
        passed = -int(self.rng.integers(length - 1))
        while passed + 1 < (stations := int(self.rows[STATION].max()) + 1) and self.settings.left(self.done, 1):
            first = stations - passed - length if backward else passed
            yield from self._pass(max(0, first), first + length, backward, self._caps(focus, gain=0), effort)
            passed += length - 1

    def _adopt_incumbent(self) -> None:
        plan = self.settings.incumbent()
        if plan is not self.seen and plan is not None:
            rows = np.array(self.line.schedule_of(plan))
            if (key := self._key(rows)) < self.best_key:
                self.best_rows = rows
                self.best_key = key
        self.seen = plan

    def _focus(self) -> int | None:
        """Choose a stage that is still open, most often the first. Return None if all are closed."""
        floors = np.maximum(self._bounds(), self.ranking.targets)[self.ranking.order]
        still_open = [stage for stage, value in enumerate(self.best_key) if value > floors[stage]]
        if not still_open:
            return None
        focus = still_open[(self.rng.geometric(0.5) - 1) % len(still_open)]
        if self._key(self.rows)[: focus + 1] != self.best_key[: focus + 1]:
            self.rows = self.best_rows
        return focus

    def _bounds(self) -> list[int]:
        bounds = self.settings.bounds()
        return [self.line.in_ticks(name, bounds[name]) if name in bounds else 0 for name in self.line.objectives]

    def _staffing(self, rows: Ints) -> tuple[Ints, Ints]:
        """Return each station's crew, and the work of its lightest worker."""
        shape = (rows[STATION].max() + 1, rows[WORKER].max() + 1)
        loads = np.zeros(shape, np.int64)
        used = np.zeros(shape, np.bool_)
        np.add.at(loads, (rows[STATION], rows[WORKER]), self.scaled.times)
        used[rows[STATION], rows[WORKER]] = True
        return used.sum(axis=1), loads.min(axis=1, where=used, initial=UNLIMITED)

    def _key(self, rows: Ints) -> tuple[int, ...]:
        """Return a line's objectives in their order, each raised to its target. A lower key is a better line."""
        crews, lightest = self._staffing(rows)
        uneven = self.line.unevenness(crews, lightest)
        score = np.array([len(crews), crews.sum(), uneven])
        return tuple(np.maximum(score, self.ranking.targets)[self.ranking.order].tolist())

    def _caps(self, focus: int, gain: int) -> list[int]:
        """Return caps on a score that keep the stages before `focus` as they are, and improve that one by `gain`."""
        caps = [self.scaled.size, self.scaled.size, UNLIMITED]
        for stage, value in enumerate(self._key(self.rows)[: focus + 1]):
            objective = self.ranking.order[stage]
            caps[objective] = min(caps[objective], value - gain * (stage == focus))
        return caps

    def _line_limits(self, caps: list[int], rebuilt: slice) -> Limits:
        """Return the limits for a pass that replaces the stations `rebuilt`."""
        stations, workers, unevenness = caps
        stations = min(stations, workers)
        crew = self.line.largest_crew
        cycle = self.scaled.cycle
        most_load = cycle
        # Most passes under a limit on unevenness draw a lower cap on the crews or the loads, which evens them out.
        if unevenness < UNLIMITED and self.rng.random() < 0.7:
            if self.line.workers_are_alike:
                crew = int(self.rng.integers(min(-(-self.line.fewest_workers // max(1, stations)), crew), crew + 1))
            else:
                most_load -= int(unevenness * (1 - self.rng.random() ** 3))
        first = self.settings.objectives[0]
        if first == "smoothness" and self.best_key[0] == UNLIMITED:
            crew = 1  # Workers who stand alone are perfectly smooth.
        # A bound holds for the whole line only if no other objective comes before its own.
        fewest = self.line.fewest({first: self.settings.bounds().get(first, 0)})
        crews, lightest = (np.delete(column, rebuilt) for column in self._staffing(self.rows))
        sums = (len(crews), crews.sum(), crews @ crews, crews.max(initial=0), lightest.min(initial=cycle))
        return Limits(stations, workers, unevenness, *fewest, most_load, crew, Totals(*map(int, sums)))

    def _pass(self, first: int, last: int, backward: bool, caps: list[int], effort: int) -> Pass:
        """Build stations `first` to `last` − 1 anew, within the caps on the whole line."""
        old = self.rows
        tasks = np.flatnonzero((first <= old[STATION]) & (old[STATION] < last))[:: -1 if backward else 1]
        graph = self._graph(tasks, self.scaled.arcs[:, ::-1] if backward else self.scaled.arcs)
        limits = self._line_limits(caps, slice(first, last))
        new = yield from self._build(graph, self.positional[backward][tasks], limits, effort)
        if new is None:
            return
        length = new[STATION].max() + 1
        if backward:
            new[STATION] = length - 1 - new[STATION]
            new[START] = graph.cycle - new[START] - graph.times
        rows = old.copy()
        self.rows = rows
        rows[STATION, old[STATION] >= last] += first + length - last
        rows[:, tasks] = new
        rows[STATION, tasks] += first
        yield from self._keep_if_best(rows)

    def _keep_if_best(self, rows: Ints) -> Pass:
        if (key := self._key(rows)) < self.best_key:
            self.best_rows = rows
            self.best_key = key
            yield self.done, self.line.plan_of(*rows)

    def _graph(self, tasks: Ints, arcs: Ints) -> Graph:
        scaled = self.scaled
        sides = None if self.line.workers_are_alike else self.line.allowed_workers[tasks]
        return make_graph(scaled.times[tasks], part_of(arcs, tasks, scaled.size), scaled.cycle, sides)

    def _build(
        self, graph: Graph, positional: Ints, limits: Limits, effort: int
    ) -> Generator[tuple[int, None], None, Ints | None]:
        """Run one beam search, and return the rows of its best line, if it finds one within the limits.

        Each step of `effort` doubles the beam's width. An effort of 0 builds a single line.
        """
        rng = self.rng
        size = len(graph.times)
        tails = np.zeros(size, np.int64)
        time_to_end(graph, tails)
        weights = draw_weights(graph, tails, positional, effort, rng)
        widest = 1 + MOST_TASKS_A_BUCKET // size
        shape = (min(2 ** (effort - 1), widest), BUCKETS, 1 + effort // 2) if effort else (1, 1, 1)
        beam = make_beam(graph, limits, shape, rng.random() if effort else 0.3, rng)
        beam.due[:] = limits.stations - limits.fixed.stations - np.maximum(1, -(-tails // graph.cycle))
        station = make_station(graph, self.line.largest_crew)
        # One load costs about the tasks placed times the tasks looked at. A node must stay well under a second.
        per_load = min((1 + graph.cycle / max(1, graph.times.mean())) * limits.crew, size) * (size + limits.crew)
        loads = min(limits.crew, 20) * beam.samples
        weights = weights._replace(retries=min(weights.retries, int(MOST_WORK_A_NODE / (loads * per_load))))
        chunk = max(1, int(WORK_A_CHUNK / (loads * per_load * (1 + weights.retries))))
        # A pass towards the first plan always ends, so that there is a plan however short the limit.
        may_pause = self.best_key[0] < UNLIMITED
        while not beam.state["over"][0] and (budget := self.settings.left(self.done, chunk) if may_pause else size):
            self.done += advance(graph, limits, self.ranking, weights, beam, station, budget, rng)
            if may_pause:
                yield self.done, None
        self.decisions += int(station.state["decisions"][0])
        return None if beam.best_score[0] == UNLIMITED else beam.best


SEARCH = Heuristic(
    lambda line, settings: BeamSearch(line, settings).steps(), lambda line: len(line.tasks) ** 2 // 2 + 20
)
