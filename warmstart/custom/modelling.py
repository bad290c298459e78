"""Hands out a Pyomo model, for the user to change and give to `solve`."""

from collections.abc import Mapping
from typing import Any

from taktline.problems.exact import Exact
from taktline.problems.instance import Instance


def model(
    instance: Instance, formulation: str = "tight", *, limits: Mapping[str, Exact] | None = None, symmetry: bool = False
) -> Any:
    """Build the instance's Pyomo model. Add constraints, variables or objectives to it, and pass it to `solve`.

    Args:
        instance: From `read`, `build` or `generate`.
        formulation: "tight" or "textbook". `explain` lists the variables of each.
        limits: The worst value allowed of some objectives. They are constraints, and one on the line's length makes
            the model much smaller.
        symmetry: Whether to keep the constraints that break symmetry. They are off unless asked for, because a
            constraint of your own may tell the workers, or the turns of a sequence, apart.
    """
    from taktline.warmstart.custom.own_model import open_model  # Pyomo is slow to import.

    return open_model(instance, formulation, limits, symmetry)
