"""Keep the bytecode of the methods that `dataclasses` writes, as Python keeps that of a module.

Compiling them anew takes a twelfth of a small run. Each is kept under its whole source text, so
none can go stale. If `dataclasses` stops calling `exec`, nothing is kept and nothing else changes.
"""

import atexit
import dataclasses
import hashlib
import marshal
import sys
from contextlib import suppress
from pathlib import Path
from types import CodeType
from typing import Any

from quincunx.numerics.remembered import remembered_folder

_MOST_METHODS = 4000  # beyond this, those that the run did not use are dropped


def keep_dataclass_bytecode() -> None:
    """From now on. This is only for a process of our own."""
    version = hashlib.sha256(f"{sys.version} {sys.flags.optimize}".encode()).hexdigest()
    with suppress(OSError):
        kept = KeptBytecode(remembered_folder() / f"dataclasses-{version[:24]}")
        vars(dataclasses)["exec"] = kept.execute
        atexit.register(kept.save)


class KeptBytecode:
    """The file starts with a digest of the rest, which shows if it is damaged or half written."""

    def __init__(self, file: Path):
        self._file = file
        self._earlier: dict[str, CodeType] = {}
        self._used: dict[str, CodeType] = {}
        with suppress(OSError):
            seal, _, content = file.read_bytes().partition(b"\n")
            if seal == _seal(content):
                self._earlier = marshal.loads(content)

    def execute(self, source: Any, /, *scopes: Any, **options: Any) -> None:
        """As `exec`."""
        if isinstance(source, str):
            code = self._used.get(source) or self._earlier.get(source)
            self._used[source] = code or compile(source, "<string>", "exec", dont_inherit=True)
            source = self._used[source]
        exec(source, *scopes, **options)

    def save(self) -> None:
        if self._used.keys() <= self._earlier.keys():
            return
        every = self._earlier | self._used
        content = marshal.dumps(every if len(every) <= _MOST_METHODS else self._used)
        with suppress(OSError):
            self._file.parent.mkdir(exist_ok=True)
            self._file.write_bytes(_seal(content) + b"\n" + content)


def _seal(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()
