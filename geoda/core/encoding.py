"""Text files in the encodings that people save."""

import codecs
import re

# Each code page's name for people and, in East Asia, the range of codes that holds its everyday characters.
_CODE_PAGES = {
    "cp1252": ("Windows-1252", None),
    "cp1251": ("Windows-1251 (Cyrillic)", None),
    "koi8_r": ("KOI8-R (Cyrillic)", None),
    "cp866": ("code page 866 (Cyrillic)", None),
    "cp949": ("EUC-KR (Korean)", rb"[\xb0-\xc8][\xa1-\xfe]|[\xa1\xa3][\xa1-\xfe]"),
    "cp932": ("Shift JIS (Japanese)", rb"[\x81-\x83\x88-\x98]."),
    "gb18030": ("GBK (Chinese)", rb"[\xb0-\xd7\xa1\xa3][\xa1-\xfe]"),
    "cp950": ("Big5 (Chinese)", rb"[\xa1\xa2\xa4-\xc6]."),
}
# Rough bits of surprise at one character. Only their order matters much.
_LETTER, _CAPITAL, _IDEOGRAPH, _ODD = 4.5, 6.5, 11.5, 22.0
_RARITY = {"cp1252": 0, "cp1251": 2, "koi8_r": 12, "cp866": 8, "cp949": 3}  # the same for a whole file
_SIGNS = "°²³µ±·№€«»\N{MASCULINE ORDINAL INDICATOR}\N{EN DASH}\N{RIGHT SINGLE QUOTATION MARK}\xa0"


def decode(content: bytes, name: str = "", notes: list[str] | None = None) -> str:
    """UTF-8, UTF-16 or UTF-32 with or without a mark, else the likeliest code page. Lines end in LF."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif content[:200].count(0) > len(content[:200]) / 3:
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    else:
        encoding = "utf-8-sig"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text, page = _mended(content)
        if notes is not None:
            notes.append(f"{name} was read as {page}. If its names look wrong, save it as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _mended(content: bytes) -> tuple[str, str]:
    """The text, and the name of its code page. UTF-8 with a few stray bytes stays UTF-8."""
    text = content.decode("utf-8-sig", errors="surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    words = list(dict.fromkeys(re.findall(rb"[A-Za-z]{0,9}[\x80-\xff][@-\xff]*", content[:1_000_000])))[:500]
    page = min(_CODE_PAGES, key=lambda page: _RARITY.get(page, 3) + sum(_surprise(w, page) for w in words))
    if 4 * len(stray.findall(text)) <= (2 if page == "cp1252" else 1) * len(
        re.findall(r"[^\x00-\x7f]", text)
    ):
        mended = stray.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), text)
        return mended, "UTF-8 and Windows-1252"
    return content.decode(page, errors="replace"), _CODE_PAGES[page][0]


def _surprise(word: bytes, page: str) -> float:
    """How unlike a real word it is in this code page."""
    text, everyday, total = word.decode(page, errors="replace"), _CODE_PAGES[page][1], 0.0
    for before, letter, after in zip(f" {text}", text, f"{text[1:]} ", strict=False):
        if letter.isascii():
            total += _LETTER
        elif everyday:
            is_common = re.fullmatch(everyday, letter.encode(page, "replace"), re.DOTALL)
            total += _ODD if not is_common else _syllable(letter) if "가" <= letter <= "힣" else _IDEOGRAPH
        elif not letter.isalpha() or letter in _SIGNS:
            total += _CAPITAL if letter in _SIGNS and not (before + after).isalpha() else _ODD
        else:
            beside = [other.isascii() for other in (before, after) if other.isalpha()]
            # Accented letters stand among plain ones, and Cyrillic ones among their own.
            fits = any(beside) or not beside if page == "cp1252" else not any(beside)
            fits &= not (letter.isupper() and before.isalpha() and (before.islower() or after.islower()))
            total += _ODD / 2 if not fits else _CAPITAL if letter.isupper() else _LETTER
    return total


def _syllable(letter: str) -> float:
    """Chinese read as Korean gives Hangul with tense consonants, compound vowels and rare endings."""
    first, rest = divmod(ord(letter) - ord("가"), 21 * 28)
    vowel, last = divmod(rest, 28)
    rare = (
        first in (1, 4, 8, 10, 13),
        vowel not in (0, 1, 4, 5, 6, 8, 13, 18, 20),
        last not in (0, 1, 4, 8, 21),
    )
    return _IDEOGRAPH - 3 + 3 * sum(rare)
