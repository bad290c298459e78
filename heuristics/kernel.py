"""The decorators that compile functions with numba, and the small helpers that most kernels need.

A kernel allocates nothing. Its state is in arrays that Python makes and passes in, usually within a named tuple, so it
can return at any point and be resumed. A bit set is an array of 64-bit words, with number n at bit n % 64 of word
n // 64.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic
from numpy.typing import NDArray

from taktline.heuristics.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])
Floats = NDArray[np.float64]

UNLIMITED = 1 << 60
"""This is more than any count or time, and can still be added to without overflow."""
_DOCUMENTED_OPTIONS = ("nogil", "error_model", "inline", "forceinline", "pipeline_class")
TESTED_NUMBA = "0.68."
"""Only a numba whose version begins with this gets the shorter pipeline of `pipeline.py`."""

DECLARED: list[Any] = []
"""This lists every function that the modules imported so far have given to numba, compiled yet or not."""


def _compile(function: Function, **options: object) -> Function:
    # Kernels allocate nothing, so numba's runtime is off: it would count references to every array of a
    # NamedTuple on every call, which costs more than most of these functions do.
    options |= {"nogil": True, "_nrt": False, "error_model": "numpy"}
    if numba.__version__.startswith(TESTED_NUMBA):
        from taktline.heuristics.pipeline import Pipeline

        options["pipeline_class"] = Pipeline
    compiled = numba.njit(**{name: value for name, value in options.items() if _is_option(name)})(function)
    KernelCache(function).serve(compiled)
    DECLARED.append(compiled)
    with suppress(AttributeError):
        compiled.get_call_template = partial(_without_literals, compiled.get_call_template)
    return cast(Function, compiled)


def _is_option(name: str) -> bool:
    """Tell whether numba knows an option, since it refuses any other. The undocumented ones only save time."""
    with suppress(AttributeError):
        return name in _DOCUMENTED_OPTIONS or hasattr(numba.core.cpu.CPUTargetOptions, name)
    return False


def _without_literals(template_for: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    """Type a call's constants as plain values. Otherwise numba compiles the callee once more for each constant."""
    with suppress(Exception):  # A numba that passes the types in another way gets its arguments as they were.
        arguments = (tuple(map(numba.types.unliteral, arguments[0])), *arguments[1:])
    return template_for(*arguments, **keywords)


def kernel(function: Function) -> Function:
    """Compile a function that Python may call."""
    return _compile(function, no_cfunc_wrapper=True)


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call. Python must not call it: it has no wrapper to enter by."""
    return _compile(function, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def inline(function: Function) -> Function:
    """Compile a function that only kernels call, and paste it into each of them, so that the call costs nothing."""
    return _compile(function, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def view(function: Function) -> Function:
    """Inline a function that returns a slice. Without numba's runtime, it has to be pasted in before typing."""
    return _compile(function, inline="always")


@inline
def below(rng: np.random.Generator, count: int) -> int:
    """Draw a random integer from 0 to count − 1, several times faster than `rng.integers` does."""
    return int(rng.random() * count)


@inline
def scramble(number: int) -> int:
    """Hash a number with the finaliser of SplitMix64, so that every bit of the result depends on all its bits."""
    x = np.uint64(number) + np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ x >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ x >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return np.int64(x ^ x >> np.uint64(31))  # type: ignore[return-value]


@inline
def hash_of(words: NDArray[np.int64], mark: int) -> int:
    """Hash an array of words, with `mark` as the seed."""
    for word in words:
        mark = scramble(mark ^ word)
    return mark


def as_bits(marks: NDArray[np.bool_]) -> NDArray[np.int64]:
    """Pack the last axis of a boolean array into bit sets."""
    padded = np.zeros((*marks.shape[:-1], -(-marks.shape[-1] // 64) * 64), np.bool_)
    padded[..., : marks.shape[-1]] = marks
    return np.packbits(padded, axis=-1, bitorder="little").view("<i8").astype(np.int64)


@inline
def has_bit(bits: NDArray[np.int64], number: int) -> bool:
    return bool(bits[np.uint64(number) >> np.uint64(6)] >> (number & 63) & 1)


@inline
def set_bit(bits: NDArray[np.int64], number: int) -> None:
    bits[number >> 6] |= 1 << (number & 63)


@inline
def clear_bit(bits: NDArray[np.int64], number: int) -> None:
    bits[number >> 6] &= ~(1 << (number & 63))


@intrinsic  # type: ignore[untyped-decorator]
def _trailing_zeros(context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        is_zero_undefined = context.get_constant(numba.boolean, False)
        return builder.cttz(arguments[0], is_zero_undefined)

    return word(word), generate


@inline
def lowest_bit(word: int) -> int:
    """Return the position of the lowest bit that is set, or 64 if none is."""
    return int(_trailing_zeros(word))


@intrinsic  # type: ignore[untyped-decorator]
def count_bits(context: Any, word: Any) -> Any:
    """Count the bits that are set in a word. Only kernels can call this."""
    return word(word), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


@inline
def copy_into(target: NDArray[Any], source: NDArray[Any]) -> None:
    """Copy `source` over the start of `target`, element by element, without any temporary array."""
    for i in range(len(source)):
        target[i] = source[i]


def record(count: int = 1, /, **fields: type) -> NDArray[Any]:
    """Make an array of zeroed records. One of length 1 holds the scalars that a kernel keeps between calls."""
    return np.zeros(count, np.dtype(list(fields.items()), align=True))


def integers(shape: int | tuple[int, int], fields: str) -> NDArray[Any]:
    """Make an array of zeroed records of integers. `fields` has their names, with spaces between."""
    return np.zeros(shape, _integer_record(fields))


@cache
def _integer_record(fields: str) -> np.dtype[Any]:
    return np.dtype([(name, np.int64) for name in fields.split()], align=True)
