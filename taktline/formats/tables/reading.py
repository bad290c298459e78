"""This module picks the table that holds the instance, and has it read."""

from dataclasses import replace
from pathlib import Path

from taktline.formats.account import Account
from taktline.formats.cures import Cure, Undecided
from taktline.formats.draft import Draft, Misread
from taktline.formats.encodings import read_text
from taktline.formats.files import read_bytes
from taktline.formats.tables.blocks import Block
from taktline.formats.tables.columns import models_of
from taktline.formats.tables.finding import blocks_of
from taktline.formats.tables.options import Options
from taktline.formats.tables.parts import has_parts, read_parts
from taktline.formats.tables.sheets import Sheet
from taktline.formats.tables.subjects import SETTINGS_SHEETS
from taktline.formats.tables.tasks import read_tasks
from taktline.formats.tables.text import from_text, headings_known
from taktline.formats.tables.vocabulary import LISTS, key_of
from taktline.formats.tables.workbooks import from_workbook, is_workbook
from taktline.problems.errors import InputError, unknown_name

# How surely a table holds an instance.
_NOTHING, _POSSIBLE, _LIKELY, _SURE = range(4)


def sheets_of(data: bytes, options: Options, account: Account) -> list[Sheet]:
    """Return the sheets of a workbook, or the one sheet of a text file."""
    if is_workbook(data):
        return from_workbook(data)
    text, doubt = read_text(data, options.encoding, headings_known)
    account.warn(doubt)
    return [from_text(text)]


def read_sheets(sheets: list[Sheet], options: Options, account: Account) -> Draft:
    """Read the instance. Every sheet of the file, and of the file of arcs, is either used or accounted for."""
    second_file = _sheets_of_arcs(options, account)
    account.reserve_for_sheets(sheet.name for sheet in (*sheets, *second_file) if sheet.name)
    blocks = _tables(sheets, options, account)
    chosen, rivals = _choose(blocks, sheets, options, account)
    for rival in rivals:
        account.leave_out("sheet", f"'{rival.sheet.name}'")
    others = [block for block in blocks if not any(block is taken for taken in (chosen, *rivals))]
    others = [block for block in others if not _is_waived_list(block, chosen, account)]
    arc_tables = _tables(second_file, Options(), account)
    if options.arcs and not arc_tables:
        raise InputError(f"--arcs {options.arcs}: nothing is left of this file; list relations in it, or leave it out")
    others = [block.without_ignored(account, False).with_merged_cells_filled() for block in (*arc_tables, *others)]
    main = chosen.with_options(options, account, is_main=True).with_merged_cells_filled()
    if has_parts(main, options):
        if options.arcs:
            raise InputError("--arcs gives relations between tasks, but this table lists parts; leave it out")
        draft = read_parts(main, others, options, account)
    else:
        draft = read_tasks(main, others, options, account)
    if main.sheet.hidden:
        account.warn(f"the hidden {main.sheet.label} was read")
    return replace(draft, summary=f"{main.sheet.label}, {draft.summary}") if main.sheet.name else draft


def _sheets_of_arcs(options: Options, account: Account) -> list[Sheet]:
    if not options.arcs:
        return []
    path = Path(options.arcs)
    try:
        data = read_bytes(path)
        try:
            sheets = sheets_of(data, options, account)
        except InputError:
            # The encoding that was given is the first file's, and this one may be in another.
            sheets = sheets_of(data, Options(), account)
    except InputError as error:
        place = f", {error.place}" if isinstance(error, Misread) else ""
        raise InputError(f"--arcs {options.arcs}{place}: {error}") from None
    return [replace(sheet, file=path.name) for sheet in sheets]


def _tables(sheets: list[Sheet], options: Options, account: Account) -> list[Block]:
    blocks: list[Block] = []
    for sheet in sheets:
        if sheet.name and account.waives("sheet", sheet.name):
            account.leave_out("sheet", f"'{sheet.name}'")
        else:
            blocks += blocks_of(sheet, options)
    return blocks


def _is_waived_list(block: Block, main: Block, account: Account) -> bool:
    """Tell whether `--ignore` names a list under the tasks by its row of headings, and if so note that."""
    if block.sheet is not main.sheet or not account.waives("row", str(block.top + 1)):
        return False
    account.leave_out("table", f"at row {block.top + 1}")
    return True


def _choose(blocks: list[Block], sheets: list[Sheet], options: Options, account: Account) -> tuple[Block, list[Block]]:
    """Return the table that holds the instance, and those with other instances that `--sheet` has passed over."""
    ranks = {id(block): _rank(block.with_options(options, account, is_main=False), options) for block in blocks}
    candidates = blocks
    if options.sheet is not None:
        name = _sheet_named(options.sheet, sheets)
        candidates = [block for block in blocks if block.sheet.name == name]
    if not candidates:
        raise InputError("the table is empty; give it the columns task, time and predecessors")

    def standing(block: Block) -> tuple[int, bool]:
        return ranks[id(block)], not block.sheet.hidden

    best = max(map(standing, candidates))
    fitting = [block for block in candidates if standing(block) == best]
    names = list(dict.fromkeys(str(block.sheet.name) for block in fitting))
    if len(names) > 1 and best[0] > _NOTHING:
        listed = ", ".join(f"'{name}'" for name in names)
        cures = [Cure("sheet", name) for name in names[:4]]
        raise Undecided("", f"the sheets {listed} each hold an instance", cures, "keep one of them", "choose, as in")
    chosen = max(fitting, key=lambda block: (sum(map(bool, block.fields)), len(block.rows)))
    rivals = [block for block in blocks if block.sheet is not chosen.sheet and ranks[id(block)] >= _SURE]
    return chosen, rivals if options.sheet is not None else []


def _rank(block: Block, options: Options) -> int:
    """Rank how surely a table holds an instance. A sheet of settings has times too, but no tasks."""
    if not block.rows:
        return _NOTHING
    if has_parts(block, options):
        return _SURE
    has_times = bool(block.columns("time", "cycle_time") or models_of(block, options))
    has_tasks = bool(block.columns("task", "number", "name", *LISTS))
    is_settings = key_of(block.sheet.name or "") in SETTINGS_SHEETS and not block.columns("task", *LISTS)
    if has_times and has_tasks and not is_settings:
        return _SURE
    # Times may stand under unknown headings, such as the names of models.
    if block.columns("task") and len(block.numeric_columns()) > 1:
        return _LIKELY
    has_task_times = bool(block.columns("time") or models_of(block, options)) and not is_settings
    if block.columns("task") and block.numeric_columns():
        return _POSSIBLE
    return _LIKELY if has_task_times else _NOTHING


def _sheet_named(wanted: object, sheets: list[Sheet]) -> str:
    names = [sheet.name for sheet in sheets if sheet.name]
    for name in names:
        if name.casefold() == str(wanted).casefold():
            return name
    visible = [sheet.name for sheet in sheets if sheet.name and not sheet.hidden]
    for number, name in enumerate(visible, 1):
        if str(number) == str(wanted):
            return name
    raise unknown_name("sheet", wanted, names)
