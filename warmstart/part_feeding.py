"""How `auto` proves a stage of part feeding: the tight model is small, and its LP bound leaves little to branch on."""

from .run import Prover, Run
from .stages import milp_prover


def make_prover(run: Run) -> Prover:
    return milp_prover(run, "tight")
