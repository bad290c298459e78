"""The order of a document's tasks. The document is not yet validated, so what is malformed is left as it is."""

from typing import Any

from taktline.formats.draft import Document, with_each_record
from taktline.problems.errors import InputError


def put_in_order(document: Document) -> Document:
    """Make each task follow the one listed before it, and each subassembly likewise."""
    if "parts" in document:
        raise InputError("--in-order puts tasks in sequence, but these are parts; leave it out")
    ordered: Document = with_each_record(document, _with_chained_lists)
    return ordered


def _with_chained_lists(record: Any) -> Any:
    if not isinstance(record, dict):
        return record
    return record | {name: _chained(record[name]) for name in ("tasks", "subassemblies") if name in record}


def _chained(records: Any) -> Any:
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        return records
    chained = records[:1]
    for record in records[1:]:
        given = record.get("predecessors") or []
        is_sound = isinstance(given, list | tuple) and "id" in chained[-1]
        chained.append({**record, "predecessors": [*given, chained[-1]["id"]]} if is_sound else record)
    return chained


def has_relations(document: Document) -> bool:
    """Say whether a valid document has precedence relations, or needs none, as parts and a single task do not."""
    subassemblies = document.get("subassemblies") or ()
    lists = [document.get("tasks") or (), subassemblies]
    lists += [alternative["tasks"] for one in subassemblies for alternative in one["alternatives"]]
    if all(len(records) < 2 for records in lists):
        return True
    return any(record.get("predecessors") for records in lists for record in records)
