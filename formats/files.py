"""Bytes in and out: decoding text, and writing a file whole or not at all."""

import codecs
import os
import re
import secrets
from collections.abc import Callable
from pathlib import Path

from ..problems.errors import InputError

MOST_BYTES = 100 * 2**20

_CODE_PAGES = ("cp1252", "cp1254", "cp1250", "cp1251", "cp932", "cp949", "gb18030", "cp950", "mac_roman")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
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


def decode(data: bytes, encoding: str | None = None, sense: Callable[[str], int] = lambda text: 0) -> str:
    """Text with plain line ends: as its byte-order mark says, else UTF-8, else the code page that makes most sense."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if not marked and data[:200].count(0) > len(data[:200]) // 10:
        marked = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or marked or "utf-8").removeprefix("\ufeff")
    except (UnicodeError, LookupError):
        if encoding:
            raise InputError(f"the text is not in the encoding '{encoding}'; give another, such as cp1252") from None
        text = data.decode("utf-8-sig", errors="replace")
        # Text in a code page is seldom valid UTF-8 by chance, so a few bad bytes among many good ones are damage.
        if len(re.findall("[^\0-\x7f\ufffd]", text[:100_000])) <= 2 * text[:100_000].count("\ufffd"):
            text = data.decode(_code_page(data[:100_000], sense), errors="replace")
    if "\0" in text:
        raise InputError("this is not a text file, or a damaged one: it holds a zero byte; save it as CSV or JSON")
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\x1a", "")
    if not text.strip():
        raise InputError("the file is empty; list the tasks in it, or see `taktline examples`")
    return text


def _code_page(sample: bytes, sense: Callable[[str], int]) -> str:
    scores = {page: sense(sample.decode(page, errors="replace")) for page in _CODE_PAGES}
    if max(scores.values()) or not re.search(rb"[\x80-\xff]{3}", sample):
        return max(scores, key=scores.__getitem__)
    # Three such bytes in a row are rare in Western text, and usual in every other script.
    from charset_normalizer import from_bytes

    found = from_bytes(sample, cp_isolation=list(_CODE_PAGES)).best()
    return found.encoding if found else _CODE_PAGES[0]


def check_writable(path: Path) -> None:
    """Refuse now what could not be written after a long solve."""
    if not os.path.isdir(path.parent):  # noqa: PTH112 (pathlib raises on a name that is too long)
        raise InputError(f"{path}: there is no folder {path.parent}; create it first")
    if len(os.fsencode(path.name)) > 255 or path.is_dir() or not os.access(path.parent, os.W_OK):
        raise InputError(f"{path}: a file cannot be written there; choose another place or name")


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: the folder cannot be made ({error.strerror}); choose another place") from None


def write_whole(path: Path, data: bytes) -> None:
    """Write beside the target and then rename, so that a crash or a full disk leaves the old file as it was."""
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".taktline-{secrets.token_hex(6)}.tmp")
    try:
        try:
            with temporary.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                temporary.chmod(target.stat().st_mode)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}); choose another place") from None
