"""A form writes one built-in function into a tile, with the bits of the function itself.

The forms are in `dgp/tile_forms.py` and `statistics/tile_forms/`, each under `@form_of(function)`.
A form takes the `TileCode`, and then the function's arguments as tile values. For a call that it
does not cover, it raises `UntraceableError`.
"""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple, TypeVar

from quincunx.language.tiles.tile_values import Addresses
from quincunx.language.tiles.vector_code.pack_symbols import UntraceableError
from quincunx.language.values.value_types import Value

F = TypeVar("F", bound=Callable[..., Value])

_MODULES = (
    "quincunx.dgp.tile_forms",
    "quincunx.statistics.tile_forms.fits",
    "quincunx.statistics.tile_forms.residual_tests",
)
_FORMS: dict[Callable[..., Any], Callable[..., Value]] = {}


class TileStream(NamedTuple):
    """What a form that draws gets in place of a `Stream`."""

    key: int
    lanes: Addresses
    rows: int


def form_of(function: Callable[..., Any]) -> Callable[[F], F]:
    def register(form: F) -> F:
        _FORMS[function] = form
        return form

    return register


def find_form(function: Callable[..., Any]) -> Callable[..., Value]:
    _load_forms()
    if function not in _FORMS:
        raise UntraceableError("this function has no form")
    return _FORMS[function]


@cache
def _load_forms() -> None:
    for module in _MODULES:
        import_module(module)
