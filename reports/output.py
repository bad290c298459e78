"""Writes an instance or a result in the format that a file's ending names."""

from pathlib import Path

from ..formats.draft import Document
from ..formats.files import check_writable, write_whole
from ..formats.instances import Source, from_instance
from ..formats.json_text import dump_json
from ..formats.results import from_result
from ..problems.base import Instance
from ..problems.errors import InputError
from ..problems.result import Result

ENDINGS = (".json",)


def to_dict(item: Instance | Result) -> Document:
    """An instance or a result as plain values, in the shape of its JSON."""
    return from_result(item) if isinstance(item, Result) else from_instance(item)


def check_output(path: Path) -> None:
    if path.suffix.lower() not in ENDINGS:
        raise InputError(f"{path}: the file's ending must name its format; use {' or '.join(ENDINGS)}")
    check_writable(path)


def write(item: Instance | Result, path: Source) -> None:
    """Save an instance or a result. The file is written whole or not at all."""
    check_output(Path(path))
    write_whole(Path(path), dump_json(to_dict(item)).encode(errors="backslashreplace"))
