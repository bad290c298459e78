"""The engines that multi-manned and two-sided lines share."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from taktline.exact.crewed.search import CrewedSearch, Trees
from taktline.problems.base import Values
from taktline.problems.crewed.line import CrewedLine
from taktline.problems.instance import Instance
from taktline.problems.support import Support
from taktline.warmstart.methods.engines import TIGHT, beside_heuristic
from taktline.warmstart.methods.table import Engine, Share, undeclared
from taktline.warmstart.milp.prover import milp_prover
from taktline.warmstart.run import Prover, Run

if TYPE_CHECKING:
    from taktline.models.crewed.stations import Relaxation

TREE_SHARE = Share(fraction=0.75, least_rest=5)
"""The tree leaves the last quarter of a stage's time to the decomposition, if that is enough to build and solve it."""


def on_trees(run: Run, support: Support, start: Callable[[Values, int], Trees]) -> Prover:
    """Give the branch and bound of a crewed line, from the function that starts its trees for some limits."""
    line = run.ledger.instance
    assert isinstance(line, CrewedLine)

    def fewest_stations(limits: Values) -> int:
        return max(1, int(run.ledger.best_claim("stations", limits).bound))

    return beside_heuristic(run, CrewedSearch(line, support, start, fewest_stations))


def _relaxation_of(line: Instance) -> "Relaxation":
    # Pyomo is slow to import, and most solves never need it.
    from taktline.models.multi_manned import tight as multi_manned
    from taktline.models.two_sided import tight as two_sided

    return two_sided.RELAXATION if line.problem == "two-sided" else multi_manned.RELAXATION


def _benders(run: Run) -> Prover:
    from taktline.warmstart.methods.benders import Benders  # This too imports Pyomo.

    return Benders(run, _relaxation_of(run.ledger.instance)).prove


DECOMPOSITION = Engine(
    "Benders decomposition",
    _benders,
    condition=lambda line, objectives: undeclared(_relaxation_of(line).support, line, objectives),
)
TIGHT_WITH_CUTOFF = replace(TIGHT, start=partial(milp_prover, name="tight", undercut=True))
"""The tight model, limited to plans that beat the incumbent. That leaves it no start, but makes it smaller."""
