"""This module writes text and tables as LaTeX."""

from taktline.reports.contents.table import Table, as_text

_SIGNS = {
    "−": "$-$",
    "–": "--",
    "×": r"$\times$",
    "²": "$^2$",
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    **{sign: "\\" + sign for sign in "&%$#_{}"},
}


def escaped(text: str) -> str:
    """Escape a text for LaTeX. Letters beyond ASCII, but for some common accented ones, become question marks."""
    return "".join(
        _SIGNS.get(sign, sign if sign.isascii() or sign in "äöüÄÖÜßéèêáàâíóôúñçÇğıİşŞ" else "?") for sign in text
    )


def tabular(table: Table) -> str:
    """Return a table as a `tabular` for a paper, which needs no package."""
    columns = "".join("l" if table.is_text(column) else "r" for column in range(len(table.headings)))
    heading, *rows = (
        " & ".join(escaped(as_text(cell)) for cell in row) + r" \\" for row in (table.headings, *table.rows)
    )
    # A row that began with [ or * would be read as an argument of the line break before it.
    rows = ["{}" * row.startswith(("[", "*")) + row for row in rows]
    lines = [f"% {table.title}", rf"\begin{{tabular}}{{{columns}}}", r"\hline", heading, r"\hline", *rows, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", ""])
