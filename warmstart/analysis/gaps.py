"""How far anyone's plan is from optimal."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from taktline.problems.base import Gap, Verdict
from taktline.problems.errors import InputError
from taktline.problems.instance import Instance
from taktline.problems.registry import definition
from taktline.problems.result import Result
from taktline.warmstart.analysis.judging import draft_of, judge_draft
from taktline.warmstart.ledger import Watcher
from taktline.warmstart.preparing import changes_to, is_changed_model, stages_of
from taktline.warmstart.solve import solve


def check(
    instance: Instance | Any,
    plan: Any,
    *,
    time_limit: float | None = None,
    objectives: str | Sequence[str] | None = None,
    threads: int | None = None,
    progress: Watcher | None = None,
    extend: str | Callable[..., Any] | None = None,
    formulation: str | None = None,
    goal_weights: Mapping[str, float] | None = None,
) -> Verdict:
    """List every rule that a plan breaks, or compute its figures if it breaks none.

    Args:
        instance: From `read` or `build`; or a model from `model`, which then has to admit the plan too.
        plan: A plan or a result, as an object, a dict or a file; a table or a list of rows; {task: station};
            or a Pyomo model that you have solved. Workers, starts, sides, legs, alternatives and a sequence that it
            leaves out are found, if any exist.
        time_limit: If given, a valid plan seeds an exact solve of this many seconds, which gives `gaps`.
        objectives: As for `solve`, and so are `threads`, `progress` and `goal_weights`.
        extend: As for `solve`. The plan is held in the extended model, and each constraint of yours that it breaks is
            a violation. Its `values` have your objectives too.
        formulation: The model that the extension adds to, if that is not "tight".
    """
    if formulation and extend is None:
        raise InputError("a formulation counts in a check only as the model that an extension adds to; add --extend")
    if extend is not None and is_changed_model(instance):
        raise InputError("a model is taken as it stands; call the extension on it yourself, and leave out extend")
    with changes_to(instance, formulation, extend, goal_weights) or nullcontext() as changes:
        line = changes.instance if changes else instance
        if (changes or time_limit is not None) and isinstance(line, Instance):
            stages_of(line, objectives, "auto", changes)
        draft = draft_of(line, plan)
        verdict = judge_draft(line, draft, plan)
        if changes:
            from taktline.warmstart.custom.rejections import judge_changed  # Pyomo is slow to import.

            verdict = judge_changed(changes, verdict, draft.document) if verdict.valid else verdict
    if time_limit is None or not verdict.valid:
        return verdict
    best = solve(
        instance,
        start=verdict.plan,
        time_limit=time_limit,
        objectives=objectives,
        threads=threads,
        progress=progress,
        extend=extend,
        formulation=formulation,
        goal_weights=goal_weights,
    )
    return with_best(verdict, best)


def with_best(verdict: Verdict, best: Result) -> Verdict:
    """Add to a valid plan's verdict its gaps to a result for the same instance.

    An objective has a gap only if the plan ties with the result in all the earlier ones.
    """
    problem = definition(best.instance.problem)
    problem = replace(problem, maximised=(*problem.maximised, *best.metrics.get("maximised", ())))
    gaps = []
    tied = True
    for stage in best.objectives:
        value = verdict.values[stage.name]
        if not tied or stage.value is None or stage.bound is None:
            gaps.append(Gap(stage.name, value, stage.value, None, None, None))
            continue
        own, found, bound = (problem.signed(stage.name, figure) for figure in (value, stage.value, stage.bound))
        if stage.target is not None:
            target = problem.signed(stage.name, stage.target)
            own, found, bound = (max(figure, target) for figure in (own, found, bound))
        gaps.append(Gap(stage.name, value, stage.value, stage.bound, own - found, own - bound))
        tied = own == found
    return replace(verdict, gaps=tuple(gaps), best=best)
