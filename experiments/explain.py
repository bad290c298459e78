"""Takes one stage's model apart, reads the table of `auto`, and hands both to the report that explains them."""

from collections.abc import Callable, Sequence
from typing import Any

from taktline.problems.errors import InputError
from taktline.problems.instance import Instance
from taktline.problems.registry import definition
from taktline.reports.contents.explanation import Explanation
from taktline.warmstart.analysis.auto import engines_of
from taktline.warmstart.choices import check_targets
from taktline.warmstart.preparing import is_changed_model
from taktline.warmstart.settings import is_own


def explain(
    instance: Instance | Any,
    formulation: str | Callable[..., Any] = "tight",
    *,
    stage: str | None = None,
    objectives: str | Sequence[str] | None = None,
    without: str | Sequence[str] = (),
    time_limit: float = 20,
    auto: bool = False,
    extend: str | Callable[..., Any] | None = None,
) -> Explanation:
    """Describe the model of one stage, and set its size and LP bound beside those of "textbook" and "tight".

    It also lists the engines that `auto` would run on the instance, in their order, and why any is left out.

    Args:
        instance: From `read`, `build` or `generate`; or a Pyomo model from `model`, which is explained as it stands
            and is left as it was.
        formulation: The one to describe: "tight", "textbook", one from the literature, or your own as a function or
            as "file.py:function".
        stage: The objective; by default the first of `objectives`. Earlier ones are fixed at their best values.
        without: Constraint families to switch off, to see which bound is lost or which rule is then broken.
        time_limit: For each of the solves that this takes.
        auto: List only those engines. That solves nothing and builds no model, so it suits a line of any size.
        extend: As for `solve`. The formulations are then described and compared with what it adds.

    Raises:
        InputError: If an argument cannot be used, or your formulation cannot be built or is not linear.
    """
    is_model = not isinstance(instance, Instance)
    if is_model and not is_changed_model(instance):
        raise InputError(
            f"explain takes an instance or a model from taktline.model, not a {type(instance).__name__}; "
            "for a model of your own, give the instance, and the function that builds it as the formulation"
        )
    if is_model and (auto or formulation != "tight"):
        raise InputError("a model is explained as it stands, and auto never runs on it; leave out formulation and auto")
    if extend is not None and (is_model or auto or is_own(formulation)):
        other = "the changed model" if is_model else "auto" if auto else "your own formulation"
        raise InputError(f"an extension is explained on one of taktline's formulations; leave out extend, or {other}")
    engines = [] if is_model or extend else engines_of(instance, objectives)
    if auto:
        check_targets(instance, definition(instance.problem))
        if without or stage or formulation != "tight":
            raise InputError("with auto, no model is explained; leave out the formulation, the stage and without")
        return Explanation(instance, engines)
    from taktline.warmstart.analysis import sources  # Pyomo is slow to import.
    from taktline.warmstart.analysis.inspection import inspect_stage

    if extend is not None:
        source = sources.of_extension(instance, str(formulation), extend)
    else:
        source = sources.of_model(instance) if is_model else sources.of_formulation(instance, formulation)
    families = [without] if isinstance(without, str) else without
    return Explanation(source.instance, engines, inspect_stage(source, stage, objectives, families, time_limit))
