"""The results of inspecting the model of one stage: its size, its LP bound, and the effect of removing constraints."""

from dataclasses import dataclass

from taktline.models.base import Model
from taktline.models.description import Description
from taktline.problems.base import Values
from taktline.problems.result import Objective


@dataclass(frozen=True)
class Strength:
    """A model's size and LP relaxation. The gap is the share of the best value by which the LP bound falls short."""

    formulation: str
    rows: int | None = None
    columns: int | None = None
    integers: int | None = None
    nonzeros: int | None = None
    lp_bound: float | None = None
    integrality_gap: float | None = None
    changed: bool = False
    """This says whether the model has the user's change in it."""


@dataclass(frozen=True)
class Removal:
    """The result of solving a model without some constraint families, with the rules that its solution then breaks."""

    families: tuple[str, ...]
    strength: Strength
    value: float | None
    solved: bool
    violations: tuple[str, ...]


@dataclass(frozen=True)
class Inspection:
    """The model of one stage, with its description and the strength of each formulation that was compared."""

    stage: Objective
    limits: Values
    """The earlier stages set these limits on their objectives."""
    model: Model
    description: Description
    strengths: tuple[Strength, ...]
    removal: Removal | None
    is_maximised: bool
    is_sized: bool
    """This says whether the model was built for the best value, and so may be smaller for it."""
    remarks: tuple[str, ...]
    """These sentences say what to know when reading the comparison, such as a fault in a user's formulation."""
