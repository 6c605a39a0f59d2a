"""How a block's values enter a tile and leave it. The arrays are passed in the order read here."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from quincunx.language.runtime.addresses import Lanes
from quincunx.language.tiles.tile_values import Addresses, Rows, TileCode
from quincunx.language.tiles.vector_code.code_memory import Reading
from quincunx.language.tiles.vector_code.pack_symbols import PackSymbol, UntraceableError
from quincunx.language.values.memory import aligned
from quincunx.language.values.value_types import (
    Array,
    Series,
    Value,
    Vector,
    select_lanes,
    widen,
)


def outline(value: Value) -> Value:
    """The value without its lanes, or None if it is of a kind that no tile passes."""
    if isinstance(value, np.ndarray):
        return np.empty((*value.shape[:-1], 0)) if value.dtype == np.float64 else None
    if type(value) in (Series, Vector):
        return replace(value, values=outline(value.values))
    if isinstance(value, Lanes):
        return Lanes.of([])
    if isinstance(value, list | tuple):
        return tuple(map(outline, value))
    return value if isinstance(value, int | float | str) else None


def layout(value: Value) -> object:
    """What must be the same in every block, since the code was written for it."""
    if isinstance(value, np.ndarray):
        return value.shape[:-1], value.dtype
    if isinstance(value, Series):
        return type(value), value.start, value.held, layout(value.values)
    if isinstance(value, list | tuple):
        return tuple(map(layout, value))
    return repr(value) if isinstance(value, int | float | str) else type(value)


def _is_plain_series(value: Value) -> bool:
    return (
        isinstance(value, Series)
        and value.values is not None
        and value.values.ndim == 2
        and not value.held
    )


def can_enter(outlined: Value) -> bool:
    if isinstance(outlined, tuple):
        return all(map(can_enter, outlined))
    if isinstance(outlined, np.ndarray):
        return outlined.ndim == 1
    return _is_plain_series(outlined) or isinstance(outlined, Lanes | int | float | str)


def enter(code: TileCode, outlined: Value, reading: Reading) -> Value:
    """The tile value of an input that `can_enter`."""
    if isinstance(outlined, tuple):
        return tuple(enter(code, item, reading) for item in outlined)
    if isinstance(outlined, np.ndarray):
        return code.array(reading)[0]
    if isinstance(outlined, Lanes):
        return Addresses(*(code.array(reading, "i64")[0] for _ in range(2)))
    if isinstance(outlined, Series):
        array, start = code.array(reading), outlined.start
        n = start + len(outlined.values) - 1
        rows = Rows(start, n, lambda t: array[t - start], steady=reading != "own")
        return code.written(rows) if rows.steady else rows
    return outlined


def arrays_of(value: Value, lanes: int | None) -> Iterator[NDArray[np.generic]]:
    """The arrays that `enter` reads. Those that are read lane by lane get all the `lanes`."""
    if isinstance(value, list | tuple):
        for item in value:
            yield from arrays_of(item, lanes)
    elif isinstance(value, Lanes):
        yield from arrays_of((value.replication, value.inner), lanes)
    elif isinstance(value, Series):
        yield from arrays_of(value.values, lanes)
    elif isinstance(value, np.ndarray):
        yield widen(value, lanes or value.shape[-1])


def in_lanes(value: Value, lanes: NDArray[np.intp]) -> Value:
    """An input in some of its lanes."""
    if isinstance(value, Lanes):
        return Lanes(value.replication[lanes], value.inner[lanes])
    if isinstance(value, list | tuple):
        return tuple(in_lanes(item, lanes) for item in value)
    return select_lanes(value, lanes)


def leave(code: TileCode, value: Value, outlined: Value) -> None:
    """Write a tile value to an array that is laid out like the ordinary step's result."""
    rows = numbers_of(outlined).shape[:-1] if can_leave(outlined) else None
    if isinstance(value, PackSymbol) and rows == () and isinstance(outlined, np.ndarray):
        code.fill_array(1, lambda _: value)
    elif isinstance(value, Rows) and _is_plain_series(outlined):
        if (value.start, (value.n - value.start + 1,)) != (outlined.start, rows):
            raise UntraceableError("the series has other periods")
        code.fill_array(len(outlined.values), lambda i: value.at(i + value.start))
    elif (
        isinstance(value, Vector) and isinstance(outlined, Vector) and rows == (len(value.values),)
    ):
        entries = code.scratch(len(value.values))
        for i, entry in enumerate(value.values[:, 0]):
            entries[i] = entry
        code.fill_array(len(value.values), entries.__getitem__)
    else:
        raise UntraceableError("this kind of value cannot leave a tile")


def can_leave(outlined: Value) -> bool:
    return isinstance(outlined, np.ndarray | Series | Vector) and numbers_of(outlined) is not None


def numbers_of(value: Value) -> Array:
    numbers: Array = value if isinstance(value, np.ndarray) else value.values
    return numbers


def room_for(outlined: Value, lanes: int) -> Value:
    """An empty value for `leave` to write to."""
    array = aligned(*numbers_of(outlined).shape[:-1], lanes)
    return array if isinstance(outlined, np.ndarray) else replace(outlined, values=array)
