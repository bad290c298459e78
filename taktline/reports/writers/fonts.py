"""This module finds fonts for the user's names in pictures and PDFs. Pages and workbooks need none."""

import logging
import unicodedata
from functools import cache
from pathlib import Path

from matplotlib import font_manager, get_data_path
from matplotlib.ft2font import FT2Font

log = logging.getLogger("taktline")

REGULAR = Path(get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
BOLD = REGULAR.with_name("DejaVuSans-Bold.ttf")
MOST_SHOWN = 8
_UNSHAPED = (
    *("LATIN", "GREEK", "CYRILLIC", "CJK", "IDEOGRAPHIC", "HIRAGANA", "KATAKANA", "HANGUL SYLLABLE"),
    *("FULLWIDTH", "MICRO", "OHM", "MASCULINE", "FEMININE"),
)
"""Letters whose Unicode names begin so are simply set one after another, from left to right."""

_fallbacks: dict[str, str] = {}
"""This maps each font file that names have needed so far to its family."""


def families() -> list[str]:
    """Return the font families in the order in which matplotlib is to try them."""
    return ["DejaVu Sans", *_fallbacks.values(), "sans-serif"]


@cache
def _characters_of(path: str) -> frozenset[int]:
    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):
        return frozenset()
    # A font of bitmaps, as for emoji, cannot be drawn at any size or put into a PDF.
    return frozenset(font.get_charmap()) if font.scalable else frozenset()


def _installed() -> list[str]:
    """List the system's fonts, plain ones first. matplotlib's own list misses any that were installed after it."""

    def plainness(path: str) -> tuple[bool, bool, str]:
        name = Path(path).stem.lower()
        return any(word in name for word in ("bold", "italic", "oblique", "light")), "serif" in name, name

    return sorted(font_manager.findSystemFonts(), key=plainness)


def needs_shaping(text: str) -> bool:
    """Tell whether letters may have to be joined, stacked or reordered, as is assumed of any unknown script."""

    def is_plain(char: str) -> bool:
        kind = unicodedata.category(char)[0]
        if kind == "M" or unicodedata.bidirectional(char) in ("R", "AL"):
            return False
        return kind != "L" or unicodedata.name(char, "").startswith(_UNSHAPED)

    return not all(map(is_plain, set(text)))


def find_fonts(text: str, warns: bool) -> list[str]:
    """Return the font files that a text needs beside the default, and have pictures use them too."""
    wanted = {ord(char) for char in set(text) if unicodedata.category(char)[0] not in "CZ"}
    lacking = wanted - _characters_of(str(REGULAR))
    needed = []
    for path in [*_fallbacks, *_installed()] if lacking else ():
        if lacking and lacking & _characters_of(path):
            lacking -= _characters_of(path)
            needed.append(path)
    for path in needed:
        if path not in _fallbacks:
            font_manager.fontManager.addfont(path)
            _fallbacks[path] = FT2Font(path).family_name
    if lacking and warns:
        log.warning(
            "Warning: no installed font has some characters of the names, such as %s, so they show as boxes or gaps. "
            "Install a font for that script, such as Noto Sans (on Debian, fonts-noto-core or fonts-noto-cjk), "
            "or save the report as .html or .xlsx.",
            " ".join(map(chr, sorted(lacking)[:MOST_SHOWN])),
        )
    return needed
