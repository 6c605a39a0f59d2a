"""Files to text, as editors and spreadsheets save them."""

import codecs
import os
from pathlib import Path

from quincunx.errors import InputError, Source

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def shown(path: Path) -> str:
    """A path as messages give it: from the working folder, if it is below it."""
    path = Path(os.path.abspath(path))
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes."""
    place = Source("", file=shown(path))
    try:
        if not path.is_file():
            raise InputError("There is no such file.", place)
        if path.stat().st_size > limit:
            raise InputError(f"This file is over the limit of {limit // 10**6} MB.", place)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"This file cannot be read: {error.strerror}.", place) from None


def decode(content: bytes, file: str) -> str:
    """Text with plain line ends. What is not Unicode is taken as Western European Windows."""
    try:
        text = content.decode(_unicode_encoding(content) or "utf-8")
    except UnicodeDecodeError as error:
        if _unicode_encoding(content):
            line = content.count(b"\n", 0, error.start) + 1
            message = "This file is damaged or mixes encodings. Save it again as UTF-8."
            raise InputError(message, Source("", file=file, line=line)) from None
        text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("This is not a text file.", Source("", file=file))
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _unicode_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero halves of its Latin letters.
    start = content[:400]
    for encoding, halves in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if halves.count(0) > len(halves) / 2:
            return encoding
    return None
