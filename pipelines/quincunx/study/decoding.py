"""Files to text, as editors and spreadsheets save them."""

import codecs
import logging
import os
import re
from collections.abc import Iterable
from pathlib import Path

from quincunx.errors import InputError, Source

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# From the stand-in for a byte that is not UTF-8, to its character in Western European Windows.
# The five bytes that have none get a private one each.
_WESTERN = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(0xE000 + byte)
    for byte in range(128, 256)
}
# What another script looks like when read that way: no plain letter among the accented ones.
_GARBLED = re.compile(
    r"(?<![^\W\d_])(?![àéèÀÉÈ] )[À-ÖØ-öø-ÿ]+(?![^\W\d_])|[^\x00-\x7f]{4}|[\ue080-\ue0ff]"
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
        if (size := path.stat().st_size) > limit:
            raise InputError(f"This file is over the limit of {limit // 10**6} MB.", place)
        with path.open("rb") as stream:
            return stream.read(size)  # the system's own files, its environment too, have size 0
    except OSError as error:
        raise InputError(f"This file cannot be read: {error.strerror}.", place) from None


def decode(content: bytes, file: str) -> str:
    """Text with plain line ends. What is not Unicode is taken as Western European Windows."""
    try:
        text = content.decode(_unicode_encoding(content) or "utf-8")
    except UnicodeDecodeError as error:
        if _unicode_encoding(content) not in (None, "utf-8-sig"):
            line = content.count(b"\n", 0, error.start) + 1
            message = "This file is damaged or mixes encodings. Save it again as UTF-8."
            raise InputError(message, Source("", file=file, line=line)) from None
        text = _decode_western(content.removeprefix(codecs.BOM_UTF8))
    if "\0" in text:
        place = Source("", file=file, line=text.count("\n", 0, text.index("\0")) + 1)
        raise InputError("This is not a text file, or it is damaged: it has a zero byte.", place)
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode_western(content: bytes) -> str:
    """A file that is mostly UTF-8 stays so, around what was pasted into it."""
    text = content.decode("utf-8", "surrogateescape")
    stray = len(re.findall("[\udc80-\udcff]", text))
    if len(re.findall("[^\0-\x7f]", text)) < 2 * stray:
        text = content.decode("ascii", "surrogateescape")
    return text.translate(_WESTERN)


def is_unicode(content: bytes) -> bool:
    """Whether `decode` needs no guess at a code page."""
    try:
        content.decode(_unicode_encoding(content) or "utf-8")
    except UnicodeDecodeError:
        return False
    return True


def is_garbled(text: str) -> bool:
    """Whether text that was taken as Western European looks like another script."""
    return bool(_GARBLED.search(text))


def warn_if_garbled(texts: Iterable[str], file: str) -> None:
    """For wording from a file that is not Unicode."""
    if garbled := next(filter(is_garbled, texts), None):
        logging.getLogger("quincunx").warning(
            '%s is not in Unicode, and was read as Western European. If "%s" is not what you '
            "wrote, save the file as UTF-8.",
            file,
            garbled[:60],
        )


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
