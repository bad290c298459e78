"""Fonts for the user's names, in pictures and PDFs. A page or a workbook leaves that to the program that shows it."""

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
"""How Unicode's names begin for the letters that are simply set one after another, from left to right."""

_fallbacks: dict[str, str] = {}
"""The files that names have needed so far, each with its font's family."""


def families() -> list[str]:
    """For matplotlib, in the order in which it is to try them."""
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
    """Plain ones first. matplotlib's own list is not used, since it misses a font that was installed after it."""

    def plainness(path: str) -> tuple[bool, bool, str]:
        name = Path(path).stem.lower()
        return any(word in name for word in ("bold", "italic", "oblique", "light")), "serif" in name, name

    return sorted(font_manager.findSystemFonts(), key=plainness)


def needs_shaping(text: str) -> bool:
    """Whether letters may have to be joined, stacked or reordered. That is assumed of any script not known better."""

    def is_plain(char: str) -> bool:
        kind = unicodedata.category(char)[0]
        if kind == "M" or unicodedata.bidirectional(char) in ("R", "AL"):
            return False
        return kind != "L" or unicodedata.name(char, "").startswith(_UNSHAPED)

    return not all(map(is_plain, set(text)))


def find_fonts(text: str, warns: bool) -> list[str]:
    """The font files that the text needs beside the default, which pictures then use too."""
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
