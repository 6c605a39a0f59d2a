"""One step that stands for many: a compiled function takes 16 lanes at a time through them all.

For `y: beta * y(-1) + normal()` and `b: ols(y, 1, y(-1)).coef[y(-1)]`, it draws the errors, runs
the recursion, sums the cross-products and solves, and only b is written to the block's memory.

A tile has the bits of the ordinary steps, and those steps have the last word. They compute its
first block as well, and if one bit differs, the tile is never used. They also compute every lane
that the tile doubts, such as one whose regressors are nearly collinear.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from quincunx.language.runtime.graph import LaneSpace, Node
from quincunx.language.tiles import passing
from quincunx.language.tiles.tile_writing import WrittenTile
from quincunx.language.tiles.vector_code.machine_code import TileFunction
from quincunx.language.tiles.vector_code.pack_symbols import WIDTH
from quincunx.language.values.value_types import Array, Value

# Makes the function that computes some nodes from others in the ordinary way.
Ordinary = Callable[[Sequence[Node], Sequence[Node]], Callable[[Sequence[Value]], list[Value]]]

# A tile that doubts more than this share of its lanes costs more than it saves.
_MOST_DOUBTED = 0.25
_LANES_TO_JUDGE = 1000


class Tile:
    """Maps the values of `inputs` to those of `results`, in place of the steps `absorbed`."""

    def __init__(
        self,
        written: WrittenTile,
        level: LaneSpace,
        outlines: Mapping[Node, Value],
        ordinary: Ordinary,
    ):
        self.absorbed, self.results = set(written.nodes), written.results
        needed = (below for node in written.nodes for below in node.inputs)
        self.inputs = list(
            dict.fromkeys([level.lanes, *(n for n in needed if n not in self.absorbed)])
        )
        # Whether the tile gives the right bits and saves time, as far as is known.
        self.is_useful = True
        self.agrees: bool | None = None
        self._level, self._passed = level, written.passed
        self._outlines = [outlines[node] for node in self.results]
        self._layouts = {
            node: passing.layout(outlines[node]) for node, reading in written.passed if reading
        }
        self._ordinary = ordinary(self.inputs, self.results)
        self._function = TileFunction(written.code)
        self._lanes_run = self._lanes_doubted = 0

    def __call__(self, *values: Value) -> list[Value]:
        given = dict(zip(self.inputs, values, strict=True))
        if any(passing.layout(given[node]) != was for node, was in self._layouts.items()):
            self.is_useful = False
        if not self.is_useful:
            return self._ordinary(values)
        results, doubted = self._run(given)
        if self.agrees is None:
            ordinary = self._ordinary(values)
            self.agrees = self.is_useful = all(
                _same_bits(passing.numbers_of(a), passing.numbers_of(b), doubted == 0)
                for a, b in zip(results, ordinary, strict=True)
            )
            return ordinary
        self._lanes_run += len(doubted)
        if doubted.any():
            self._compute_again(given, np.flatnonzero(doubted), results)
        return results

    def _run(self, given: Mapping[Node, Value]) -> tuple[list[Value], Array]:
        """The results, and 1 in each lane where they cannot be trusted."""
        lanes = len(given[self._level.lanes])
        results = [passing.room_for(outlined, lanes) for outlined in self._outlines]
        rooms, doubted = iter(results), np.empty(lanes)
        arrays: list[NDArray[np.generic]] = []
        for node, reading in self._passed:
            if reading is None:
                arrays.append(passing.numbers_of(next(rooms)))
            else:
                arrays += passing.arrays_of(given[node], lanes if reading == "own" else None)
        runs = _runs(given.get(self._level.selection), lanes)
        if len(runs) > 2 and len(runs) * WIDTH > 2 * lanes:  # most lanes of a vector would be idle
            self.is_useful = False
        self._function(runs, [*arrays, doubted])
        return results, doubted

    def _compute_again(
        self, given: Mapping[Node, Value], lanes: NDArray[np.intp], results: Sequence[Value]
    ) -> None:
        values = [
            passing.in_lanes(value, lanes) if node.level is self._level else value
            for node, value in given.items()
        ]
        for result, again in zip(results, self._ordinary(values), strict=True):
            passing.numbers_of(result)[..., lanes] = passing.numbers_of(again)
        self._lanes_doubted += len(lanes)
        if self._lanes_doubted > _MOST_DOUBTED * max(self._lanes_run, _LANES_TO_JUDGE):
            self.is_useful = False


def _runs(owners: NDArray[np.intp] | None, lanes: int) -> NDArray[np.int64]:
    """For each run of lanes: its first, the one after its last, and its owner. Owners ascend."""
    if owners is None:
        return np.array([[0, lanes, 0]], np.int64)
    each = np.arange(owners[0], owners[-1] + 2)
    edges = np.searchsorted(owners, each)
    runs = np.column_stack([edges[:-1], edges[1:], each[:-1]]).astype(np.int64)
    return runs[edges[1:] > edges[:-1]]


def _same_bits(tiled: Array, ordinary: Array, lanes: NDArray[np.bool_]) -> bool:
    """In the chosen lanes. One missing value is as good as another."""
    if tiled.shape[:-1] != ordinary.shape[:-1]:
        return False
    same = (tiled == ordinary) & (np.signbit(tiled) == np.signbit(ordinary))
    return bool((same | (np.isnan(tiled) & np.isnan(ordinary)))[..., lanes].all())
