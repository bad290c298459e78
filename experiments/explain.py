"""Takes one stage's model apart, reads the table of `auto`, and hands both to the report that explains them."""

from collections.abc import Sequence

from taktline.problems.errors import InputError
from taktline.problems.instance import Instance
from taktline.problems.registry import definition
from taktline.reports.contents.explanation import Explanation
from taktline.warmstart.analysis.auto import engines_of
from taktline.warmstart.choices import check_targets


def explain(
    instance: Instance,
    formulation: str = "tight",
    *,
    stage: str | None = None,
    objectives: str | Sequence[str] | None = None,
    without: str | Sequence[str] = (),
    time_limit: float = 20,
    auto: bool = False,
) -> Explanation:
    """Describe the model of one stage, and set its size and LP bound beside those of "textbook" and "tight".

    It also lists the engines that `auto` would run on the instance, in their order, and why any is left out.

    Args:
        instance: From `read`, `build` or `generate`.
        formulation: The one to describe: "tight", "textbook", or one from the literature.
        stage: The objective; by default the first of `objectives`. Earlier ones are fixed at their best values.
        without: Constraint families to switch off, to see which bound is lost or which rule is then broken.
        time_limit: For each of the solves that this takes.
        auto: List only those engines. That solves nothing and builds no model, so it suits a line of any size.
    """
    engines = engines_of(instance, objectives)
    check_targets(instance, definition(instance.problem))
    if auto:
        if without or stage or formulation != "tight":
            raise InputError("with auto, no model is explained; leave out the formulation, the stage and without")
        return Explanation(instance, engines)
    from taktline.warmstart.analysis.inspection import inspect_stage  # Pyomo is slow to import.

    families = [without] if isinstance(without, str) else without
    return Explanation(instance, engines, inspect_stage(instance, formulation, stage, objectives, families, time_limit))
