"""What the tasks' times ask of a station, on a line that may have several models and parallel operators."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from taktline.problems.errors import InputError
from taktline.problems.exact import Exact, show, simplest
from taktline.problems.part_set import part_set
from taktline.problems.tasks import Task, check_times

MOST_OPERATORS = 100
"""With parallel stations, a task may take up to this many cycle times."""


@dataclass(frozen=True)
class Timing:
    """A timing holds the settings of a line that decide how much of a station a task takes."""

    cycle_time: Exact | None
    demand: Mapping[str, int] = field(default_factory=dict)
    """The demand is empty on a line with one model. Otherwise each task has a time for each model."""
    peak: Exact = 1
    """One model's work at a station may take this many cycle times for each operator."""
    parallel: bool = False
    extra_operators: int = 0

    def __post_init__(self) -> None:
        if not 0 <= self.extra_operators <= (MOST_OPERATORS if self.parallel else 0):
            cure = f"give 0, or with --parallel up to {MOST_OPERATORS}"
            raise InputError(f"extra_operators is {self.extra_operators}; {cure}")
        if self.parallel and self.cycle_time is None:
            raise InputError("a station's parallel operators follow from the cycle time; give --cycle-time too")
        if self.peak < 1:
            cure = "give 1 or more, as in --peak 1.2 for a model that may take a fifth over the cycle time"
            raise InputError(f"peak is {show(self.peak)}, but it counts cycle times; {cure}")
        if self.peak != 1 and not self.demand:
            raise InputError("peak limits each model's work, but there is one model; give --demand, or leave it out")

    @cached_property
    def part_set(self) -> dict[str, int]:
        return part_set(self.demand) if self.demand else {}

    def work(self, task: Task[Any]) -> Exact:
        """Give a task's time, or with several models its mean time over the demand."""
        if not self.demand:
            return task.time  # type: ignore[no-any-return]
        total = sum(count * task.time[model] for model, count in self.part_set.items())
        return simplest(Fraction(total, sum(self.part_set.values())))

    def loads(self, task: Task[Any]) -> list[Exact]:
        """List a task's work, and each model's time divided by the peak.

        At a station, the sum of each of these must fit one cycle for each operator.
        """
        return [self.work(task), *(Fraction(task.time[model]) / self.peak for model in self.part_set)]

    def operators(self, task: Task[Any]) -> int:
        """Count the operators that a task calls for: 25 s in a cycle of 10 s need 3, and any extra operators."""
        if not self.parallel or self.cycle_time is None:
            return 1
        longest = max((task.time[model] for model in self.part_set), default=task.time)
        needed = int(-(-longest // self.cycle_time))
        return needed + self.extra_operators if needed > 1 else 1

    def fits(self, task: Task[Any]) -> bool:
        """Say whether a station could do this task alone."""
        if self.cycle_time is None:
            return True
        return max(self.loads(task)) <= self.cycle_time * (MOST_OPERATORS if self.parallel else 1)

    def check_models(self, tasks: Sequence[Task[Any]]) -> None:
        """Refuse a task that lacks a time for some model, or has one for a model that the demand does not name."""
        for i, task in enumerate(tasks):
            models = task.time.keys() if isinstance(task.time, Mapping) else set()
            for model in self.demand.keys() - models:
                raise InputError(f"task '{task.id}' has no time for model '{model}'; give 0 if it needs none", i)
            for model in sorted(models - self.demand.keys()):
                cure = f"add {model}=0" if self.demand else f"give --demand {','.join(f'{one}=1' for one in models)}"
                raise InputError(f"task '{task.id}' has a time for model '{model}', which has no demand; {cure}", i)

    def check_times(self, tasks: Sequence[Task[Any]]) -> None:
        """Refuse times that are not valid, and a task that no station could do."""
        cycles = MOST_OPERATORS if self.parallel else self.peak
        other_cure = "" if self.parallel else ", or give --parallel"
        if not self.demand:
            check_times(tasks, self.cycle_time, cycles, other_cure)
        for model in self.part_set:
            try:
                check_times([Task(task.id, task.time[model]) for task in tasks], self.cycle_time, cycles, other_cure)
            except InputError as error:
                raise InputError(f"model '{model}': {error}", error.item) from None
        for i, task in enumerate(tasks if self.peak > 1 else ()):
            if self.cycle_time is not None and not self.fits(task):
                cause = (
                    f"takes {show(self.work(task))} on average, longer than the cycle time of {show(self.cycle_time)}"
                )
                raise InputError(f"task '{task.id}' {cause}; split the task, or raise the cycle time{other_cure}", i)
