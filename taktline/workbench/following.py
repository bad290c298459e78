"""This module follows a solve from the server's side, while a child process does it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any

from taktline.formats.draft import Document
from taktline.problems.errors import InputError
from taktline.warmstart.milp.child import CRASHED, Child
from taktline.workbench.findings import curve_key
from taktline.workbench.step import Step

PROGRAM = "taktline.workbench.solving"


@dataclass
class Solve:
    """This records a solve for one step, and what its child process has reported so far."""

    kind: str
    """The kind is "optimise", "compare" or "curve"."""
    step: Step
    step_changes: int
    """This is the store's count when the solve began, and later when it ended. If that rises, the user has gone on."""
    began: float = field(default_factory=perf_counter)
    is_running: bool = True
    is_stopped: bool = False
    """This is true once the user wants the best plan so far."""
    is_abandoned: bool = False
    """This is true once the server is closing, and wants nothing more."""
    stages: list[Any] = field(default_factory=list)
    activity: str = "starting"
    notices: list[str] = field(default_factory=list)
    points: list[Document] = field(default_factory=list)
    result: str | None = None
    """This is the result as JSON, once there is one."""
    led_to: str | None = None
    """The solve's plan was put on the chart in this revision."""

    def holds_for(self, step: Step) -> bool:
        """Tell whether what the solve finds is also true of this step's line."""
        if self.kind == "curve":
            return step.instance == self.step.instance or curve_key(step) == curve_key(self.step)
        return step.problem_key == self.step.problem_key

    def follow(self, seconds: float, on_point: Callable[[], None]) -> None:
        """Have a child do the solve, and note its reports until it ends."""
        child = Child.take(PROGRAM)
        child.send((self.kind, self.step.to_json(), seconds))
        has_interrupted = False
        message = None
        try:
            while not self.is_abandoned and (message := child.receive(0.05)) not in (("done",), CRASHED):
                # Until a solve reports, it is not yet listening for Ctrl-C. Nor is it between two points of a curve.
                if self.is_stopped and self.stages and not has_interrupted:
                    child.interrupt()
                    has_interrupted = True
                match message:
                    case ("progress", stages, activity):
                        self.stages = stages
                        self.activity = activity
                    case ("notice", text):
                        self.notices.append(text)
                    case ("point", point):
                        self.stages = []
                        self.points.append(point)
                        has_interrupted = False
                        on_point()
                    case ("result", text):
                        self.result = text
            if message == CRASHED:
                self.notices.append("The solve crashed, and the plan is as it was. Is memory short?")
        except InputError as error:
            self.notices.append(str(error))
        finally:
            child.release() if message == ("done",) else child.kill()
