"""Keep a kernel's compiled code on disk.

This builds on numba's private classes. A cache only saves time, so if they change, or if a file is
damaged or cannot be written, the kernel is simply compiled.
"""

from contextlib import suppress
from pathlib import Path
from typing import Any

from filelock import FileLock


def keep_on_disk(dispatcher: Any) -> None:
    """Give a numba function a cache in the folder that `numba.config.CACHE_DIR` now names."""
    with suppress(Exception):
        from numba.core.caching import FunctionCache

        dispatcher._cache = _LockedCache(FunctionCache(dispatcher.py_func))


class _LockedCache:
    """numba numbers its cache files without a lock: two processes could swap two signatures."""

    def __init__(self, cache: Any):
        self._cache, self._lock_file = cache, Path(cache.cache_path, "lock")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
        """None makes numba compile."""
        with suppress(Exception):
            from quincunx.numerics.quick_loading import load_quickly

            with FileLock(self._lock_file):
                loaded = load_quickly(self._cache, *arguments, **keywords)
            if loaded is not None:
                return loaded
        with suppress(Exception):
            _, context = arguments
            context.refresh()  # this is slow, so it is done before others are kept waiting
            with FileLock(self._lock_file):
                return self._cache.load_overload(*arguments, **keywords)
        return None

    def save_overload(self, *arguments: Any, **keywords: Any) -> None:
        with suppress(Exception), FileLock(self._lock_file):
            self._cache.save_overload(*arguments, **keywords)
