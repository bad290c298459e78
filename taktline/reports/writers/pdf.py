"""This module writes a report as a PDF, with a page of its own for each station or tour."""

import io
import logging
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from textwrap import wrap

from fpdf import FPDF, FontFace, XPos, YPos

from taktline.formats.instances import names_in
from taktline.reports.contents.report import Contents, Picture
from taktline.reports.contents.table import Cell, Table, as_text
from taktline.reports.writers import fonts
from taktline.reports.writers.figures import figure_of, save

MARGIN = 16
"""The margin is in millimetres, as are all lengths here."""
POINT = 25.4 / 72
PADDING = (1.2, 2)
"""This much space goes above and below a cell's text, and beside it."""
BOLDER = 1.17
"""Bold text is taken to be this many times as wide as plain text."""
MOST_COLUMNS = 13
"""A table of more columns is cut into several, which each repeat its first column."""
MOST_LINES = 20
"""A row of more lines is cut into several, since a row cannot span pages."""
LETTERS_A_LINE = 40
PROVEN = (227, 241, 250)
UNPROVEN = (253, 243, 222)

# Its warnings are of missing glyphs, of which `find_fonts` gives one with the cure.
logging.getLogger("fpdf").addHandler(logging.NullHandler())
logging.getLogger("fontTools").addHandler(logging.NullHandler())


class _Pages(FPDF):
    """This is a PDF that can set a report's parts, in fonts that cover the user's `names`."""

    def __init__(self, paper: str, title: str, names: str) -> None:
        super().__init__(format=paper)
        self.set_title(title)
        self.running_title = title
        self.set_margins(MARGIN, MARGIN)
        self.set_auto_page_break(True, MARGIN)
        self.add_font("text", "", fonts.REGULAR)
        self.add_font("text", "B", fonts.BOLD)
        fallbacks = fonts.find_fonts(names, warns=True)
        for number, path in enumerate(fallbacks):
            self.add_font(f"other{number}", "", path)
        self.set_fallback_fonts([f"other{number}" for number in range(len(fallbacks))], exact_match=False)
        self.set_font("text", "", 10)
        if fonts.needs_shaping(names):  # Shaping is slow.
            self.set_text_shaping(True)
        self.set_draw_color(190)

    def footer(self) -> None:
        self.set_y(-12)
        self.set_font("text", "", 7)
        with self.local_context():  # A fallback font that the title takes must not stay in force for the number.
            self.cell(self.epw - 20, 5, self.running_title[:110])
        self.cell(20, 5, f"Page {self.page_no()}", align="R")

    def paragraph(self, text: str, size: float = 10, style: str = "", fill: tuple[int, int, int] | None = None) -> None:
        self.set_font("text", style, size)
        self.set_fill_color(fill or (255, 255, 255))
        padding = 3 if fill else 0
        self.multi_cell(
            0,
            1.35 * size * POINT,
            text,
            align="L",
            fill=bool(fill),
            padding=padding,
            new_x=XPos.LMARGIN,
            new_y=YPos.NEXT,
        )
        self.set_fill_color(255)
        self.ln(1.5)

    def heading(self, text: str, size: float = 12) -> None:
        if self.will_page_break(35):
            self.add_page()
        self.ln(3)
        self.paragraph(text, size, "B")

    def picture(self, picture: Picture) -> None:
        figure = figure_of(picture)
        width, height = figure.get_size_inches()
        scale = min(self.epw / width, (self.eph - 5) / height)
        self.ln(3)
        self.image(io.BytesIO(save(figure, "png", dpi=200)), w=width * scale, h=height * scale)

    def rows(self, table: Table, size: float = 9) -> None:
        others = range(1, len(table.headings))
        for first in range(0, max(1, len(others)) if table.rows else 0, MOST_COLUMNS - 1):
            columns = [0, *others[first : first + MOST_COLUMNS - 1]]
            self._columns(table, columns, size if len(columns) < 9 else 7)
            self.ln(3)

    def _columns(self, table: Table, columns: Sequence[int], size: float) -> None:
        self.set_font("text", "", size)
        headings = [table.headings[column] for column in columns]
        rows = [part for row in table.rows for part in _short_rows([row[column] for column in columns])]
        widths = self._widths(headings, rows)
        with self.table(
            width=sum(widths),
            col_widths=widths,
            align="LEFT",
            text_align=["LEFT" if table.is_text(column) else "RIGHT" for column in columns],
            v_align="TOP",
            borders_layout="HORIZONTAL_LINES",
            line_height=1.3 * size * POINT,
            padding=PADDING,
            headings_style=FontFace(emphasis="BOLD"),
        ) as drawn:
            for row in (headings, *rows):
                drawn.row(row)

    def _widths(self, headings: list[str], rows: list[list[str]]) -> list[float]:
        """Make each column as wide as its text. If that is too wide, wrap the headings and narrow the widest."""
        columns = list(zip(headings, zip(*rows, strict=True), strict=True))
        widths = [self._width([heading], cells) for heading, cells in columns]
        if sum(widths) > self.epw:
            widths = [self._width(heading.split() or [""], cells) for heading, cells in columns]
        cap = self.epw
        while sum(min(width, cap) for width in widths) > self.epw - 0.01:
            cap *= 0.97
        return [min(width, cap) for width in widths]

    def _width(self, heading_lines: list[str], cells: Sequence[str]) -> float:
        longest = sorted((line for cell in cells for line in cell.split("\n")), key=len)[-5:]
        of_heading = BOLDER * max(map(self.get_string_width, heading_lines))
        return max(of_heading, *map(self.get_string_width, longest)) + 2 * PADDING[1] + 1

    def parts(self, parts: Sequence[Table | Picture], size: float = 9) -> None:
        for part in parts:
            if isinstance(part, Picture):
                self.picture(part)
            else:
                self.heading(part.title)
                self.rows(part, size)


def _short_rows(row: Sequence[Cell]) -> Iterator[list[str]]:
    """Cut a row into rows of at most MOST_LINES lines."""

    def pieces(text: str) -> list[str]:
        lines = [part for line in text.split("\n") for part in wrap(line, MOST_LINES * LETTERS_A_LINE) or [""]]
        found = [[lines[0]]]
        for line in lines[1:]:
            if sum(1 + len(one) // LETTERS_A_LINE for one in (*found[-1], line)) > MOST_LINES:
                found.append([])
            found[-1].append(line)
        return ["\n".join(piece) for piece in found]

    return map(list, zip_longest(*(pieces(as_text(cell)) for cell in row), fillvalue=""))


def report_pdf(contents: Contents, paper: str) -> bytes:
    """Return a report as a PDF on "a4" or "letter" paper."""
    contents = contents.for_pages()
    pages = _Pages(paper, contents.title, names_in(contents.result.instance))
    pages.add_page()
    pages.paragraph(contents.title, 13, "B")
    pages.paragraph(contents.answer, 11, "B", PROVEN if contents.is_proven else UNPROVEN)
    pages.parts(contents.overview, 10)
    for sentence in contents.words:
        pages.paragraph(sentence, 9)
    pages.parts(contents.plan)
    for sheet in contents.sheets:
        pages.add_page()
        pages.paragraph(sheet.table.title, 20, "B")
        for fact in sheet.facts:
            pages.paragraph(fact, 11)
        pages.ln(3)
        pages.rows(sheet.table, 10)
    if contents.details:
        pages.add_page()
    pages.parts(contents.details)
    pages.paragraph(contents.footer, 8)
    return bytes(pages.output())
