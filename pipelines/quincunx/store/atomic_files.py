"""Write files so that a reader sees the whole of one or none of it."""

import hashlib
import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath

TEMPORARY_SUFFIX = ".partial"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A unique temporary name to write to, which becomes `path` if all goes well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{uuid.uuid4().hex}{TEMPORARY_SUFFIX}")
    try:
        yield temporary
        os.replace(temporary, path)
    except OSError as error:
        is_own = error.filename in (None, str(temporary))
        raise OSError(error.errno, error.strerror, str(path)) if is_own else error from None
    finally:
        temporary.unlink(missing_ok=True)


def write_atomically(path: Path, content: bytes | memoryview | str) -> None:
    """Text is written as UTF-8, with its newlines as they are."""
    write_buffers(path, [content.encode() if isinstance(content, str) else content])


def write_buffers(path: Path, buffers: Iterable[bytes | memoryview]) -> None:
    """As `write_atomically`, for content that is not in one place."""
    with replacing(path) as temporary, open(temporary, "wb") as file:
        file.writelines(buffers)


def file_digest(path: Path) -> str | None:
    """The SHA-256 of a file, or None if there is none."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
        return None


def stays_inside(name: str) -> bool:
    """Whether a relative path, on any system, names something below the folder it starts in."""
    windows = PureWindowsPath(name)
    parts = name.split("/")
    return not windows.anchor and "\\" not in name and not {"", ".", ".."} & set(parts)
