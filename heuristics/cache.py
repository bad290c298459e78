"""Keeps compiled kernels on disk. The cache only saves time, so nothing that is wrong with it may stop a solve.

numba's own cache does not serve. Its key covers only the caller's file, so it goes stale when a kernel in another
file changes. It hands damaged machine code to LLVM, and its names pass the 260 characters that Windows allows a path.

Here the folder is named after the text of all kernels, and each file after what its kernel takes from other files.
The code that comes in a wheel is such a folder too. It is only read, and it is looked in first.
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

import llvmlite
import numba

from taktline.heuristics import shipped
from taktline.heuristics.frozen import frozen_into

HEURISTICS = Path(__file__).parent
KERNEL_FOLDERS = (HEURISTICS, Path(sys.modules["taktline"].__path__[0]) / "exact")
COMPILING = (HEURISTICS / "cache.py", HEURISTICS / "pipeline.py")
DECLARATION = re.compile(rb"@(?:kernel|subroutine|inline|view)\b")
NAME_LENGTH = 16
"""The names of the folder and of each file in it have this many characters."""
CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache:
    """Keeps a file for each signature of a function: a checksum, then the pickled code. There is no index to damage.

    Loading and saving use numba's internals, which any release may change. So whatever goes wrong there is a miss.
    """

    def __init__(self, function: Any) -> None:
        self._function = function
        self._name = f"{function.__module__}.{function.__qualname__}:{function.__code__.co_firstlineno}"

    def serve(self, dispatcher: Any) -> None:
        """Take over two methods of the dispatcher's idle cache, which goes on answering whatever else numba asks."""
        with suppress(AttributeError):
            own = copy(dispatcher._cache)  # Another dispatcher might share it.
            own.load_overload = _or_none(self._load)
            own.save_overload = _or_none(self._save)
            dispatcher._cache = own

    def _load(self, signature: Any, context: Any) -> Any:
        """Return the compiled function from the first intact file. On None, numba compiles it and saves it anew."""
        from numba.core.compiler import CompileResult

        context.refresh()
        for path in self._places(signature, context.codegen()):
            if pickled := _read_intact(path):
                name, saved_signature, code = pickle.loads(pickled)
                # Two types can print alike, and so lead to the same file.
                if (name, saved_signature) == (self._name, signature):
                    return CompileResult._rebuild(context, *code)
        return None

    def _save(self, signature: Any, compiled: Any) -> None:
        from numba.core.serialize import dumps

        path = self._own_path(signature, compiled.codegen)
        if not path or compiled.library.has_dynamic_globals:  # Such addresses are valid in this process only.
            return
        pickled = dumps((self._name, signature, compiled._reduce()))
        # A file that a full disk or a kill cuts short fails its checksum, so no temporary file is needed.
        path.write_bytes(hashlib.sha256(pickled).digest() + pickled)

    def _places(self, signature: Any, codegen: Any) -> Iterator[Path]:
        """Yield the files to look in, the shipped one first. The cache's folder is not made unless that one fails."""
        if not why_not_shipped() and (baseline := shipped.processor()):
            yield shipped.FOLDER / self._file_name(signature, baseline.name, baseline.switches)
        if path := self._own_path(signature, codegen):
            yield path

    def _own_path(self, signature: Any, codegen: Any) -> Path | None:
        _, processor, features = codegen.magic_tuple()  # The first names the system's release, which does not matter.
        folder = cache_folder()
        return folder and folder / self._file_name(signature, processor, features)

    def _file_name(self, signature: Any, processor: str, features: str) -> str:
        frozen = frozen_into(self._function, signature)
        return _short_name(f"{self._name} {signature} {processor} {features} {frozen}".encode())


def _read_intact(path: Path) -> bytes | None:
    with suppress(OSError):
        content = path.read_bytes()
        pickled = content[CHECKSUM_BYTES:]
        return pickled if hashlib.sha256(pickled).digest() == content[:CHECKSUM_BYTES] else None
    return None


def _or_none(action: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap an action so that it returns None in place of any error."""

    def attempt(*arguments: Any, **keywords: Any) -> Any:
        with suppress(Exception):
            return action(*arguments, **keywords)
        return None

    return attempt


def kernel_sources() -> dict[Path, bytes]:
    """Return the files that define kernels or compile them, each with its text."""
    sources = {path: path.read_bytes() for folder in KERNEL_FOLDERS for path in sorted(folder.rglob("*.py"))}
    return {path: text for path, text in sources.items() if DECLARATION.search(text) or path in COMPILING}


@cache
def ingredients() -> dict[str, str]:
    """Return all that every kernel's machine code depends on, except the processor."""
    return {
        "sources": _short_name(b"".join(kernel_sources().values())),
        "the system": f"{sys.platform} on {shipped.architecture()}",
        "Python": str(sys.implementation.cache_tag),
        "numba": numba.__version__,
        "llvmlite": llvmlite.__version__,
    }


@cache
def why_not_shipped() -> str | None:
    """Say why the code that came with the package cannot be used, or return None if it can."""
    return shipped.misfit(ingredients())


@cache
def cache_folder() -> Path | None:
    """Return a folder named after all the kernels' sources and their compiler, or None if none can be written."""
    name = _short_name(str(ingredients()).encode())
    folders = (root / "taktline" / name for root in _roots())
    return next(filter(_can_hold_files, folders), None)


def _roots() -> Iterator[Path]:
    """Yield the places that may hold the cache, in order of preference."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield HEURISTICS / "__pycache__"
    if user_cache := os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"):
        yield Path(user_cache)
    with suppress(RuntimeError):  # The user may have no home.
        yield Path.home() / ("AppData/Local" if sys.platform == "win32" else ".cache")


def _can_hold_files(folder: Path) -> bool:
    """Tell whether a file with a name as long as the real ones can be written in the folder.

    `tempfile` is no use here: it retries almost for ever where Windows denies access.
    """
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
