"""Text files in the encodings that people save."""

import codecs
import re


def decode(content: bytes, name: str = "", notes: list[str] | None = None) -> str:
    """UTF-8, UTF-16 or UTF-32 with or without a mark, else Windows-1252. Lines end in a line feed."""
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
        text = _mended(content)
        if notes is not None:
            notes.append(f"{name} was read as Windows-1252. If its names look wrong, save it as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _mended(content: bytes) -> str:
    """UTF-8 with a few stray bytes stays UTF-8."""
    text = content.decode("utf-8-sig", errors="surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    if 2 * len(stray.findall(text)) > len(re.findall(r"[^\x00-\x7f]", text)):
        return content.decode("cp1252", errors="replace")
    return stray.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", errors="replace"), text)
