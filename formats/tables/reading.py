"""Reads the instance that a table holds."""

from dataclasses import replace
from pathlib import Path

from ...problems.errors import InputError, unknown_name
from ..draft import Draft
from ..files import decode, read_bytes
from .blocks import Block, blocks_of, check_columns
from .columns import has_times
from .options import Options
from .parts import has_parts, read_parts
from .sheets import Sheet, from_text, from_workbook
from .tasks import read_tasks
from .vocabulary import field_of


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls file, or a locked workbook; save it as .xlsx or CSV, without a password")
    return data.startswith(b"PK\x03\x04")


def headings_known(text: str) -> int:
    """Tells the right code page from the others: only in it do the headings make sense."""
    cells = {
        cell.strip(' "')
        for line in text[:5000].split("\n")[:30]
        for cell in line.replace(";", ",").replace("\t", ",").split(",")[:40]
    }
    return sum(bool(field_of(cell)) for cell in cells if not cell.isascii())


def sheets_of(data: bytes, options: Options) -> list[Sheet]:
    return from_workbook(data) if is_workbook(data) else [from_text(decode(data, options.encoding, headings_known))]


def read_sheets(sheets: list[Sheet], options: Options) -> Draft:
    blocks = [block for sheet in sheets for block in blocks_of(sheet, options)]
    main = _choose(blocks, sheets, options)
    check_columns(main, options)
    others = [block for block in blocks if block is not main and not has_times(block, options)]
    if options.arcs:
        try:
            more = sheets_of(read_bytes(Path(options.arcs)), options)
        except InputError as error:
            raise InputError(f"--arcs {options.arcs}: {error}") from None
        others = [_as_arcs(block, Path(options.arcs).name) for sheet in more for block in blocks_of(sheet, Options())]
    draft = read_parts(main, options) if has_parts(main) else read_tasks(main, others, options)
    return replace(draft, summary=f"sheet '{main.sheet.name}', " * bool(main.sheet.name) + draft.summary)


def _as_arcs(block: Block, name: str) -> Block:
    """A file given as arcs needs no known headings: its first two columns are from and to."""
    sheet = replace(block.sheet, name=block.sheet.name or name)
    if any(block.fields) or len(block.headings) > 2:
        return replace(block, sheet=sheet)
    has_headings = (
        any(block.headings)
        and not any(character.isdigit() for heading in block.headings for character in heading)
        and min(map(len, block.headings)) > 1
    )
    return Block(
        sheet,
        block.top,
        ["from", "to"],
        ["from", "to"],
        block.rows if has_headings or not any(block.headings) else [block.top, *block.rows],
    )


def _choose(blocks: list[Block], sheets: list[Sheet], options: Options) -> Block:
    if options.sheet is not None:
        names = [sheet.name for sheet in sheets if sheet.name]
        wanted = [name for name in names if name.casefold() == str(options.sheet).casefold()]
        wanted = wanted or [name for number, name in enumerate(names, 1) if str(number) == str(options.sheet)]
        if not wanted:
            raise unknown_name("sheet", options.sheet, names)
        blocks = [block for block in blocks if block.sheet.name == wanted[0]]
    if not blocks:
        raise InputError("the table is empty; give it the columns task, time and predecessors")
    fitting = [block for block in blocks if block.rows and (has_times(block, options) or has_parts(block))]
    if len(fitting) > 1:
        listed = ", ".join(f"'{block.sheet.name}'" for block in fitting)
        raise InputError(f"the sheets {listed} each hold an instance; choose, as in --sheet '{fitting[0].sheet.name}'")
    return fitting[0] if fitting else max(blocks, key=lambda block: (sum(map(bool, block.fields)), len(block.rows)))
