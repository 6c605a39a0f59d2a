"""Keep small results on disk that every run would otherwise work out again.

A file is named by a digest of all that its result depends on, so it cannot go stale. One that is
damaged, or cannot be written, costs only time.
"""

import hashlib
import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeVar, cast

from quincunx.numerics.cache_location import cache_folder

T = TypeVar("T")


def remembered(inputs: Sequence[str], compute: Callable[[], T]) -> T:
    """What `compute` gives, which must survive JSON unchanged and depend on `inputs` alone."""
    key = hashlib.sha256(json.dumps(list(inputs)).encode()).hexdigest()
    with suppress(OSError):
        seal, _, content = (remembered_folder() / key).read_bytes().partition(b"\n")
        if seal == _seal(key, content):
            return cast(T, json.loads(content))
    result = compute()
    content = json.dumps(result).encode()
    with suppress(OSError):
        remembered_folder().mkdir(exist_ok=True)
        (remembered_folder() / key).write_bytes(_seal(key, content) + b"\n" + content)
    return result


def remembered_folder() -> Path:
    return cache_folder() / "remembered"


def _seal(key: str, content: bytes) -> bytes:
    """It shows a file that is cut short, or that another process is writing."""
    return hashlib.sha256(key.encode() + content).hexdigest().encode()
