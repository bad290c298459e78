"""How `auto` proves a stage of a line whose stations have several workers."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ..heuristics.crewed.sequencing import FAILS, FITS, culprits, sequence
from ..models.base import Model
from ..models.crewed import stations
from ..problems.crewed.line import Crew, CrewedLine
from ..problems.crewed.schedule import Schedule
from ..problems.scaled import Ints
from .passes import Job, fits_in_time, solve_job
from .run import Prover, Run
from .stages import milp_prover


@dataclass
class Benders:
    """Logic-based Benders decomposition: the station relaxation proposes, and an exact scheduler answers.

    If every station of a proposal can be scheduled, it is a plan. Each one that cannot yields a cut, which holds
    for every stage. When no proposal beats the incumbent, the stage is proven.
    """

    run: Run
    line: CrewedLine
    relax: Callable[..., Model]
    conflicts: dict[stations.Conflict, None] = field(default_factory=dict)

    def prove(self, objective: str, deadline: float) -> bool:
        run, ledger = self.run, self.run.ledger
        while run.clock.left(deadline):
            stage, limits, known = ledger.stage(objective), ledger.limits(objective), len(self.conflicts)
            if stage.proof or stage.value is None or stage.bound is None:
                return True
            size = stations.nonzeros(self.line, {**limits, objective: stage.value - 1})
            if not fits_in_time(run, "relaxation", size, deadline):
                return False
            job = Job(
                objective,
                limits,
                stage.value - 1,
                "relaxation",
                build=partial(self.relax, self.line, conflicts=self.conflicts),
                on_solution=partial(self._examine, deadline),
                floor=max(stage.bound, stage.target or 0),
            )
            outcome = solve_job(run, job, deadline)
            stuck = known == len(self.conflicts) and stage == ledger.stage(objective)
            if outcome == "fault" or (outcome == "optimal" and stuck):
                return False
        return True

    def _examine(self, deadline: float, model: Model) -> bool:
        scaled, complete = self.line.scaled, True
        schedule = Schedule.blank(scaled.size)
        for number, (tasks, crew) in enumerate(stations.read_stations(model)):
            if not self.run.clock.left(deadline):
                return True
            verdict, schedule.worker[tasks], schedule.start[tasks] = sequence(self.line, tasks, crew)
            schedule.station[tasks] = number
            complete &= verdict == FITS
            if verdict == FAILS:
                self._learn(tasks, crew)
        return not complete or self.run.ledger.offer(self.line.plan_of(*schedule), "relaxation")

    def _learn(self, tasks: Ints, crew: Crew) -> None:
        scaled = self.line.scaled
        for larger in self.line.crews:
            if len(larger) == len(crew) + 1 and sequence(self.line, tasks, larger)[0] == FAILS:
                crew = larger
        for order in (tasks[np.argsort(scaled.times[tasks], kind="stable")], tasks, tasks[::-1]):
            self.conflicts[tuple(scaled.ids[task] for task in culprits(self.line, tasks, crew, order)), crew] = None


def decomposing_prover(run: Run, relax: Callable[..., Model], held: set[str]) -> Prover:
    """Benders decomposition where the relaxation holds every objective in play; else, or if it stalls, `tight`."""
    assert isinstance(run.ledger.instance, CrewedLine)
    benders, tight = Benders(run, run.ledger.instance, relax), milp_prover(run, "tight", undercut=True)

    def prove(objective: str, deadline: float) -> bool:
        decomposes = {objective, *run.ledger.limits(objective)} <= held
        return (decomposes and benders.prove(objective, deadline)) or tight(objective, deadline)

    return prove
