"""How `auto` proves a stage of a two-sided line. Idle time depends on each task's side, which only `tight` has."""

from ..models.two_sided.tight import relax
from .crewed import decomposing_prover
from .run import Prover, Run


def make_prover(run: Run) -> Prover:
    return decomposing_prover(run, relax, {"positions", "stations"})
