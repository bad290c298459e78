"""A formulation explained, as text, Markdown, LaTeX or plain values."""

import re
import textwrap
from collections.abc import Iterator
from dataclasses import asdict, astuple, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from taktline.formats.files import write_whole
from taktline.formats.instances import Source
from taktline.formats.json_text import FORMAT
from taktline.problems.exact import show
from taktline.reports.contents.summary import title
from taktline.reports.contents.table import as_text
from taktline.reports.writers.latex import escaped
from taktline.reports.writers.output import check_output
from taktline.reports.writers.streams import printable

if TYPE_CHECKING:
    from taktline.models.description import Description, Entry
    from taktline.models.inspection import Inspection


def sections(description: "Description") -> list[tuple[str, list["Entry"]]]:
    names = ("sets", "data", "variables", "shorthands", "constraints")
    return [(name.capitalize(), getattr(description, name)) for name in names if getattr(description, name)]


def _remarks(entry: "Entry", section: str, counts: bool) -> str:
    unit = {"Sets": "members", "Variables": "columns"}.get(section, "rows")
    remarks = [f"Eq. {entry.equation}"] * bool(entry.equation) + [f"{entry.count} {unit}"] * (
        counts and entry.count is not None
    )
    return f" ({', '.join(remarks)})" if remarks else ""


def markdown_sections(description: "Description", level: int, counts: bool = True) -> Iterator[str]:
    for section, entries in sections(description):
        yield f"{'#' * level} {section}\n"
        for entry in entries:
            if section == "Constraints":
                yield f"**`{entry.name}`**{_remarks(entry, section, counts)}. {entry.meaning}\n"
                yield f"```math\n{entry.formula.latex}\n```\n"
            elif section == "Shorthands":
                yield f"```math\n{entry.formula.latex}\n```\n"
            else:
                yield f"- `{entry.formula.text}`: {entry.meaning}{_remarks(entry, section, counts)}" + "\n" * (
                    entry is entries[-1]
                )


@dataclass(frozen=True, repr=False)
class Explanation:
    """Print it, or show it in a notebook."""

    _found: "Inspection"

    def __repr__(self) -> str:
        return printable(self.text())

    def _repr_markdown_(self) -> str:
        return re.sub(r"```math\n(.*)\n```", lambda found: f"$${found[1]}$$", self.markdown())

    def export(self, path: Source) -> None:
        """Write the stage's model as an .lp or .mps file, without the families that are switched off."""
        from taktline.models.export import ENDINGS, exported

        check_output(Path(path), ENDINGS)
        write_whole(Path(path), exported(self._found.model, Path(path).suffix.lower()))

    def to_dict(self) -> dict[str, Any]:
        """As plain values, which JSON can hold."""
        found = self._found
        stage = self._found.stage
        entries = {
            section.lower(): [
                {**vars(entry), "formula": entry.formula.text, "latex": entry.formula.latex} for entry in listed
            ]
            for section, listed in sections(found.description)
        }
        return {
            "format": FORMAT,
            "problem": found.instance.problem,
            "formulation": found.description.formulation,
            "stage": {
                "name": stage.name,
                "value": None if stage.value is None else float(stage.value),
                "proof": stage.proof,
            },
            **({"notes": list(found.instance.notes)} if found.instance.notes else {}),
            "fixed": {name: float(value) for name, value in found.limits.items()},
            **entries,
            "comparison": {strength.formulation: asdict(strength) for strength in found.strengths},
            "without": found.removal and asdict(found.removal),
        }

    def text(self) -> str:
        """As `taktline explain` prints it."""
        lines = [self._heading(), *textwrap.wrap(self._introduction(), 118)]
        for section, entries in sections(self._found.description):
            lines += ["", section]
            for entry in entries:
                if section == "Constraints":
                    lines += textwrap.wrap(
                        f"{entry.name}{_remarks(entry, section, True)}: {entry.meaning}",
                        118,
                        initial_indent="  ",
                        subsequent_indent="    ",
                    )
                    lines += textwrap.wrap(entry.formula.text, 118, initial_indent=" " * 6, subsequent_indent=" " * 8)
                else:
                    meaning = f": {entry.meaning}{_remarks(entry, section, True)}" if entry.meaning else ""
                    lines += textwrap.wrap(
                        entry.formula.text + meaning, 118, initial_indent="  ", subsequent_indent="    "
                    )
        table = [f"  {row[0]:<18}" + "".join(f"{cell:>20}" for cell in row[1:]) for row in self._comparison()]
        return (
            "\n".join(
                [*lines, "", "Size and strength", *table, *([""] if self._found.removal else []), *self._consequences()]
            )
            + "\n"
        )

    def markdown(self) -> str:
        """With the formulas in `math` blocks."""
        head, *rows = (f"| {' | '.join(row)} |" for row in self._comparison())
        heading, *consequences = map(_plain_markdown, (self._heading(), *self._consequences()))
        introduction = " ".join([self._task(), *map(_plain_markdown, self._found.instance.notes)])
        lines = [f"# {heading}\n", introduction + "\n", *markdown_sections(self._found.description, 2)]
        return "\n".join(
            [
                *lines,
                "## Size and strength\n",
                head,
                "|---" + "|--:" * (head.count("|") - 2) + "|",
                *rows,
                "",
                "\n\n".join(consequences),
            ]
        )

    def latex(self) -> str:
        """A whole document, for which pdflatex needs only amsmath."""
        lines = [
            r"\documentclass{article}",
            r"\usepackage{amsmath}",
            r"\setlength{\textwidth}{16cm}\setlength{\oddsidemargin}{0cm}\setlength{\parindent}{0cm}\setlength{\parskip}{1ex}",
        ]
        lines += [
            r"\begin{document}\raggedright",
            rf"\section*{{{escaped(self._heading())}}}",
            escaped(self._introduction()),
        ]
        for section, entries in sections(self._found.description):
            lines.append(rf"\subsection*{{{section}}}")
            for entry in entries:
                formula = rf"$\displaystyle {entry.formula.latex}$"
                said = escaped(entry.meaning + _remarks(entry, section, True))
                named = rf"\textbf{{{escaped(entry.name)}}}. {said}\nopagebreak\begin{{quote}}{formula}\end{{quote}}"
                lines.append(named if section == "Constraints" else formula + f": {said}" * bool(said) + "\n")
        rows = [" & ".join(map(escaped, row)) + r" \\" for row in self._comparison()]
        lines += [
            r"\subsection*{Size and strength}",
            r"\begin{tabular}{l" + "r" * rows[0].count("&") + "}",
            rows[0] + r" \hline",
            *rows[1:],
            r"\end{tabular}",
            "",
        ]
        return "\n".join([*lines, *(escaped(line) + "\n" for line in self._consequences()), r"\end{document}"]) + "\n"

    def _heading(self) -> str:
        return f"The {self._found.description.formulation} model of {title(self._found.instance)}"

    def _introduction(self) -> str:
        return " ".join([self._task(), *self._found.instance.notes])

    def _task(self) -> str:
        stage = self._found.stage
        model = self._found.model
        fixed = "".join(f", with {name} kept at {show(value)}" for name, value in self._found.limits.items())
        best = f"The {'optimum' if stage.proof else 'best found'} is {as_text(stage.value)}, and it sizes the model."
        best = "No plan was found." if stage.value is None else best
        unit = f" Times are in units of {show(float(model.unit))}." if getattr(model, "unit", 1) != 1 else ""
        sense = "Minimise" if model.objective.is_minimizing() else "Maximise"
        return f"{sense} {stage.name}{fixed}. {best}{unit}"

    def _comparison(self) -> list[list[str]]:
        found = self._found
        columns = [["", "rows", "columns", "integer columns", "nonzeros", "LP bound", "integrality gap"]]
        for strength in (*found.strengths, *([found.removal.strength] if found.removal else [])):
            name, *sizes, bound, gap = astuple(strength)
            label = name if len(columns) <= len(found.strengths) else f"{name} without"
            figures = ["too large" if size is None else f"{size:,}" for size in sizes]
            columns.append(
                [label, *figures, "-" if bound is None else show(bound), "-" if gap is None else f"{gap:.1%}"]
            )
        return [list(row) for row in zip(*columns, strict=True)]

    def _consequences(self) -> list[str]:
        if not (removal := self._found.removal):
            return []
        before = next(one for one in self._found.strengths if one.formulation == removal.strength.formulation).lp_bound
        after = removal.strength.lp_bound
        name = self._found.stage.name
        change = (
            "is not known"
            if before is None or after is None
            else "stays the same"
            if abs(before - after) < 1e-5
            else f"goes from {show(before)} to {show(after)}"
        )
        lines = [f"Without {', '.join(removal.families)}, the LP bound {change}."]
        if removal.value is None:
            return [*lines, "HiGHS found no solution."]
        lines.append(f"HiGHS {'proves' if removal.solved else 'reaches'} {name} = {show(removal.value)}.")
        if not removal.violations:
            return [*lines, "The checker accepts that plan."]
        more = [f"And {len(removal.violations) - 8} more."] * (len(removal.violations) > 8)
        return [*lines, "The checker rejects that plan:", *removal.violations[:8], *more]


def _plain_markdown(text: str) -> str:
    return re.sub(r"([\\`*_<>\[\]$])", r"\\\1", text)
