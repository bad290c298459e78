"""This module writes the manual's pages of formulations from the code.

Run it as `python -m taktline.experiments.manual docs/formulations`.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from taktline.experiments.generators.generate import generate
from taktline.formats.instances import read
from taktline.models.description import describe
from taktline.models.registry import formulations_of
from taktline.reports.contents.explanation import markdown_sections
from taktline.warmstart.custom.modelling import model

_SAMPLES: dict[str, tuple[str, dict[str, Any]]] = {
    "multi-manned": ("p19", {"max_workers": 2}),
    "part-feeding": ("feeding", {"rate_cap": 9}),
    "mixed-model-u": ("kara10-parallel", {}),
    "two-sided": ("p19", {}),
    "simple-line": ("alternatives", {}),
}


def pages() -> dict[str, str]:
    """Return the Markdown of each page, by its file's name."""
    written = {}
    for name, (example, options) in _SAMPLES.items():
        lines = _heading(name, f"The problem is defined [here](../{name}.md).")
        instance = read(f"example:{example}", **options)
        for formulation in dict.fromkeys(("textbook", *formulations_of(instance.problem))):
            description = describe(model(instance, formulation))
            lines += [f"## {formulation}\n", *markdown_sections(description, 3, counts=False)]
        written[f"{name}.md"] = "\n".join(lines)
    return written | {"rules.md": _page_of_rules(), "real-lines.md": _page_of_real_lines()}


def _page_of_rules() -> str:
    """Return the page on what rules add to any formulation."""
    ruled = model(generate("straight", rules=True, tasks=40), "textbook", limits={"stations": 16})
    about = "Every formulation of a line adds these for its [rules](../rules.md)."
    return "\n".join(
        [*_heading("rules", about), *_additions(ruled, 2, {"apart", "together", "kept_apart", "kept_together"})]
    )


def _page_of_real_lines() -> str:
    today = generate("straight", today=0.8, tasks=12)
    variants = read("example:kara10", problem="straight")
    models = {
        "transfers": model(today, "textbook", limits={"transfers": 12}),
        "spread": model(today, "textbook", limits={"spread": 150}),
        "Variants": model(variants, "textbook"),
        "Parallel stations": model(read("example:kara10-parallel", problem="straight"), "textbook"),
    }
    lines = _heading("real lines", "The formulations add these for [rebalancing and the like](../real-lines.md).")
    for title, one in models.items():
        lines += [f"## {title}\n", *_additions(one, 3, set())]
    return "\n".join(lines)


def _heading(title: str, about: str) -> list[str]:
    return [f"# Formulations: {title}\n", f"Generated from the code by `make docs`. {about}\n"]


def _additions(larger: Any, level: int, also: set[str]) -> Iterator[str]:
    """Describe what a model has beyond that of a plain straight line, and `also` some parts that both have."""
    plain = describe(model(generate("straight", subassemblies=0, tasks=12), "textbook"))
    whole = describe(larger)
    parts: dict[str, Any] = {}
    for part in ("sets", "data", "variables", "shorthands", "constraints"):
        known = {entry.name for entry in getattr(plain, part)} - also
        parts[part] = [entry for entry in getattr(whole, part) if entry.name not in known and not entry.own]
    return markdown_sections(replace(whole, **parts), level, counts=False)


if __name__ == "__main__":
    for file, text in pages().items():
        (Path(sys.argv[1]) / file).write_text(text, encoding="utf-8")
