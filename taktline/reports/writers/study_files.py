"""This module writes a study's tables, pictures and page into its folder."""

import re
from pathlib import Path

from taktline.formats.files import write_whole
from taktline.formats.tables.writing import inert
from taktline.reports.contents.study import Study, to_table
from taktline.reports.writers.latex import tabular


def _short_labels(methods: list[str]) -> dict[str, str]:
    """Label each `milp` method by just the choices in which it differs, to fit a paper's narrow columns."""
    choices = {method: method.split(",")[1:] for method in methods if method.startswith("milp,")}
    labels = {
        method: ", ".join(
            re.sub("^(formulation|warm_start|solver)=", "", choice.replace("warm_start=none", "cold"))
            for choice in own
            if not all(choice in other for other in choices.values())
        )
        for method, own in choices.items()
    }
    are_distinct = len({labels.get(method) or method for method in methods}) == len(methods)
    return {method: label for method, label in labels.items() if label and are_distinct}


def write_study(study: Study, folder: Path) -> None:
    """Write each table as CSV and LaTeX, each picture as PNG, and all of them as report.html."""
    # matplotlib is slow to import.
    from taktline.reports.writers.figures import save
    from taktline.reports.writers.page import study_figures, study_page

    labels = _short_labels(list(dict.fromkeys(study.runs["method"])))
    for name, frame in study.tables.items():
        safe = frame.apply(lambda column: column.map(inert) if column.dtype.kind == "O" else column)
        write_whole(folder / f"{name}.csv", safe.to_csv(index=False).encode())
        write_whole(
            folder / f"{name}.tex", tabular(to_table(name, frame.replace(labels).rename(columns=labels))).encode()
        )
    figures = study_figures(study)
    for name, figure in figures.items():
        write_whole(folder / f"{name}.png", save(figure, "png"))
    write_whole(folder / "report.html", study_page(study, figures).encode(errors="backslashreplace"))
