"""This module groups a table's tasks by its columns of subassembly and alternative."""

from typing import NamedTuple

from taktline.formats.draft import Document, Misread
from taktline.formats.tables.blocks import Block
from taktline.formats.tables.cells import to_id
from taktline.formats.tables.references import References


class _Member(NamedTuple):
    row: int
    task: Document


def group_into_subassemblies(block: Block, rows: list[int], tasks: list[Document]) -> tuple[list[Document], list[int]]:
    """Return the subassemblies, and the rows in the order in which those hold their tasks."""
    grouped = _grouped(block, rows, tasks)
    references = References(grouped)
    column = block.one("subassembly_predecessors")
    documents = []
    for name, alternatives in grouped.items():
        predecessors: list[str] = []
        for members in alternatives.values():
            own = {member.task.get("id") for member in members}
            for row, task in members:
                # A predecessor that is no task of this alternative may be a whole subassembly.
                outside = {one: references.find(one) for one in task["predecessors"] if one not in own}
                task["predecessors"] = [one for one in task["predecessors"] if not outside.get(one)]
                predecessors += filter(None, outside.values())
                predecessors += block.listed(row, column, references)
        listed = [{"id": way, "tasks": [member.task for member in members]} for way, members in alternatives.items()]
        documents.append({"id": name, "predecessors": list(dict.fromkeys(predecessors)), "alternatives": listed})
    order = [member.row for alternatives in grouped.values() for members in alternatives.values() for member in members]
    return documents, order


def _grouped(block: Block, rows: list[int], tasks: list[Document]) -> dict[str, dict[str, list[_Member]]]:
    """Group the tasks by subassembly, and then by alternative. A blank cell repeats the one above."""
    subassemblies = block.one("subassembly")
    alternatives = block.one("alternative")
    grouped: dict[str, dict[str, list[_Member]]] = {}
    subassembly = ""
    alternative = ""
    for row, task in zip(rows, tasks, strict=True):
        above = subassembly
        subassembly = to_id(block.cell(row, subassemblies)) or above
        alternative = to_id(block.cell(row, alternatives)) or (alternative if subassembly == above else "1")
        if not subassembly:
            raise Misread(block.sheet.place(row, subassemblies), "the subassembly is missing; add it")
        grouped.setdefault(subassembly, {}).setdefault(alternative, []).append(_Member(row, task))
    return grouped
