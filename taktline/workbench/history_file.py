"""This module finds and opens a history's SQLite file: for one server at a time, and for its owner alone."""

import logging
import os
import sqlite3
import stat
import sys
from contextlib import ExitStack, suppress
from hashlib import sha256
from pathlib import Path

from taktline.formats.bundled import PREFIX
from taktline.formats.files import make_folder
from taktline.problems.errors import InputError

log = logging.getLogger("taktline")

MARK = 0x74616B74
"""This application id tells our files from other SQLite files."""
VERSION = 1
SECONDS_FOR_THE_LOCK = 1
"""A server that was stopped a moment ago may need this long to let go of the file."""


def default_path(source: str | None) -> Path:
    """Return the path of the history. Each file that is named on the command line has its own."""
    base = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_STATE_HOME")
    folder = (Path(base) if base else Path.home() / ".local" / "state") / "taktline" / "workbench"
    make_folder(folder)
    _keep_private(folder)  # This also shields the histories that an earlier release left there.
    name = source if source is None or source.startswith(PREFIX) else os.path.realpath(source)
    return folder / f"{sha256(os.fsencode(name or '')).hexdigest()[:16]}.sqlite"


def open_history(path: Path, tables: str) -> sqlite3.Connection:
    """Open or make the file, run the script `tables`, and hold the file until the connection is closed."""
    file = Path(os.path.realpath(path))
    with suppress(OSError):  # The file is there already, or SQLite will say what is wrong.
        file.touch(0o600, exist_ok=False)
    try:
        with ExitStack() as on_failure:
            database = sqlite3.connect(file, timeout=SECONDS_FOR_THE_LOCK, check_same_thread=False)
            on_failure.callback(database.close)
            # SQLite's own lock is the operating system's, on every system, so it ends with a process that is killed.
            database.execute("BEGIN EXCLUSIVE")
            (mark,) = database.execute("PRAGMA application_id").fetchone()
            (version,) = database.execute("PRAGMA user_version").fetchone()
            if not file.is_file() or (file.stat().st_size and (mark != MARK or version > VERSION)):
                raise sqlite3.DatabaseError("it is not a file of this workbench")
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
            # SQLite gives a new journal the permissions of its file, but a killed server may have left an old one.
            for own in (file, file.with_name(f"{file.name}-journal")):
                _keep_private(own)
            database.executescript(f"PRAGMA application_id = {MARK}; PRAGMA user_version = {VERSION}; {tables}")
            on_failure.pop_all()
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
            raise InputError(
                f"{path}: another workbench keeps its edits there, and is still running; "
                "use its page, stop it with Ctrl-C, or name another file in --keep"
            ) from None
        raise InputError(f"{path}: the edits cannot be kept there ({error}); name another file in --keep") from None
    return database


def _keep_private(path: Path) -> None:
    """Take away all that the group and others may do. On Windows the folder decides that, and this does nothing."""
    try:
        mode = stat.S_IMODE(path.stat().st_mode)
        if mode & ~stat.S_IRWXU:
            path.chmod(mode & stat.S_IRWXU)
    except FileNotFoundError:
        return
    except OSError as error:
        log.warning(
            "Warning: %s: others may be able to read it (%s); name another file in --keep.", path, error.strerror
        )
