"""This module reads a parts list that says which task takes how much of each part."""

from collections.abc import Sequence
from dataclasses import dataclass

from taktline.formats.account import Account
from taktline.formats.draft import Misread
from taktline.formats.tables.blocks import Block
from taktline.formats.tables.cells import Notation, to_id
from taktline.formats.tables.finding import block_under
from taktline.formats.tables.leftovers import leave_out_the_rest
from taktline.formats.tables.references import References
from taktline.formats.tables.rows import data_rows
from taktline.formats.tables.sheets import Sheet
from taktline.formats.tables.vocabulary import key_of, without_brackets
from taktline.problems.errors import InputError
from taktline.problems.exact import Exact, to_exact
from taktline.problems.part_feeding.from_line import ONLY_MODEL, Use

_HEADINGS = {
    "part": ("part", "part id", "part no", "part number", "item", "item no", "material", "component", "sku"),
    "task": ("task", "task id", "task no", "operation", "op", "op no", "used at", "used by"),
    "pieces": ("pieces", "pieces a unit", "pieces per unit", "quantity", "qty", "qty per unit", "quantity per unit"),
    "pieces_per_bin": ("pieces per bin", "pieces a bin", "per bin", "qty per bin", "quantity per bin", "bin size"),
    "capacity": ("capacity", "rack", "rack capacity", "capacity in bins", "max bins"),
    "initial_stock": ("initial stock", "stock", "opening stock", "initial inventory", "on hand"),
}
_FIELD_OF = {key_of(heading): name for name, headings in _HEADINGS.items() for heading in headings}
_NO_PIECES = ("-", "–")
MOST_ROWS_ABOVE = 20
"""The headings are looked for in this many rows, since titles and notes may stand over them."""


@dataclass
class PartsList:
    """A parts list holds each use of a part by a task, and where in the file that stands."""

    uses: list[Use]
    places: list[str]


def read_uses(sheets: Sequence[Sheet], tasks: References, models: Sequence[str], account: Account) -> PartsList:
    """Read the one parts list among some sheets, for the line's `tasks` and the `models` that are launched."""
    headed = [(sheet, top) for sheet in sheets if (top := _row_of_headings(sheet)) is not None]
    visible = [(sheet, top) for sheet, top in headed if not sheet.hidden] or headed
    if not visible:
        raise InputError(
            "no table has the columns part and task; head them so, with pieces, pieces_per_bin and capacity"
        )
    if len(visible) > 1:
        names = ", ".join(f"'{sheet.name}'" for sheet, _ in visible)
        raise InputError(f"the sheets {names} each hold a parts list; keep one of them")
    sheet, top = visible[0]
    for other in sheets:
        if other is not sheet and any(other.filled(row) for row in range(len(other.rows))):
            account.leave_out("sheet", f"'{other.name}'")
    return _Reader(block_under(sheet, top), tasks, models).read(account)


def _field_of(heading: object) -> str | None:
    return _FIELD_OF.get(key_of(without_brackets(to_id(heading))))


def _row_of_headings(sheet: Sheet) -> int | None:
    rows = enumerate(sheet.rows[:MOST_ROWS_ABOVE])
    return next((row for row, cells in rows if {"part", "task"} <= set(map(_field_of, cells))), None)


class _Reader:
    def __init__(self, block: Block, tasks: References, models: Sequence[str]) -> None:
        self.sheet = block.sheet
        self.top = block.top
        self.headings = block.headings
        self.tasks = tasks
        self.models = models
        self.of_models = {model: self._column_of_model(model) for model in models if model != ONLY_MODEL}
        self.columns = {name: self._column(name) for name in _HEADINGS}
        field_of = {column: name for name, column in self.columns.items()}
        block.fields = [field_of.get(column) for column in range(len(block.fields))]
        # A part that several tasks use may be written once beside them all, and so may its bin and its rack.
        shared = [column for name, column in self.columns.items() if column is not None and name != "pieces"]
        self.block = block.with_merged_cells_filled(shared)
        self.amounts: dict[tuple[int, int | None], object] = {}
        """These are the figures by row and column, with the decimal mark settled."""

    def _the_one(self, found: list[int], what: str) -> int | None:
        if len(found) > 1:
            cause = f"'{self.headings[found[0]]}' and '{self.headings[found[1]]}' could both be the {what}"
            raise Misread(self.sheet.place(self.top, found[1]), f"{cause}; remove or rename one of them")
        return found[0] if found else None

    def _column(self, name: str) -> int | None:
        free = (column for column in range(len(self.headings)) if column not in self.of_models.values())
        return self._the_one([column for column in free if _field_of(self.headings[column]) == name], name)

    def _column_of_model(self, model: str) -> int | None:
        """Find the column that is headed by a model's name, alone or beside a word for the pieces."""
        keys = {key_of(text) for word in ("", "pieces", "qty") for text in (f"{word} {model}", f"{model} {word}")}
        exact = [column for column, heading in enumerate(self.headings) if heading == model]
        alike = [column for column, heading in enumerate(self.headings) if heading and key_of(heading) in keys]
        return self._the_one(exact or alike, f"pieces of model {model}")

    def _refuse_missing_columns(self) -> None:
        place = self.sheet.place(self.top)
        for name in ("pieces_per_bin", "capacity"):
            if self.columns[name] is None:
                raise Misread(place, f"there is no column '{name}'; add it")
        missing = [model for model, column in self.of_models.items() if column is None]
        if self.columns["pieces"] is None and len(missing) == len(self.of_models):
            by_model = f", or one for each of {', '.join(missing)}" if missing else ""
            raise Misread(place, f"there is no column 'pieces'; add it{by_model}")
        if 0 < len(missing) < len(self.of_models):
            raise Misread(place, f"model '{missing[0]}' has no column of pieces; add it, with 0 where it needs none")

    def read(self, account: Account) -> PartsList:
        self._refuse_missing_columns()
        block = self.block
        block.refuse_extra_cells()
        block.used = {column for column in (*self.columns.values(), *self.of_models.values()) if column is not None}
        figures = sorted(block.used - {self.columns["part"], self.columns["task"]})
        if not (rows := data_rows(block, self.columns["task"], figures, self.tasks)):
            raise InputError("the parts list has no rows; list at least one part")
        of_models = [column for column in self.of_models.values() if column is not None]
        by_row, _ = block.figures(rows, figures, Notation(account=account), of_models)
        for row, amounts in zip(rows, by_row, strict=True):
            self.amounts |= {(row, column): amount for column, amount in zip(figures, amounts, strict=True)}
        leave_out_the_rest(block, rows, account)
        return PartsList([self._use(row) for row in rows], [self.sheet.place(row) for row in rows])

    def _figure(self, row: int, column: int | None) -> Exact | None:
        amount = self.amounts.get((row, column))
        if amount is None or amount in _NO_PIECES:
            return None
        try:
            return to_exact(amount)
        except ValueError as error:
            raise Misread(self.sheet.place(row, column), f"{error}; correct it") from None

    def _needed(self, row: int, name: str) -> Exact:
        if (figure := self._figure(row, self.columns[name])) is None:
            raise Misread(self.sheet.place(row, self.columns[name]), f"{name} is missing; add it")
        return figure

    def _id(self, row: int, name: str) -> str:
        column = self.columns[name]
        if not (text := to_id(self.block.computed(row, column))):
            raise Misread(self.sheet.place(row, column), f"the {name} is missing; add it, or remove the row")
        return self.tasks.id_of(text) if name == "task" else text

    def _pieces(self, row: int) -> dict[str, Exact]:
        """Return a row's pieces for each model. It gives one figure for all, or one each, where a blank is 0."""
        by_model = {model: self._figure(row, column) for model, column in self.of_models.items()}
        if all(figure is None for figure in by_model.values()) and self.columns["pieces"] is not None:
            return dict.fromkeys(self.models, self._needed(row, "pieces"))
        if self._figure(row, self.columns["pieces"]) is not None:
            raise Misread(self.sheet.place(row), "the pieces are given both for all models and by model; clear one")
        return {model: figure or 0 for model, figure in by_model.items()}

    def _use(self, row: int) -> Use:
        return Use(
            self._id(row, "part"),
            self._id(row, "task"),
            self._pieces(row),
            self._needed(row, "pieces_per_bin"),
            self._needed(row, "capacity"),
            self._figure(row, self.columns["initial_stock"]),
        )
