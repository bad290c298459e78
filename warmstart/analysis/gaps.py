"""How far anyone's plan is from optimal."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from taktline.problems.base import Gap, Verdict
from taktline.problems.instance import Instance
from taktline.problems.registry import definition
from taktline.problems.result import Result
from taktline.warmstart.analysis.judging import judge
from taktline.warmstart.choices import check_targets
from taktline.warmstart.ledger import Watcher
from taktline.warmstart.solve import solve


def check(
    instance: Instance,
    plan: Any,
    *,
    time_limit: float | None = None,
    objectives: str | Sequence[str] | None = None,
    threads: int | None = None,
    progress: Watcher | None = None,
) -> Verdict:
    """List every rule that a plan breaks, or compute its figures if it breaks none.

    Args:
        instance: From `read` or `build`.
        plan: A plan or a result, as an object, a dict or a file; a table or a list of rows; {task: station};
            or a Pyomo model that you have solved. Workers, starts, sides, legs, alternatives and a sequence that it
            leaves out are found, if any exist.
        time_limit: If given, a valid plan seeds an exact solve of this many seconds, which gives `gaps`.
        objectives: As for `solve`, and so are `threads` and `progress`.
    """
    if time_limit is not None and isinstance(instance, Instance):
        check_targets(instance, definition(instance.problem))
    verdict = judge(instance, plan)
    if time_limit is None or not verdict.valid:
        return verdict
    best = solve(
        instance, start=verdict.plan, time_limit=time_limit, objectives=objectives, threads=threads, progress=progress
    )
    return with_best(verdict, best)


def with_best(verdict: Verdict, best: Result) -> Verdict:
    """Add to a valid plan's verdict its gaps to a result for the same instance.

    An objective has a gap only if the plan ties with the result in all the earlier ones.
    """
    problem = definition(best.instance.problem)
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
