"""Write files so that a reader sees the whole of one or none of it."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PureWindowsPath

TEMPORARY_SUFFIX = ".partial"
_BUFFER = 2**16  # bytes, so that a tiny cell's file is one write


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A unique temporary name to write to, which becomes `path` if all goes well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with _replacing(os.fspath(path)) as temporary:
        yield Path(temporary)


@contextmanager
def _replacing(path: str) -> Iterator[str]:
    """In text, since making `Path`s takes as long as writing a small file."""
    temporary = os.path.join(os.path.dirname(path), f".{os.urandom(16).hex()}{TEMPORARY_SUFFIX}")
    try:
        yield temporary
        os.replace(temporary, path)
    except BaseException as error:
        with suppress(OSError):
            os.unlink(temporary)
        if isinstance(error, OSError) and error.filename in (None, temporary):
            raise OSError(error.errno, error.strerror, path) from None
        raise


def write_atomically(path: Path | str, content: bytes | memoryview | str) -> None:
    """Text is written as UTF-8, with its newlines as they are."""
    write_buffers(path, [content.encode() if isinstance(content, str) else content])


def write_buffers(path: Path | str, buffers: Iterable[bytes | memoryview]) -> None:
    """As `write_atomically`, for content that is not in one place."""
    folder = os.path.dirname(path) or "."
    try:
        os.mkdir(folder)  # `makedirs` would first look for the folders above it
    except OSError:
        if not os.path.isdir(folder):
            os.makedirs(folder, exist_ok=True)
    with _replacing(os.fspath(path)) as temporary, open(temporary, "wb", _BUFFER) as file:
        file.writelines(buffers)


def file_digest(path: Path) -> str | None:
    """The SHA-256 of a file, or None if there is none."""
    try:
        with open(path, "rb", buffering=0) as file:
            digest = hashlib.sha256()
            while block := file.read(_BUFFER):
                digest.update(block)
            return digest.hexdigest()
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
        return None


def stays_inside(name: str) -> bool:
    """Whether a relative path, on any system, names something below the folder it starts in."""
    if "\\" in name or not {"", ".", ".."}.isdisjoint(name.split("/")):
        return False
    return ":" not in name or not PureWindowsPath(name).anchor
