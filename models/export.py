"""Writes a model as an LP or MPS file with readable names."""

import re
import tempfile
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyomo.environ as pyo

from taktline.models.base import Model

ENDINGS = (".lp", ".mps")
_MISREAD = re.compile(
    r"[\d.].*|inf.*|nan.*|(min|max)(imi[sz]e|imum)?|st|s\.t\.|st\.|subject|such|bounds?|free|end"
    r"|bin(ary|aries)?|gen(erals?)?|integers?|semis?|sos",
    re.IGNORECASE,
)
"""A reader of LP files would take such a name for a number or a keyword."""


def exported(model: Model, ending: str) -> bytes:
    """Return the contents of the model's file, in the format that has this ending."""
    labels: dict[int, str] = {}
    taken: set[str] = set()

    def label(component: Any) -> str:
        """Return a unique name that solvers accept. The ids "a b" and "a/b" both become a_b, so one gets a number."""
        if id(component) not in labels:
            index = component.index() if component.parent_component().is_indexed() else ()
            parts = (
                unicodedata.normalize("NFKD", str(part)) for part in (index if isinstance(index, tuple) else (index,))
            )
            inside = ",".join(
                re.sub(r"[^A-Za-z0-9_.]", "_", part.replace("-", "m") if part == "-1" else part)[:40] for part in parts
            )
            name = re.sub(r"[^A-Za-z0-9_.]", "_", component.parent_component().local_name)[:80]
            name += f"({inside})" if inside else ""
            name = f"_{name}" if _MISREAD.fullmatch(name) else name
            labels[id(component)] = name if name not in taken else f"{name}_{len(labels)}"
            taken.add(name)
        return labels[id(component)]

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"model{ending}"
        if ending == ".lp":
            model.write(str(path), io_options={"labeler": label})
            return path.read_bytes()
        with _minimising(model) as is_negated:
            model.write(str(path), io_options={"labeler": label, "skip_objective_sense": True})
        return b"* The objective is negated, since MPS files minimise.\n" * is_negated + path.read_bytes()


@contextmanager
def _minimising(model: Model) -> Iterator[bool]:
    """Make the model minimise for a while, since GLPK reads no OBJSENSE section. Yield whether that negates it."""
    objective = next(model.component_data_objects(pyo.Objective, active=True))
    expression = objective.expr
    sense = objective.sense
    if is_negated := not objective.is_minimizing():
        objective.expr = -expression
        objective.sense = pyo.minimize
    try:
        yield is_negated
    finally:
        objective.expr = expression
        objective.sense = sense
