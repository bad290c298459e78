"""Explains a formulation and the engines of `auto`, as text, Markdown, LaTeX or plain values."""

import re
import textwrap
from collections.abc import Iterator
from dataclasses import asdict, astuple, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from taktline.formats.files import write_whole
from taktline.formats.instances import Source
from taktline.formats.json_text import FORMAT
from taktline.problems.errors import InputError
from taktline.problems.exact import show
from taktline.problems.instance import Instance
from taktline.reports.contents.engines import Rows, engine_lists
from taktline.reports.contents.summary import title
from taktline.reports.contents.table import as_text
from taktline.reports.writers.latex import escaped
from taktline.reports.writers.output import check_output
from taktline.reports.writers.streams import printable

if TYPE_CHECKING:
    from taktline.models.description import Description, Entry
    from taktline.models.inspection import Inspection

ENGINES = "What auto runs"
NAMED = ("Constraints", "Objectives")
"""An entry of these sections is headed by its name, and has its formula below."""
PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath}
\setlength{\textwidth}{16cm}\setlength{\oddsidemargin}{0cm}\setlength{\parindent}{0cm}\setlength{\parskip}{1ex}
\begin{document}\raggedright"""


def sections(description: "Description") -> list[tuple[str, list["Entry"]]]:
    names = ("sets", "data", "variables", "shorthands", "constraints", "objectives")
    return [(name.capitalize(), getattr(description, name)) for name in names if getattr(description, name)]


def _remarks(entry: "Entry", section: str, counts: bool) -> str:
    remarks = [f"Eq. {entry.equation}"] * bool(entry.equation)
    if counts and entry.count is not None:
        unit = {"Sets": "member", "Variables": "column", "Objectives": "term"}.get(section, "row")
        remarks.append(f"{entry.count} {unit}{'s' * (entry.count != 1)}")
    if counts and entry.inactive:
        share = "" if entry.inactive == entry.count else f"{entry.inactive} "
        remarks.append(share + ("fixed" if section == "Variables" else "switched off"))
    return f" ({', '.join(remarks)})" if remarks else ""


def _said(entry: "Entry", section: str, counts: bool = True) -> str:
    """Give what follows the formula of a set, a piece of data or a variable. A user's may have no meaning."""
    return f": {entry.meaning}" * bool(entry.meaning) + _remarks(entry, section, counts)


def markdown_sections(description: "Description", level: int, counts: bool = True) -> Iterator[str]:
    for section, entries in sections(description):
        yield f"{'#' * level} {section}\n"
        for entry in entries:
            if section in NAMED:
                meaning = _plain_markdown(entry.meaning) if entry.own else entry.meaning
                yield f"**`{entry.name}`**{_remarks(entry, section, counts)}. {meaning}".rstrip() + "\n"
                yield f"```math\n{entry.formula.latex}\n```\n"
            elif section == "Shorthands":
                yield f"```math\n{entry.formula.latex}\n```\n"
            else:
                yield f"- `{entry.formula.text}`{_said(entry, section, counts)}" + "\n" * (entry is entries[-1])


@dataclass(frozen=True, repr=False)
class Explanation:
    """What `explain` returns: a model described, and what `auto` would run. Print it, or show it in a notebook."""

    _instance: Instance
    _engines: Rows
    _inspection: "Inspection | None" = None
    """The model taken apart, or None if only the engines were asked for."""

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
        """Give the explanation as plain values, which JSON can hold."""
        notes = {"notes": list(self._instance.notes)} if self._instance.notes else {}
        document = {"format": FORMAT, "problem": self._instance.problem, **notes, "auto": [*map(dict, self._engines)]}
        if not (found := self._inspection):
            return document
        for section, listed in sections(found.description):
            document[section.lower()] = [
                {**vars(entry), "formula": entry.formula.text, "latex": entry.formula.latex} for entry in listed
            ]
        value = None if found.stage.value is None else float(found.stage.value)
        return document | {
            "formulation": found.description.formulation,
            "stage": {"name": found.stage.name, "value": value, "proof": found.stage.proof},
            "fixed": {name: float(value) for name, value in found.limits.items()},
            "comparison": {strength.formulation: asdict(strength) for strength in found.strengths},
            "without": found.removal and asdict(found.removal),
            "remarks": list(found.remarks),
        }

    def text(self) -> str:
        """Give the explanation as `taktline explain` prints it."""
        lines = [self._heading(), *_wrapped(" ".join(self._introduction()), 0, 0)]
        if self._inspection:
            lines += [*self._model_as_text(), *["", ENGINES] * bool(self._engines)]
        for heading, engines in engine_lists(self._engines):
            lines += [f"  {heading}", *(line for engine in engines for line in _wrapped(engine, 4, 7))]
        return "\n".join(lines) + "\n"

    def markdown(self) -> str:
        """Give the explanation as Markdown, with the formulas in `math` blocks."""
        lines = [f"# {_plain_markdown(self._heading())}\n", _plain_markdown(" ".join(self._introduction())) + "\n"]
        if self._inspection:
            head, *rows = (f"| {' | '.join(map(_cell, row))} |" for row in self._comparison())
            lines += [*markdown_sections(self._found.description, 2), "## Size and strength\n"]
            lines += [head, "|---" + "|--:" * (len(self._comparison()[0]) - 1) + "|", *rows, ""]
            lines += [_plain_markdown(line) + "\n" for line in (*self._found.remarks, *self._consequences())]
            lines += [f"## {ENGINES}\n"] * bool(self._engines)
        for heading, engines in engine_lists(self._engines):
            lines += [_plain_markdown(line) + "\n" for line in (f"{heading}:", *engines)]
        return "\n".join(lines)

    def latex(self) -> str:
        """Give the explanation as a whole LaTeX document, for which pdflatex needs only amsmath."""
        lines = [PREAMBLE, rf"\section*{{{escaped(self._heading())}}}", escaped(" ".join(self._introduction()))]
        if self._inspection:
            lines += [*self._model_as_latex(), *[rf"\subsection*{{{ENGINES}}}"] * bool(self._engines)]
        for heading, engines in engine_lists(self._engines):
            lines += [rf"\subsubsection*{{{escaped(heading)}}}", *(escaped(line) + "\n" for line in engines)]
        return "\n".join([*lines, r"\end{document}"]) + "\n"

    @property
    def _found(self) -> "Inspection":
        if self._inspection is None:
            raise InputError("only the engines were explained, so there is no model to export; leave out auto")
        return self._inspection

    def _model_as_text(self) -> Iterator[str]:
        for section, entries in sections(self._found.description):
            yield from ("", section)
            for entry in entries:
                if section in NAMED:
                    said = _remarks(entry, section, True) + f": {entry.meaning}" * bool(entry.meaning)
                    yield from _wrapped(entry.name + said, 2, 4)
                    yield from _wrapped(entry.formula.text, 6, 8)
                else:
                    yield from _wrapped(entry.formula.text + _said(entry, section), 2, 4)
        yield from ("", "Size and strength")
        table = self._comparison()
        widths = [max(20, len(label) + 2) for label in table[0][1:]]
        yield from (f"  {row[0]:<18}" + "".join(map(str.rjust, row[1:], widths)) for row in table)
        for remark in self._found.remarks:
            yield from ("", *_wrapped(remark, 0, 0))
        yield from ("", *self._consequences()) if self._found.removal else ()

    def _model_as_latex(self) -> Iterator[str]:
        for section, entries in sections(self._found.description):
            yield rf"\subsection*{{{section}}}"
            for entry in entries:
                formula = rf"$\displaystyle {entry.formula.latex}$"
                said = escaped(entry.meaning + _remarks(entry, section, True))
                named = rf"\textbf{{{escaped(entry.name)}}}. {said}\nopagebreak\begin{{quote}}{formula}\end{{quote}}"
                yield named if section in NAMED else formula + escaped(_said(entry, section)) + "\n"
        table = self._comparison()
        head, *rows = (" & ".join(map(escaped, row)) + r" \\" for row in table)
        yield from (r"\subsection*{Size and strength}", r"\begin{tabular}{l" + "r" * (len(table[0]) - 1) + "}")
        yield from (head + r" \hline", *rows, r"\end{tabular}", "")
        yield from (escaped(line) + "\n" for line in (*self._found.remarks, *self._consequences()))

    def _heading(self) -> str:
        subject = f"The {self._found.description.formulation} model of" if self._inspection else f"{ENGINES} on"
        return f"{subject} {title(self._instance)}"

    def _introduction(self) -> tuple[str, ...]:
        return (self._task(), *self._instance.notes) if self._inspection else self._instance.notes

    def _task(self) -> str:
        stage = self._found.stage
        model = self._found.model
        fixed = "".join(f", with {name} kept at {show(value)}" for name, value in self._found.limits.items())
        sizing = ", and it sizes the model" * self._found.is_sized
        best = f"The {'optimum' if stage.proof else 'best found'} is {as_text(stage.value)}{sizing}."
        if stage.proof == "target":
            best = f"A plan with {as_text(stage.value)} meets the target of {as_text(stage.target)}."
        best = "No plan was found." if stage.value is None else best
        # In a user's own formulation, `unit` may be anything.
        scale = getattr(model, "unit", 1) if hasattr(model, "families") else 1
        unit = f" Times are in units of {show(float(scale))}." if scale != 1 else ""
        sense = "Maximise" if self._found.is_maximised else "Minimise"
        return f"{sense} {stage.name}{fixed}. {best}{unit}"

    def _comparison(self) -> list[list[str]]:
        found = self._found
        columns = [["", "rows", "columns", "integer columns", "nonzeros", "LP bound", "integrality gap"]]
        for strength in (*found.strengths, *([found.removal.strength] if found.removal else [])):
            name, *sizes, bound, gap, _ = astuple(strength)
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
            if after is None
            else f"is {show(after)}"
            if before is None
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


def _wrapped(text: str, indent: int, later_indent: int) -> list[str]:
    return textwrap.wrap(text, 118, initial_indent=" " * indent, subsequent_indent=" " * later_indent)


def _cell(text: str) -> str:
    return _plain_markdown(text).replace("|", r"\|")


def _plain_markdown(text: str) -> str:
    return re.sub(r"([\\`*_<>\[\]$])", r"\\\1", text)
