"""Bytes in and out: reading a file, and writing one whole or not at all."""

import os
import secrets
import stat
from pathlib import Path

from taktline.problems.errors import InputError

MOST_BYTES = 100 * 2**20


def read_bytes(path: Path) -> bytes:
    """Read a whole file, and refuse one that is missing, unreadable or too large."""
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except FileNotFoundError:
        raise InputError("there is no such file; check the path, or see `taktline examples`") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read ({getattr(error, 'strerror', error)}); give a readable file") from None
    if len(data) > MOST_BYTES:
        raise InputError(
            f"the file is over the limit of {MOST_BYTES >> 20} MB; remove what is not part of the instance"
        )
    return data


class FileInUse(InputError):
    """Windows lets no program replace a file that another, such as Excel, holds open."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"{path}: the file is open in another program, or protected; close it, or choose another name")


def check_writable(path: Path) -> None:
    """Refuse now what could not be written after a long solve."""
    if not os.path.isdir(path.parent):  # noqa: PTH112 (pathlib raises on a name that is too long)
        raise InputError(f"{path}: there is no folder {path.parent}; create it first")
    try:
        # Only a trial tells: on Windows, os.access says yes to every folder.
        trial = _temporary_beside(Path(os.path.realpath(path)))
        trial.touch(exist_ok=False)
        trial.unlink()
        _check_replaceable(path)
    except OSError as error:
        raise InputError(
            f"{path}: a file cannot be written there ({error.strerror}); choose another place or name"
        ) from None


def _check_replaceable(path: Path) -> None:
    """Refuse a file that its owner has protected. A rename would replace it, needing only the folder's permission."""
    try:
        mode = path.stat().st_mode
    except FileNotFoundError:
        return
    if not stat.S_ISREG(mode):
        raise InputError(f"{path}: a file cannot be written there; choose another place or name")
    # To the superuser, os.access says yes whatever the mode.
    if not mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH) or not os.access(path, os.W_OK):
        raise InputError(f"{path}: the file is read-only; make it writable, or choose another name")
    try:
        path.open("ab").close()
    except PermissionError:
        raise FileInUse(path) from None


def _temporary_beside(target: Path) -> Path:
    return target.with_name(f".taktline-{secrets.token_hex(6)}.tmp")


def make_folder(path: Path) -> None:
    """Make a folder and its parents, unless they exist."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: the folder cannot be made ({error.strerror}); choose another place") from None


def write_whole(path: Path, data: bytes) -> None:
    """Write beside the target and then rename, so that a crash or a full disk leaves the old file as it was."""
    target = Path(os.path.realpath(path))
    temporary = _temporary_beside(target)
    try:
        _check_replaceable(path)
        try:
            with temporary.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                temporary.chmod(target.stat().st_mode)
            try:
                temporary.replace(target)
            except PermissionError:
                raise FileInUse(path) from None
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}); choose another place") from None
