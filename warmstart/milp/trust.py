"""When a bound or an "infeasible" from HiGHS is believed, on a model that the user has changed.

A solution can be checked, but a proof cannot. A big-M needs a tolerance well under 1 / M, or it leaks, and well over
M times the rounding error, or HiGHS cuts off true solutions. With M = 1e7 and a tolerance of 1e-9, it has declared a
schedule of four jobs optimal that was not.
"""

from typing import Any

from taktline.warmstart.custom.conditioning import Spread
from taktline.warmstart.custom.own_objectives import spread_of

WIDEST_ROW = 1e6
"""The largest ratio between a constraint's coefficients at which HiGHS's proofs are used."""
WIDEST_OBJECTIVE = 1e9
"""The largest such ratio in an objective. It is higher, since a large weight there switches nothing off."""

_WIDEST_AT_USUAL_TOLERANCE = 1e4
"""Above this ratio within a constraint, HiGHS is run with a tighter tolerance."""
_TIGHT = {"mip_feasibility_tolerance": 1e-8}
_FAINTEST_COST = 1e-12
"""A smaller coefficient of an objective, even in steps of its grid, is one that HiGHS cannot tell from 0."""


def options_for(widest: Spread) -> dict[str, float]:
    """Give the options of HiGHS that suit a model with this widest constraint."""
    return _TIGHT if widest.ratio > _WIDEST_AT_USUAL_TOLERANCE else {}


def doubt_about_rows(widest: Spread) -> str | None:
    """Say why the widest constraint rules out a proof, or give None if it does not."""
    if widest.ratio <= WIDEST_ROW:
        return None
    return (
        f"HiGHS gives no proof, since {widest}. Keep them within a factor of {WIDEST_ROW:g}: "
        "use a smaller big-M, bound the variables, or change the units."
    )


def doubt_about_objective(objective: Any) -> str | None:
    """Say why an objective's coefficients rule out a proof, or give None if they do not."""
    spread = spread_of(objective)
    if spread.ratio > WIDEST_OBJECTIVE:
        return (
            f"HiGHS gives no proof, since {spread}. Keep them within a factor of {WIDEST_OBJECTIVE:g}, "
            "or split it into stages."
        )
    if spread.smallest < _FAINTEST_COST:
        return f"HiGHS gives no proof, since {spread}. Use smaller units for it."
    return None
