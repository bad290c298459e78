"""Whether a crew can schedule the load in hand."""

from taktline.exact.crewed.fitting import MOST_JOBS, Fitter, fit_listed
from taktline.exact.crewed.scheduler import UNDECIDED
from taktline.heuristics.kernel import subroutine
from taktline.heuristics.ruled.frame import Crews
from taktline.heuristics.ruled.tally import listed
from taktline.problems.scaled import Ints

EFFORT = 20_000


@subroutine
def fit(crews: Crews, fitter: Fitter, units: Ints, crew: int) -> int:
    """FITS, FAILS or UNDECIDED."""
    count = 0
    for unit in units:
        for task in listed(crews.members, unit):
            if count == MOST_JOBS:
                return UNDECIDED
            fitter.tasks[count] = task
            count += 1
    return fit_listed(crews.forward, crews.backward, fitter, count, crew, EFFORT)
