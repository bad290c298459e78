"""Jackson's dominance rule, as far as it holds on a line with rules."""

from functools import lru_cache

import numpy as np

from taktline.exact.core.dominance import potential_dominators
from taktline.heuristics.graph import BACK, both_ways
from taktline.heuristics.ruled.tally import Lists, empty_lists, make_lists
from taktline.problems.rules.scaled import ANYWHERE, ScaledRules
from taktline.problems.rules.units import RuledLine
from taktline.problems.scaled import MOST_TASKS_FOR_PAIRS, Marks

MOST_DOMINATORS = 24
"""A unit keeps at most this many dominators. More would cost more to try than they save."""


def can_stand_in(rules: ScaledRules) -> Marks:
    """Return [unit, other], which is true if the rules let the unit go to any station that the other leaves.

    That is so if the unit may be anywhere and with any unit, and needs no equipment and no amount beyond the other's.
    """
    is_bound = rules.row_of != ANYWHERE
    is_bound[rules.apart.ravel()] = True
    needs = rules.needs.astype(np.float32)
    stands_in: Marks = (needs @ (1 - needs).T == 0) & ~is_bound[:, None]
    for amounts in rules.amounts.T:
        stands_in &= amounts[:, None] <= amounts
    return stands_in


@lru_cache(4)
def dominators_of(line: RuledLine, side: int) -> Lists:
    """List, for each unit, the others that a load should rather hold, with the shortest first.

    The lists are empty with crews, where an exchange may spoil a schedule, on a U, and on a very long line.
    """
    units = line.units
    if line.u_shaped or line.crew > 1 or units.size > MOST_TASKS_FOR_PAIRS:
        return empty_lists(units.size)
    ancestors = np.ascontiguousarray(units.ancestors.T) if side == BACK else units.ancestors
    dominates = potential_dominators(both_ways(units)[side], ancestors) & can_stand_in(line.rules)
    # One strict order over all units keeps two loads from dominating each other.
    rank = np.argsort(np.lexsort((ancestors.sum(axis=0), units.times)))
    dominates &= (rank > rank[:, None]) & ~ancestors & ~ancestors.T
    by_rank = np.argsort(rank)
    in_order = dominates[:, by_rank]
    pairs = np.argwhere(in_order & (in_order.cumsum(axis=1, dtype=np.int32) <= MOST_DOMINATORS))
    return make_lists(np.column_stack([pairs[:, 0], by_rank[pairs[:, 1]]]), units.size)
