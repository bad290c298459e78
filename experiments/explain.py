"""Takes one stage's model apart, and hands it to the report that explains it."""

from collections.abc import Sequence

from taktline.problems.instance import Instance
from taktline.reports.contents.explanation import Explanation


def explain(
    instance: Instance,
    formulation: str = "tight",
    *,
    stage: str | None = None,
    objectives: str | Sequence[str] | None = None,
    without: str | Sequence[str] = (),
    time_limit: float = 20,
) -> Explanation:
    """Describe the model of one stage, and set its size and LP bound beside those of "textbook" and "tight".

    Args:
        instance: From `read`, `build` or `generate`.
        formulation: The one to describe: "tight", "textbook", or one from the literature.
        stage: The objective; by default the first of `objectives`. Earlier ones are fixed at their best values.
        without: Constraint families to switch off, to see which bound is lost or which rule is then broken.
        time_limit: For each of the solves that this takes.
    """
    from taktline.warmstart.analysis.inspection import inspect_stage  # Pyomo is slow to import.

    families = [without] if isinstance(without, str) else without
    return Explanation(inspect_stage(instance, formulation, stage, objectives, families, time_limit))
