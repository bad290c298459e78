"""This module writes a result or a study as one HTML page that needs no network."""

from functools import partial
from typing import Any

import jinja2

from taktline.reports.contents.report import Contents, Picture
from taktline.reports.contents.study import Study, to_table
from taktline.reports.contents.table import Table, as_text
from taktline.reports.plots.study import convergence, profile
from taktline.reports.writers.figures import figure_of, inline_svg, single


def _render(**contents: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(str(__package__)), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["cell"] = as_text
    return environment.get_template("page.html").render(**contents)


def _drawn(parts: list[Table | Picture]) -> list[Table | str]:
    return [inline_svg(figure_of(part)) if isinstance(part, Picture) else part for part in parts]


def result_page(contents: Contents, whole: bool = True) -> str:
    """Return a report as HTML. If not `whole`, it is only the body without the printable sheets, for a notebook."""
    contents = contents.for_pages()
    return _render(
        whole=whole,
        title=contents.title,
        answer=contents.answer,
        proven=contents.is_proven,
        overview=contents.overview,
        words=contents.words,
        parts=_drawn(contents.plan),
        sheets=contents.sheets if whole else [],
        details=_drawn(contents.details),
        footer=contents.footer,
    )


def study_figures(study: Study) -> dict[str, Any]:
    """Draw a study's pictures, by name. The profile of proofs is left out if no run proved anything."""
    drawings = {
        "profile": partial(profile, study),
        "proofs": partial(profile, study, proofs=True),
        "convergence": partial(convergence, study),
    }
    if not study.runs["status"].isin(("optimal", "infeasible")).any():
        del drawings["proofs"]
    return {name: single(draw, 3.6) for name, draw in drawings.items()}


def study_page(study: Study, figures: dict[str, Any]) -> str:
    """Return a study's tables and pictures as HTML."""
    settings = study.settings
    runs = study.runs
    summary = study.tables["summary"]
    best = summary.sort_values(["at_best", "proven", "seconds_to_proof"], ascending=[False, False, True]).iloc[0]
    proven = runs.groupby("instance")["optimum_proven"].any()
    words = [
        *filter(None, [settings.get("about")]),
        *study.notes,
        f"The optimum is proven on {proven.sum()} of {len(proven)} instances. On the others, a gap is to the "
        f"best bound.",
        "A later objective's gap counts only runs that tie the earlier ones. Times are geometric means, "
        "shifted by 1 s; a run without a proof counts as its time limit.",
    ]
    return _render(
        whole=True,
        title=f"{len(runs)} runs: {len(proven)} instances × {len(summary)} methods × {settings['seeds']} seeds",
        answer=f"{best['method']} reached the best values in {best['at_best']:.0%} of its runs, "
        f"and proved {best['proven']:.0%}.",
        proven=bool(proven.all()),
        words=words,
        parts=[*(to_table(name, frame) for name, frame in study.tables.items()), *map(inline_svg, figures.values())],
        footer=f"taktline {settings['versions']['taktline']}: time limit {settings['time_limit']} s, "
        f"threads {settings['threads']}.",
    )
