"""Write files so that a reader sees the whole of one or none of it."""

import hashlib
import os
import uuid
from pathlib import Path, PureWindowsPath

TEMPORARY_SUFFIX = ".partial"


def write_atomically(path: Path, content: bytes | memoryview | str) -> None:
    """Write under a unique temporary name, then rename. Text is UTF-8 with its newlines as is."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{uuid.uuid4().hex}{TEMPORARY_SUFFIX}")
    try:
        temporary.write_bytes(content.encode() if isinstance(content, str) else content)
        os.replace(temporary, path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        temporary.unlink(missing_ok=True)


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
