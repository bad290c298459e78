"""This module gives the answer in plain words: what is proven, and what is not."""

from collections.abc import Sequence

from taktline.problems.exact import show
from taktline.problems.instance import Instance
from taktline.problems.line import Line
from taktline.problems.result import DEFAULT_SOLVER, SOLVER_TITLES, Objective, Result
from taktline.reports.contents.rules import number_of_rules
from taktline.reports.contents.table import Table
from taktline.reports.contents.today import stations_today
from taktline.reports.contents.wording import in_words, listed, name_of
from taktline.reports.problems.registry import report_of

_PROOFS = {
    "bound": "proven: it meets a lower bound",
    "relaxation": "proven by a relaxation on {solver}",
    "milp": "proven by the MILP on {solver}",
    "search": "proven by exhaustive search",
}


def title(instance: Instance) -> str:
    """Describe an instance in one line: its name, its problem and its size."""
    facts = report_of(instance.problem).describe(instance)
    rules = number_of_rules(instance) if isinstance(instance, Line) else ""
    return f"{instance.name or 'Instance'} ({instance.problem}): {facts}{rules}"


def verdict(result: Result) -> str:
    """Give the answer in one or two sentences."""
    after = f"{'interrupted after' if result.interrupted else 'in'} {result.seconds:.2f} s"
    proven = f"in {result.seconds:.2f} s"  # The proof may have come just as the solve was interrupted.
    if result.plan is None:
        return f"No plan exists, proven {proven}." if result.status == "infeasible" else f"No plan was found ({after})."
    if result.status == "optimal":
        return f"Optimal: {values_in_words(result)}. Proven {proven}."
    unproven = [name_of(stage.name) for stage in result.objectives if not stage.proof] or ["the whole front"]
    return f"Feasible: {values_in_words(result)}. Not proven best ({after}): {listed(unproven)}."


def values_in_words(result: Result) -> str:
    """List the objectives' values, as in "11 stations (12 today) and a cycle of 59.75 s"."""
    line = result.instance
    phrases = []
    for stage in result.objectives:
        if stage.value is not None:
            is_length = isinstance(line, Line) and stage.name == f"{line.place}s" and line.has_today
            today = f" ({stations_today(line)} today)" if is_length and isinstance(line, Line) else ""
            phrases.append(in_words(line, stage.name, stage.value) + today)
    return listed(phrases)


def in_plain_words(result: Result) -> list[str]:
    """Say what is proven, in one or two sentences for each objective."""
    sentences = []
    for number, stage in enumerate(result.objectives):
        if stage.value is None:
            continue
        phrase = in_words(result.instance, stage.name, stage.value)
        given = "With the figures above kept, no" if number else "No"
        if stage.proof == "target":
            ending = f"that meets the target of {show(stage.target or 0)}."
        elif stage.proof:
            ending = f"proven best{' with the figures above kept' * bool(number)}."
        elif stage.bound is None:
            ending = "not proven best."
        else:
            ending = f"not proven best. {given} valid plan does better than {show(stage.bound)}."
        if stage.target is not None and stage.proof != "target":
            aim = f"the target of {show(stage.target)}"
            ending += f" That misses {aim} by {show(stage.deviation)}." if stage.deviation else f" That meets {aim}."
        sentences.append(f"{phrase[0].upper()}{phrase[1:]}: {ending}")
    return sentences


def objectives_table(objectives: Sequence[Objective], solver: str = "the solver") -> Table:
    """Tabulate each objective's value, bound and kind of proof, and its target and deviation if any has one."""
    has_targets = any(objective.target is not None for objective in objectives)
    rows = [
        (one.name, one.value, one.bound, *(one.target, one.deviation) * has_targets, _proof(one).format(solver=solver))
        for one in objectives
    ]
    return Table("Objectives", ("Objective", "Value", "Bound", *("Target", "Deviation") * has_targets, "Proof"), rows)


def solver_of(result: Result) -> str:
    return SOLVER_TITLES.get(result.settings.get("solver", DEFAULT_SOLVER), "the solver")


def passes_table(result: Result) -> Table:
    """Tabulate the MILP solver's own figures for each pass, without what other methods found."""
    headings = ("Objective", "Outcome", "Value", "Bound", "Root bound", "Nodes", "Build (s)", "Solve (s)")
    rows = [
        (
            one.objective,
            "closed" if one.outcome == "optimal" else one.outcome,
            one.value,
            one.bound,
            one.root_bound,
            one.nodes,
            one.build_seconds and round(one.build_seconds, 2),
            round(one.seconds, 2),
        )
        for one in result.passes
    ]
    return Table(f"What {solver_of(result)} did", headings, rows)


def front_table(result: Result) -> Table:
    """Tabulate the points of the Pareto front, and whether each is proven."""
    rows = [(*point.values.values(), "proven" if point.proven else "not proven") for point in result.front]
    whole = result.status == "optimal" and result.settings.get("pareto")
    return Table("Pareto front, proven complete" if whole else "Pareto front found", (*result.values, "Proof"), rows)


def _proof(objective: Objective) -> str:
    if objective.proof == "target" and objective.target is not None:
        return f"meets its target of {show(objective.target)}"
    return _PROOFS.get(objective.proof or "", "not proven")
