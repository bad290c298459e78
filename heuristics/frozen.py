"""Describes what numba freezes into a kernel's machine code from outside the kernel's own text.

That is the value of each global that the kernel or its callees read, and the order of the fields of each named tuple.
Both may come from any file. They are described by value, so an edit that leaves them alone costs no compile.
"""

from collections.abc import Iterator
from enum import EnumMeta
from numbers import Number
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


def frozen_into(kernel: FunctionType, signature: Any) -> str:
    """Describe what is frozen into a kernel, in the same words in every process and wherever it is installed."""
    functions = [kernel]
    facts = list(_layouts(signature))
    for function in functions:  # The list grows as callees are found.
        for name, value in _values_read_by(function):
            if callee := getattr(value, "py_func", None):
                facts.append(f"{name} = {callee.__module__}.{callee.__qualname__}")
                if callee not in functions:
                    functions.append(callee)
            elif description := describe(value):
                facts.append(f"{name} = {description}")
    return "\n".join(facts)


def describe(value: object) -> str | None:
    """Describe a constant or a named tuple's class in full. Return None for anything else, such as a function."""
    if isinstance(value, np.ndarray):
        return f"{value.dtype} {value.tolist()}"
    if isinstance(value, tuple):
        return f"{describe(type(value))} {[describe(item) for item in value]}"
    if isinstance(value, EnumMeta):
        return repr(dict(value.__members__))
    if isinstance(value, type) and issubclass(value, np.generic):
        return value.__name__
    if isinstance(value, type) and hasattr(value, "_fields"):
        return describe((value._fields, *getattr(value, "_field_defaults", {}).items()))
    return repr(value) if isinstance(value, Number | str | bytes | np.generic | np.dtype | None) else None


def _values_read_by(function: FunctionType) -> Iterator[tuple[str, object]]:
    """Yield the defaults, closure variables and globals that a function reads, each with its name.

    A code object lists globals and attributes together, so a few of the values may not be read at all.
    """
    names = list(_names_in(function.__code__))
    yield "defaults", function.__defaults__
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        yield name, cell.cell_contents
    scopes = [function.__globals__]
    for scope in scopes:  # The list grows by each module whose attributes may be read.
        for name in filter(scope.__contains__, names):
            value = scope[name]
            if not isinstance(value, ModuleType):
                yield name, value
            # Which of its own modules numpy has loaded differs between processes, and so must not count.
            elif not value.__name__.startswith(("numpy", "numba")) and all(vars(value) is not one for one in scopes):
                scopes.append(vars(value))


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _layouts(types: Any) -> Iterator[str]:
    """Yield the fields of each named tuple among the types, since numba prints and compares types without them."""
    for one in types:
        if tuple_class := getattr(one, "instance_class", None):
            yield str(describe(tuple_class))
        yield from _layouts(getattr(one, "types", ()))
