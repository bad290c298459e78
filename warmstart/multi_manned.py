"""How `auto` proves a stage of a multi-manned line."""

from ..models.multi_manned.tight import relax
from .crewed import decomposing_prover
from .run import Prover, Run


def make_prover(run: Run) -> Prover:
    return decomposing_prover(run, relax, {"stations", "workers", "smoothness"})
