"""Arrays for a block: aligned, recycled by the allocator, and counted."""

import math
import weakref
from functools import cache

import numpy as np
from numpy.typing import NDArray

from quincunx.language.values.value_types import Array, Matrix, Resampled, Series, Value, Vector

LINE = 8  # floats in a cache line
_SMALL = 4096


def aligned(*shape: int) -> Array:
    """An empty array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    if size < _SMALL:
        return np.empty(shape)
    return on_a_cache_line(size).reshape(shape)


def on_a_cache_line(size: int) -> Array:
    """As `aligned`, however small the array is."""
    room = np.empty(size + LINE)
    start = -(address_of(room) // 8) % LINE
    return room[start : start + size]


def address_of(array: NDArray[np.generic]) -> int:
    return int(array.__array_interface__["data"][0])


@cache
def keep_freed_memory() -> None:
    """Stop glibc from handing each block's arrays back to the system, to be zeroed and faulted in.

    Once it has freed an array of up to 32 MiB, it serves smaller ones from the heap and keeps twice
    that much (mallopt(3), on the dynamic threshold). With other allocators this does nothing.
    """
    np.empty(31 * 2**20, np.uint8)


class Footprint:
    """How many values one lane needs, found by watching the results of one run come and go."""

    def __init__(self) -> None:
        self.widest = self.peak = 1
        self._alive: dict[int, tuple[weakref.ref[Array], int]] = {}
        self._total = 0

    def add(self, value: Value) -> None:
        if isinstance(value, Resampled):
            # Written once and read once, so it need not stay in the cache.
            array, size = value.draws, len(value.draws) // 4
        else:
            array = value.values if isinstance(value, Series | Vector | Matrix) else value
            if not isinstance(array, np.ndarray):
                return
            size = math.prod(array.shape[:-1])
        self.widest = max(self.widest, size)
        owner = array.base if isinstance(array.base, np.ndarray) else array
        if (key := id(owner)) not in self._alive:
            self._alive[key] = weakref.ref(owner, lambda _: self._remove(key)), size
            self._total += size
            self.peak = max(self.peak, self._total)

    def _remove(self, key: int) -> None:
        self._total -= self._alive.pop(key)[1]
