"""From bytes to text, in whichever encoding they were saved."""

import codecs
import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

from taktline.problems.errors import InputError

SAMPLE = 100_000
"""A code page is guessed from this many bytes at most."""

_CODE_PAGES = ("cp1252", "cp1254", "cp1250", "cp1251", "cp932", "cp949", "gb18030", "cp950", "mac_roman")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_EVERYDAY_PAIRS = re.compile(rb"([\xa1\xa3\xb0-\xd7][\xa1-\xfe])+")
"""This matches punctuation and the everyday characters of GB 2312. Korean KS X 1001 uses the same bytes."""
_LAST_KOREAN_LEAD = 0xC8
_CYRILLIC_CAPITALS = re.compile(rb"[\xc0-\xdf]+")
_PLAIN_SYLLABLE = re.compile(r"HANGUL SYLLABLE [GNDRMBSJCKTPH]?(?!YAE)[AEIOUWY]+(G|N|L|M|B|NG)?")
"""A plain syllable has no doubled first consonant and no rare last one. Nearly all in a factory's words are."""
_PLAIN_SHARE = 0.7
_LAST_IN_TWO_BYTES = "\u07ff"
_ALPHABETS = {"LATIN", "GREEK", "CYRILLIC", "ARMENIAN", "HEBREW", "ARABIC", "SYRIAC"}

Sense = Callable[[str], int]
"""Such a function counts the known words in a text, which shows whether it was decoded rightly."""


class Text(NamedTuple):
    text: str
    doubt: str | None
    """This is a warning, if the code page had to be guessed or some bytes are damaged."""


def decode(data: bytes) -> str:
    return read_text(data).text


def read_text(data: bytes, encoding: str | None = None, sense: Sense = lambda text: 0) -> Text:
    """Decode bytes by their byte-order mark, or as UTF-8, or else in the code page that makes most sense.

    A given `encoding` comes before all those. The text has plain line ends.
    """
    stated = encoding or _marked_encoding(data)
    try:
        text = data.decode(stated or "utf-8").removeprefix("\ufeff")
        doubt = None
        if not stated and _is_utf8_by_chance(text):
            text, doubt = _guess_page(data, sense)
    except (UnicodeError, LookupError):
        if encoding:
            raise InputError(f"the text is not in the encoding '{encoding}'; give another, such as cp1252") from None
        text, doubt = _guess(data, sense)
    if "\0" in text:
        raise InputError("this is not a text file, or a damaged one: it holds a zero byte; save it as CSV or JSON")
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\x1a", "")
    if not text.strip():
        raise InputError("the file is empty; list the tasks in it, or see `taktline examples`")
    return Text(text, doubt)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows itself by the zero byte in each ASCII character.
    start = data[:200]
    if start.count(0) > len(start) // 10:
        return "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    return None


def _guess(data: bytes, sense: Sense) -> Text:
    text = data.decode("utf-8-sig", errors="replace")
    good = len(re.findall("[^\0-\x7f\ufffd]", text[:SAMPLE]))
    # Text in a code page is seldom valid UTF-8 by chance, so a few bad bytes among many good ones are damage.
    if good > 2 * text[:SAMPLE].count("\ufffd"):
        return Text(text, "some bytes are not UTF-8 like the rest, and were read as \ufffd; correct those names")
    return _guess_page(data, sense)


def _is_utf8_by_chance(text: str) -> bool:
    """Say whether the text has words that mix alphabets, as Chinese or Korean does that happens to be valid UTF-8."""
    words = re.findall("[^\0-\x7f]{2,}", text[:SAMPLE])
    if not words or max(text[:SAMPLE]) > _LAST_IN_TWO_BYTES:
        return False
    alphabets = [{unicodedata.name(letter, "NONE").split()[0] for letter in word} for word in words]
    return any("NONE" in found or len(found & _ALPHABETS) > 1 for found in alphabets)


def _guess_page(data: bytes, sense: Sense) -> Text:
    known_words = {page: sense(data[:SAMPLE].decode(page, errors="replace")) for page in _CODE_PAGES}
    page = max(known_words, key=known_words.__getitem__)
    if known_words[page]:
        return Text(data.decode(page, errors="replace"), None)
    page = _likeliest_page(data)
    text = data.decode(page, errors="replace")
    word = next((word for word in re.split(r'[\s,;|"]+', text) if not word.isascii()), "")
    doubt = f"the file is not UTF-8, and was read as {page}; if '{word[:30]}' is garbled, give --encoding"
    return Text(text, doubt)


def _likeliest_page(data: bytes) -> str:
    """Guess the code page from the cells that are not ASCII, since the others look alike in every code page."""
    import chardet

    cells = [cell for cell in re.split(rb'[\r\n\t,;"]', data) if not cell.isascii()]
    sample = b" ".join(cells)[:SAMPLE]
    if page := _chinese_or_korean(sample):
        return page
    western = _CODE_PAGES[0]
    guess = chardet.detect(
        sample, include_encodings=_CODE_PAGES[:-1], empty_input_encoding=western, no_match_encoding=western
    )
    return codecs.lookup(guess["encoding"] or western).name


def _chinese_or_korean(sample: bytes) -> str | None:
    """Tell Chinese from Korean, or give None if it is neither. A few short names are too little for chardet."""
    runs = re.findall(rb"[\x80-\xff]+", sample)
    pairs = b"".join(runs)
    if not all(map(_EVERYDAY_PAIRS.fullmatch, runs)) or max(map(len, runs), default=0) < 4:
        return None
    if _CYRILLIC_CAPITALS.fullmatch(pairs):
        return None
    if max(pairs[::2]) > _LAST_KOREAN_LEAD:
        return "gb18030"
    names = [unicodedata.name(letter, "") for letter in pairs.decode("cp949", errors="replace") if letter.isalpha()]
    plain = sum(bool(_PLAIN_SYLLABLE.fullmatch(name)) for name in names)
    return "cp949" if plain >= _PLAIN_SHARE * len(names) else "gb18030"
