"""This module keeps what solves have found in the history, under a key for the line that it holds for."""

import json
from functools import lru_cache
from hashlib import sha256

from taktline.formats.draft import Document
from taktline.formats.json_text import parse_json
from taktline.formats.results import result_of
from taktline.problems.result import Result
from taktline.warmstart.analysis.gaps import check, with_best
from taktline.workbench.edits import without_pins
from taktline.workbench.step import Step, json_of
from taktline.workbench.store import Store
from taktline.workbench.view import is_outdated


@lru_cache(8)
def result_from(text: str) -> Result:
    return result_of(parse_json(text))


def best_for(store: Store, step: Step) -> Result | None:
    """Return the best result that is known for a step's line and objectives, if any is."""
    text = store.fact(step.problem_key)
    return result_from(text) if text else None


def keep_if_best(store: Store, step: Step, text: str) -> None:
    """Keep a result, given as JSON, unless a better one is known."""
    known = best_for(store, step)
    if known is None or _replaces(result_from(text), known):
        store.keep_fact(step.problem_key, text)


def _replaces(result: Result, known: Result) -> bool:
    """Tell whether a result should replace the known one. A solve that was stopped early may be worse."""
    if known.status == "infeasible":
        return False
    if result.status in ("optimal", "infeasible") or known.plan is None:
        return True
    if known.status == "optimal" or result.plan is None:
        return False
    return not is_outdated(with_best(check(known.instance, known), result))


def curve_key(step: Step) -> str:
    """Return a key that is the same for steps that have the same curve of output against people."""
    instance = json_of(without_pins(step)) if step.pins else step.instance
    return f"curve {sha256(instance.encode()).hexdigest()}"


def curve_for(store: Store, step: Step) -> list[Document]:
    return list(json.loads(store.fact(curve_key(step)) or "[]"))


def keep_curve(store: Store, step: Step, points: list[Document]) -> None:
    store.keep_fact(curve_key(step), json.dumps(points))
