"""This module prints in any code page. On Windows, output that goes to a file or a pipe is seldom in UTF-8."""

import codecs
import io
import sys
import unicodedata

_STAND_INS = {
    "−": "-",
    "–": "-",
    "×": "x",
    "·": "*",
    "²": "^2",
    "…": "...",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "∈": "in",
    "∉": "not in",
    "⊆": "subset of",
    "∩": "intersect",
    "Σ": "sum",
    "ı": "i",
    "\N{NO-BREAK SPACE}": " ",
}
_WITH_STAND_INS = "taktline-stand-ins"
"""This names our handler of encoding errors, as "replace" names one of Python's."""


def _stand_in(sign: str) -> str:
    """Spell a sign out in ASCII, or take a letter's accent off. Other scripts are escaped, to keep names apart."""
    if sign in _STAND_INS:
        return _STAND_INS[sign]
    letter = unicodedata.normalize("NFD", sign)[0]
    return letter if letter.isascii() else sign.encode("ascii", "backslashreplace").decode()


def _on_encoding_error(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_stand_in, error.object[error.start : error.end])), error.end


codecs.register_error(_WITH_STAND_INS, _on_encoding_error)


def use_stand_ins() -> None:
    """Have standard output and standard error write a stand-in for each sign that their code page lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_WITH_STAND_INS)


def printable(text: str) -> str:
    """Return a text with a stand-in for each sign that standard output cannot take."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, _WITH_STAND_INS).decode(encoding)


def print_utf8(text: str) -> None:
    """Print in UTF-8 whatever the code page, so that a program gets the same bytes as from a saved file."""
    if not isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.write(text)
        return
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode(errors="backslashreplace"))
