"""Keeps compiled kernels on disk. The cache only saves time, so nothing that is wrong with it may stop a solve.

numba's own cache does not serve. Its key covers only the caller's file, so it goes stale when a kernel in another
file changes. It hands damaged machine code to LLVM, and its names pass the 260 characters that Windows allows a path.

Here the folder is named after the text of all kernels, and each file after what its kernel takes from other files.
"""

import hashlib
import os
import pickle
import re
import secrets
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import copy
from functools import cache
from pathlib import Path
from typing import Any

import numba

from taktline.heuristics.frozen import frozen_into

HEURISTICS = Path(__file__).parent
KERNEL_FOLDERS = (HEURISTICS, Path(sys.modules["taktline"].__path__[0]) / "exact")
NAME_LENGTH = 16
"""Of the folder, and of each file in it."""
CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache:
    """One file for each signature of a function: a checksum, then the pickled code. There is no index to damage.

    Loading and saving use numba's internals, which any release may change. So whatever goes wrong there is a miss.
    """

    def __init__(self, function: Any, folder: Path) -> None:
        self._function = function
        self._name = f"{function.__module__}.{function.__qualname__}:{function.__code__.co_firstlineno}"
        self._folder = folder

    def serve(self, dispatcher: Any) -> None:
        """Take over two methods of the dispatcher's idle cache, which goes on answering whatever else numba asks."""
        with suppress(AttributeError):
            own = copy(dispatcher._cache)  # Another dispatcher might share it.
            own.load_overload = _or_none(self._load)
            own.save_overload = _or_none(self._save)
            dispatcher._cache = own

    def _load(self, signature: Any, context: Any) -> Any:
        """None has numba compile the function and save it anew."""
        from numba.core.compiler import CompileResult

        context.refresh()
        content = self._path(signature, context.codegen()).read_bytes()
        pickled = content[CHECKSUM_BYTES:]
        if hashlib.sha256(pickled).digest() != content[:CHECKSUM_BYTES]:
            return None
        name, saved_signature, code = pickle.loads(pickled)
        # Two types can print alike, and so lead to the same file.
        if (name, saved_signature) != (self._name, signature):
            return None
        return CompileResult._rebuild(context, *code)

    def _save(self, signature: Any, compiled: Any) -> None:
        from numba.core.serialize import dumps

        if compiled.library.has_dynamic_globals:  # It holds addresses that are valid in this process only.
            return
        pickled = dumps((self._name, signature, compiled._reduce()))
        # A file that a full disk or a kill cuts short fails its checksum, so no temporary file is needed.
        self._path(signature, compiled.codegen).write_bytes(hashlib.sha256(pickled).digest() + pickled)

    def _path(self, signature: Any, codegen: Any) -> Path:
        processor = codegen.magic_tuple()
        frozen = frozen_into(self._function, signature)
        return self._folder / _short_name(f"{self._name} {signature} {processor} {frozen}".encode())


def _or_none(action: Callable[..., Any]) -> Callable[..., Any]:
    def attempt(*arguments: Any, **keywords: Any) -> Any:
        with suppress(Exception):
            return action(*arguments, **keywords)
        return None

    return attempt


def kernel_sources() -> dict[Path, bytes]:
    """The files that define kernels, each with its text. This file is among them, since it holds the pattern."""
    sources = {path: path.read_bytes() for folder in KERNEL_FOLDERS for path in sorted(folder.rglob("*.py"))}
    return {path: text for path, text in sources.items() if re.search(rb"@kernel|@inline|@view", text)}


@cache
def cache_folder() -> Path | None:
    """A folder named after all the kernels' sources and their compiler, or None if none can be written."""
    compiler = f"{sys.implementation.cache_tag} {numba.__version__}"
    name = _short_name(b"".join(kernel_sources().values()) + compiler.encode())
    folders = (root / "taktline" / name for root in _roots())
    return next(filter(_can_hold_files, folders), None)


def _roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield HEURISTICS / "__pycache__"
    if user_cache := os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"):
        yield Path(user_cache)
    with suppress(RuntimeError):  # The user may have no home.
        yield Path.home() / ("AppData/Local" if sys.platform == "win32" else ".cache")


def _can_hold_files(folder: Path) -> bool:
    """Tries a name as long as the real ones. `tempfile` would retry almost for ever where Windows denies access."""
    trial = folder / _short_name(secrets.token_bytes())
    try:
        folder.mkdir(parents=True, exist_ok=True)
        trial.write_bytes(b"A full disk may still take an empty file.")
    except OSError:
        return False
    finally:
        with suppress(OSError):
            trial.unlink()
    return True


def _short_name(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:NAME_LENGTH]
