"""Hashes a user's code, so that a study is not resumed once that has changed."""

import inspect
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import CodeType
from typing import Any

from taktline.experiments.running.design import digest
from taktline.warmstart.custom.outside import is_library


def of_method(function: Any) -> str:
    """Hash a function's module. In a script or notebook hash only the function, as the rest is the study itself."""
    try:
        alone = getattr(function, "__module__", "") == "__main__"
        source = inspect.getsource(function) if alone else Path(inspect.getfile(function)).read_text(errors="replace")
    except (OSError, TypeError):
        source = ""
    return digest(source)


def of_extension(function: Any) -> str:
    """Hash an extension with the data, functions and modules of the user's that it refers to."""
    return digest("\n".join(_parts(function, set())))


def _parts(thing: Any, seen: set[int]) -> Iterator[str]:
    if inspect.ismodule(thing) or callable(thing):
        if id(thing) not in seen:
            seen.add(id(thing))
            yield from _parts_of_code(thing, seen)
    elif isinstance(thing, Mapping | list | tuple):
        for item in thing.items() if isinstance(thing, Mapping) else thing:
            yield from _parts(item, seen)
    elif isinstance(thing, set | frozenset):
        yield from sorted(map(repr, thing))
    elif hasattr(thing, "to_csv") or hasattr(thing, "tolist"):  # A table's or an array's repr leaves most of it out.
        yield str(thing.to_csv() if hasattr(thing, "to_csv") else thing.tolist())
    else:
        yield re.sub(r" at 0x[0-9a-fA-F]+", "", repr(thing))


def _parts_of_code(thing: Any, seen: set[int]) -> Iterator[str]:
    """Give a module's text, or a function's code and all that it refers to. A library's own code is left out."""
    if hasattr(thing, "func") and hasattr(thing, "keywords"):  # A partial function.
        yield from _parts([thing.func, thing.args, thing.keywords], seen)
    elif inspect.ismodule(thing):
        file = Path(getattr(thing, "__file__", None) or "")
        if file.suffix == ".py" and not is_library(file) and file.is_file():
            yield file.read_text(errors="replace")
    elif inspect.isfunction(thing) and not is_library(Path(thing.__code__.co_filename)):
        codes = list(_with_inner(thing.__code__))
        for code in codes:
            yield f"{code.co_code.hex()} {code.co_names}"
            yield from _parts([one for one in code.co_consts if not isinstance(one, CodeType)], seen)
        names = sorted({name for code in codes for name in code.co_names} & thing.__globals__.keys())
        cells = inspect.getclosurevars(thing).nonlocals
        yield from _parts([[thing.__globals__[name] for name in names], cells, thing.__defaults__], seen)


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _with_inner(inner)
