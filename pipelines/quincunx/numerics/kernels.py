"""Compile kernels with numba, and cache them on disk without ever loading a stale one.

numba notices an edit only in the file of the function it caches, not in a callee's. So each
kernel's cache lives in a folder named by the digest of its module and all that it imports.
"""

import hashlib
import importlib.util
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar, cast, overload

import numba
from filelock import FileLock

from quincunx.numerics.cache_location import cache_folder
from quincunx.numerics.code_digests import source_digest
from quincunx.numerics.locked_cache import keep_on_disk

F = TypeVar("F", bound=Callable[..., Any])


@overload
def kernel(function: F, /) -> F: ...
@overload
def kernel(*, inline: bool) -> Callable[[F], F]: ...
def kernel(function: F | None = None, /, *, inline: bool = False) -> F | Callable[[F], F]:
    """Compile on first use, with IEEE arithmetic in the order written.

    `inline=True` makes LLVM inline a scalar function, so that a loop that calls it vectorises.
    """

    def decorate(function: F) -> F:
        return compile_cached(function, _module_digest(function.__module__), inline=inline)

    return decorate if function is None else decorate(function)


def compile_cached(function: F, digest: str, *, inline: bool = False) -> F:
    """Compile `function`, given a digest of all the code that it can call."""
    dispatcher = numba.njit(error_model="numpy", nogil=True, forceinline=inline)(function)
    if not numba.config.DISABLE_JIT:
        with numba_cache(digest):
            keep_on_disk(dispatcher)
    return cast(F, dispatcher)


def compile_source(source: str, callees: Mapping[str, Any]) -> Callable[..., Any]:
    """Compile generated source that defines `loop` and calls the given kernels by name."""
    origins = {
        name: (callee.__module__, callee.__name__, _module_digest(callee.__module__))
        for name, callee in callees.items()
    }
    identity = repr((source, sorted(origins.items()), _module_digest(__name__)))
    digest = hashlib.sha256(identity.encode()).hexdigest()[:24]
    name = f"quincunx_generated_{digest}"
    if name not in sys.modules:
        path = cache_folder() / "generated" / f"{name}.py"
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(path.with_suffix(".lock")):
            if not path.exists() or path.read_text(encoding="utf-8") != source:
                path.write_text(source, encoding="utf-8")
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec is not None and spec.loader is not None
        module = importlib.util.module_from_spec(spec)
        vars(module).update(callees)
        spec.loader.exec_module(module)
        vars(module)["loop"] = compile_cached(module.loop, digest)
        sys.modules[name] = module
    return cast(Callable[..., Any], sys.modules[name].loop)


@contextmanager
def numba_cache(digest: str) -> Iterator[None]:
    """Functions defined in this block keep their numba cache in a folder named by `digest`."""
    before = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder() / digest[:24])
    try:
        yield
    finally:
        numba.config.CACHE_DIR = before


def _module_digest(module: str) -> str:
    """A user's module is given its digest as it is loaded."""
    own: str | None = getattr(sys.modules.get(module), "__quincunx_digest__", None)
    return own or source_digest(module)
