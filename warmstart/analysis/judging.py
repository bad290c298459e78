"""Checks a plan from any source, after filling in what it leaves out."""

import os
from copy import deepcopy
from dataclasses import replace
from itertools import islice
from typing import Any

from taktline.formats.draft import Document, Draft
from taktline.formats.instances import naming
from taktline.formats.plans import read_plan
from taktline.formats.registry import format_of
from taktline.problems.base import Verdict, Violation
from taktline.problems.instance import Instance
from taktline.problems.line import Line
from taktline.problems.registry import definition
from taktline.warmstart.methods.registry import toolbox_of

MOST_TRIES = 255
"""At most this many other choices of legs are tried for a plan that leaves its legs out."""


def judge(instance: Instance, plan: Any) -> Verdict:
    """Read a plan in any form, complete it, and check it."""
    return judge_draft(instance, draft_of(instance, plan), plan)


def judge_draft(instance: Instance, draft: Draft, plan: Any) -> Verdict:
    """Complete and check the draft that was read from this plan."""
    if draft.station_names and isinstance(instance, Line):
        instance = replace(instance, station_names=draft.station_names)
    with naming(plan if isinstance(plan, str | os.PathLike) else None, draft.places):
        return replace(_judge_with_any_legs(instance, draft.document), station_names=draft.station_names)


def draft_of(instance: Instance, plan: Any) -> Draft:
    """Read a plan in any form, and leave out what it leaves out."""
    return read_plan(instance, _solution_of(instance, plan) if hasattr(plan, "component_data_objects") else plan)


def _judge_with_any_legs(instance: Instance, document: Document) -> Verdict:
    """Check a plan. If its only fault is an overloaded station, try other choices of the legs that it leaves out."""
    verdict = _judge_completed(instance, deepcopy(document))
    if {fault.rule for fault in verdict.violations} != {"cycle_time"}:
        return verdict
    others = toolbox_of(instance.problem).other_legs(instance, document)
    for with_other_legs in islice(others, MOST_TRIES):
        if (other := _judge_completed(instance, with_other_legs)).valid:
            return other
    doubt = Violation("legs", "The legs were assumed, and there are too many to try; add a column `leg`.")
    return verdict if next(others, None) is None else replace(verdict, violations=(*verdict.violations, doubt))


def _solution_of(instance: Instance, model: Any) -> Document:
    """Read the plan from a solved Pyomo model: one of ours, or one that follows the naming convention."""
    from taktline.models import convention  # Pyomo is slow to import, unless the caller has a model.
    from taktline.models.registry import formulation_of

    if hasattr(model, "families"):
        return formulation_of(instance.problem, model.name).literal(model)
    return convention.read_document(instance, model)


def _judge_completed(instance: Instance, document: Document) -> Verdict:
    """Fill in what the document leaves out, in place, and check the plan that results."""
    given = [dict(row) for row in document.get("assignments", ())]
    faults = toolbox_of(instance.problem).complete(instance, document)
    whole = format_of(instance.problem).to_plan(document)
    verdict = definition(instance.problem).check(instance, whole)
    if not faults:
        return replace(verdict, plan=whole, assignments=tuple(document.get("assignments", ())))
    # Where no schedule exists the starts are made up, so violations that come only from them are left out.
    unscheduled = {fault.station for fault in faults}
    real = [one for one in verdict.violations if one.start is None or one.station not in unscheduled]
    pairs = zip(given, document["assignments"], strict=True)
    rows = (row if row.get("station", row.get("position")) in unscheduled else completed for row, completed in pairs)
    return Verdict((*real, *faults), {}, {}, assignments=tuple(rows))
