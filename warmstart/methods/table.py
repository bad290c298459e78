"""`auto` as a table: each kind of line lists its engines in order, and each row says when it runs and for how long.

A stage is the work on one objective, and `stages.py` gives each open stage its time. Within that, `auto` goes down the
table again and again. An engine that can do no more drops out, until the incumbent changes. So a row below one that
takes all the time is only a fallback. `taktline explain` prints the same rows.
"""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cache
from math import inf
from typing import Any

from taktline.problems.instance import Instance
from taktline.problems.support import Support
from taktline.warmstart.run import Prover, Run

Objectives = tuple[str, ...]
"""The objectives that count in a stage: those of the earlier stages, which are limited, and last its own."""


@dataclass(frozen=True)
class Share:
    """The time that an engine gets when its row comes up. By default that is all that the stage has left."""

    fraction: float = 1
    """The engine gets this part of the time that is left."""
    least_rest: float = 0
    """If that would leave the rows below fewer seconds than this, it gets those too."""
    turn: float = inf
    """Its first turn has at most this many seconds. They double each time that `auto` goes down the table."""
    beside: str | None = None
    """An engine above that it takes turns with. Once that one can do no more, this one gets all the time."""
    after: tuple[str, ...] = ()
    """Engines above that come first. While any of them is still at work, this one does not run."""
    is_worth_a_turn: Callable[[Run, str, float], bool] = lambda run, objective, seconds: True
    """Says whether a turn of so many seconds is long enough to be of use. If it is not, the engine skips it."""

    def seconds(self, left: float, earlier_rounds: int, at_work: Collection[str]) -> float:
        """Give the engine's time, from the seconds left and the engines above it that can still do more."""
        if self.beside and self.beside not in at_work:
            return left
        seconds = min(self.fraction * left, self.turn * 2 ** min(earlier_rounds, 30))
        return left if left - seconds < self.least_rest else seconds


@dataclass(frozen=True)
class Engine:
    """One row of the table: a method that works on an open stage."""

    name: str
    start: Callable[[Run], Prover]
    """Sets the engine up for one solve. It is called only once the engine is needed."""
    support: Support | None = None
    """The engine is left out of any stage that this does not cover. A model has none here, since it is slow to import
    and gives valid plans anyway; `Run.record` holds its proofs to the model's own declaration."""
    condition: Callable[[Any, Objectives], str | None] = lambda instance, objectives: None
    """Gives any further reason to leave it out of a stage, as a clause that can follow "since"."""
    share: Callable[[Any, Objectives], Share] = lambda instance, objectives: Share()

    def why_left_out(self, instance: Instance, objectives: Objectives) -> str | None:
        """Give the reason why the engine does not run on this stage, or None if it does."""
        return undeclared(self.support, instance, objectives) or self.condition(instance, objectives)


def undeclared(support: Support | None, instance: Instance, objectives: Objectives) -> str | None:
    """Say what a stage has that a method does not declare, or give None if the method is right for all of it."""
    lacking = support.lacks(instance, objectives) if support else ()
    return f"it does not support {', '.join(lacking)}" if lacking else None


def prover_of(run: Run, engines: Sequence[Engine]) -> Prover:
    """Give the prover that goes down this table."""
    ledger = run.ledger
    started = cache(lambda engine: engine.start(run))
    rounds: Counter[str] = Counter()

    def prove(objective: str, deadline: float) -> bool:
        objectives = ledger.objectives[: ledger.objectives.index(objective) + 1]
        dropped_out = set()
        while True:
            rounds[objective] += 1
            at_work: list[str] = []
            for engine in engines:
                if not (left := run.clock.left(deadline)) or not ledger.is_open(objective):
                    return True
                share = engine.share(ledger.instance, objectives)
                if {*share.after} & {*at_work} or (engine, ledger.position(objective)) in dropped_out:
                    continue
                if engine.why_left_out(ledger.instance, objectives):
                    continue
                seconds = share.seconds(left, rounds[objective] - 1, at_work)
                if share.beside in at_work and not share.is_worth_a_turn(run, objective, seconds):
                    at_work.append(engine.name)
                elif not started(engine)(objective, min(deadline, run.clock.now() + seconds)):
                    dropped_out.add((engine, ledger.position(objective)))
                elif seconds == left:
                    return True  # A solver may stop just short of its deadline, and what it leaves is of no use.
                else:
                    at_work.append(engine.name)
            if not at_work:
                return False

    return prove
