"""Logic-based Benders decomposition, for lines whose stations have several workers."""

from functools import partial

import numpy as np

from taktline.exact.crewed.scheduler import FAILS, FITS
from taktline.exact.crewed.sequencing import culprits, sequence
from taktline.models.base import Model
from taktline.models.crewed import stations
from taktline.problems.crewed.line import Crew, CrewedLine
from taktline.problems.crewed.schedule import Schedule
from taktline.problems.scaled import Ints
from taktline.warmstart.milp.findings import Job, with_ceiling
from taktline.warmstart.milp.passes import fits_in_time, solve_job
from taktline.warmstart.run import Run


class Benders:
    """The master problem is the station relaxation, and the subproblem is to schedule each station exactly.

    If every station of the master's solution can be scheduled, that gives a plan. Each station that cannot yields a
    cut, which holds for every stage. When the master has no solution that beats the incumbent, the stage is proven.
    """

    def __init__(self, run: Run, relaxation: stations.Relaxation) -> None:
        assert isinstance(run.ledger.instance, CrewedLine)
        self.run = run
        self.line = run.ledger.instance
        self.relaxation = relaxation
        self.conflicts: dict[stations.Conflict, None] = {}
        """The cuts so far. They are the keys of a dict, which keeps their order, so that a seed repeats."""

    def prove(self, objective: str, deadline: float) -> bool:
        """Solve the master again and again, with the cuts so far. Return False if more time would not help."""
        run = self.run
        ledger = run.ledger
        while run.clock.left(deadline) and ledger.is_open(objective):
            stage = ledger.stage(objective)
            limits = ledger.limits(objective)
            ceiling = None if stage.value is None else stage.value - 1
            size = stations.nonzeros(self.line, with_ceiling(limits, objective, ceiling))
            if not fits_in_time(run, "relaxation", size, deadline):
                return False
            job = Job(
                objective,
                limits,
                ceiling,
                "relaxation",
                self.relaxation.support,
                build=partial(self.relaxation.build, self.line, conflicts=self.conflicts),
                on_solution=partial(self._examine, deadline),
                floor=max(stage.bound or 0, stage.target or 0),
            )
            known = len(self.conflicts)
            outcome = solve_job(run, job, deadline)
            stuck = known == len(self.conflicts) and stage == ledger.stage(objective)
            if outcome == "fault" or (outcome == "optimal" and stuck):
                return False
        return True

    def _examine(self, deadline: float, model: Model) -> bool:
        """Schedule each station of the master's solution, and offer the plan or add cuts.

        Return False only if the checker rejects the plan.
        """
        schedule = Schedule.blank(self.line.scaled.size)
        complete = True
        for number, (tasks, crew) in enumerate(stations.read_stations(model)):
            if not self.run.clock.left(deadline):
                return True
            if not crew:
                continue
            verdict, schedule.worker[tasks], schedule.start[tasks] = sequence(self.line, tasks, crew)
            schedule.station[tasks] = number
            complete &= verdict == FITS
            if verdict == FAILS:
                self._add_cuts(tasks, crew)
        return not complete or self.run.ledger.offer(self.line.plan_of(*schedule), "relaxation")

    def _add_cuts(self, tasks: Ints, crew: Crew) -> None:
        """Forbid the tasks to share a station with this crew, or with any larger one that is found to fail too.

        A cut on fewer tasks is stronger, so the set is first shrunk. Three orders of dropping tasks give up to three
        cuts.
        """
        scaled = self.line.scaled
        for larger in self.line.crews:
            if len(larger) == len(crew) + 1 and sequence(self.line, tasks, larger)[0] == FAILS:
                crew = larger
        for order in (tasks[np.argsort(scaled.times[tasks], kind="stable")], tasks, tasks[::-1]):
            self.conflicts[tuple(scaled.ids[task] for task in culprits(self.line, tasks, crew, order)), crew] = None
