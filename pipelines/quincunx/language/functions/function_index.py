"""Which module defines each built-in function, read from the source so that none is imported.

Importing one would import numba. The index is made from the files as they are, so it cannot go
stale. What the source does not show for certain is left to an import.
"""

import re
from dataclasses import dataclass
from functools import cache

from quincunx.moved_modules import catalogue_modules
from quincunx.numerics.code_digests import module_path

_ENGINE_MODULES = ("elementary", "transcendental", "probability")
_DEFINITION = re.compile(r"\ndef ([a-z]\w*?)_?\(")
_DECORATOR = re.compile(r"^@(\w+)", re.M)
_REGISTERING = ("draw", "elementwise", "exact", "function", "scalar")


@dataclass(frozen=True)
class IndexedFunction:
    """A built-in function that reads no stored data: as much of `Function` as a hash needs."""

    name: str
    module: str
    reads: None = None
    user_digest: None = None
    reached_digest: None = None


@cache
def modules_by_name() -> dict[str, list[str]]:
    """The modules that may define each name, so that a study imports only those it uses."""
    index: dict[str, list[str]] = {}
    for module, source in _sources().items():
        for name in _DEFINITION.findall(source):
            index.setdefault(name, []).append(module)
    return index


@cache
def indexed(name: str) -> IndexedFunction | None:
    """None if only an import can tell."""
    modules = modules_by_name().get(name)
    if not modules:
        return None
    source = _sources()[modules[0]]
    starts = [found.start() for found in _DEFINITION.finditer(source) if found[1] == name]
    decorators = _DECORATOR.findall(source[: starts[0]].rpartition("\n\n")[2])
    if len(starts) > 1 or not decorators or "reads" in decorators:
        return None
    return IndexedFunction(name, modules[0]) if decorators[0] in _REGISTERING else None


@cache
def _sources() -> dict[str, str]:
    modules = [f"quincunx.language.functions.{name}" for name in _ENGINE_MODULES]
    paths = {module: module_path(module) for module in (*modules, *catalogue_modules())}
    return {module: path.read_text(encoding="utf-8") for module, path in paths.items() if path}
