"""Groups a table's tasks by its columns of subassembly and alternative."""

from functools import partial

from ..draft import Document, Misread
from .blocks import Block
from .cells import to_id
from .references import References


def group_into_subassemblies(block: Block, rows: list[int], tasks: list[Document]) -> tuple[Document, list[int]]:
    """A blank cell repeats the one above. Also returns the rows, in the order of the document."""
    part_column, way_column, after_column = (
        block.one("subassembly"),
        block.one("alternative"),
        block.one("subassembly_predecessors"),
    )
    parts: dict[str, dict[str, list[tuple[int, Document]]]] = {}
    part = way = ""
    for row, task in zip(rows, tasks, strict=True):
        above, part = part, to_id(block.cell(row, part_column)) or part
        way = to_id(block.cell(row, way_column)) or (way if part == above else "1")
        if not part:
            raise Misread(block.sheet.place(row, part_column), "the subassembly is missing; add it")
        parts.setdefault(part, {}).setdefault(way, []).append((row, task))
    references, documents = References(parts), []
    for part, ways in parts.items():
        before = []
        for members in ways.values():
            own = {task.get("id") for _, task in members}
            for row, task in members:
                named = {p: found for p in task["predecessors"] if p not in own and (found := references.find(p))}
                task["predecessors"] = [p for p in task["predecessors"] if p not in named]
                before += [
                    *named.values(),
                    *references.read(block.cell(row, after_column), partial(block.sheet.place, row, after_column)),
                ]
        alternatives = [{"id": way, "tasks": [task for _, task in members]} for way, members in ways.items()]
        documents.append({"id": part, "predecessors": list(dict.fromkeys(before)), "alternatives": alternatives})
    return {"subassemblies": documents}, [
        row for ways in parts.values() for members in ways.values() for row, _ in members
    ]
