"""Joint empirical distribution functions of (x[t], x[t-1], ...) on a grid, and their distances.

Each observation is placed in a cell of the grid once. A distribution function is then a running
sum of the cells' counts, so its cost is the sample plus the grid, not their product.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from quincunx.statistics.packs import WIDTH, fma, load, splat, store

from quincunx.language.kernels import kernel
from quincunx.language.values import Array, Numbers

Indices: TypeAlias = NDArray[np.int64]


@dataclass(frozen=True)
class Sample:
    """`cells` (count, lanes), read in blocks from `starts` (blocks, lanes), up to count in all.

    Either may have one lane. `failed` marks the lanes whose series is not finite.
    """

    cells: Indices
    failed: NDArray[np.bool_]
    starts: Indices
    block: int

    def resampled(self, uniforms: Array, block: int) -> "Sample":
        """Overlapping blocks, each starting anywhere that leaves room for it."""
        starts = (uniforms * (len(self.cells) - block + 1)).astype(np.int64)
        return Sample(self.cells, self.failed, starts, block)

    def rows(self) -> Indices:
        """Which observations it holds: (count, lanes)."""
        block, step = np.divmod(np.arange(len(self.cells)), self.block)
        return self.starts[block] + step[:, None]


def place(series: Array, grid: Array) -> Sample:
    """The sample of (x[t], ..., x[t-lags]), on a `grid` of (lags + 1, points, lanes).

    `series` is (rows, lanes), or (rows, columns, lanes) for several paths, which are pooled.
    """
    paths = np.ascontiguousarray(series.reshape(len(series), -1, series.shape[-1]))
    count = (len(paths) - len(grid) + 1) * paths.shape[1]
    cells = np.zeros((count, max(paths.shape[2], grid.shape[2])), np.int64)
    _place(paths, grid, cells)
    failed = ~np.isfinite(paths).all(axis=(0, 1))
    return Sample(cells, failed, np.zeros((1, 1), np.int64), count)


def distance(a: Sample, b: Sample, grid: Array) -> Numbers:
    """The mean over the grid of the squared difference of two distribution functions."""
    lanes = max(array.shape[1] for array in (a.cells, a.starts, b.cells, b.starts))
    coordinates, points = grid.shape[:2]
    out = np.empty(lanes)
    counts = np.empty((points**coordinates + 1, min(lanes, WIDTH)))
    _sum_of_squares(a.cells, a.starts, a.block, b.cells, b.starts, b.block, points, counts, out)
    scale = float(len(a.cells) * len(b.cells))
    return np.where(a.failed | b.failed, np.nan, out / (scale * scale * points**coordinates))


@kernel
def _place(paths: Array, grid: Array, cells: Indices) -> None:
    """A cell's digits in base `points` are the first grid values that are not below the sample's.

    What lies beyond the grid in any coordinate goes to one last cell.
    """
    (rows, _, lanes), (coordinates, points, grids) = paths.shape, grid.shape
    count, outside = rows - coordinates + 1, points**coordinates
    for k in range(coordinates):
        first, density = grid[k, 0], np.empty(grids)
        for g in range(grids):
            density[g] = (points - 1) / (grid[k, points - 1, g] - first[g])
        for i in range(len(cells)):
            values, row = paths[i % count + coordinates - 1 - k, i // count], cells[i]
            for lane in range(len(row)):
                x, g = values[lane if lanes > 1 else 0], lane if grids > 1 else 0
                guess = (x - first[g]) * density[g] + 1
                digit = int(min(guess, points)) if guess > 0 else 0
                # Rounding may put the guess beside the right place; the grid itself decides.
                while digit > 0 and x <= grid[k, digit - 1, g]:
                    digit -= 1
                while digit < points and x > grid[k, digit, g]:
                    digit += 1
                cell = outside if digit == points else row[lane] * points + digit
                row[lane] = min(cell, outside)


@kernel
def _add_counts(
    cells: Indices, starts: Indices, block: int, weight: int, first: int, width: int, counts: Array
) -> None:
    for b in range(len(starts)):
        for step in range(min(block, len(cells) - b * block)):
            for i in range(width):
                row = starts[b, first + i if starts.shape[1] > 1 else 0] + step
                cell = cells[np.uint64(row), first + i if cells.shape[1] > 1 else 0]
                counts[np.uint64(cell), i] += weight


@kernel
def _sum_of_squares(
    a: Indices,
    a_starts: Indices,
    a_block: int,
    b: Indices,
    b_starts: Indices,
    b_block: int,
    points: int,
    counts: Array,
    out: Numbers,
) -> None:
    """Each sample is weighted by the other's size, so the differences are whole and exact."""
    size = len(counts) - 1
    for lane in range(0, len(out), WIDTH):
        for cell in range(size + 1):
            store(splat(0.0), counts, cell, 0)
        width = min(WIDTH, len(out) - lane)
        _add_counts(a, a_starts, a_block, len(b), lane, width, counts)
        _add_counts(b, b_starts, b_block, -len(a), lane, width, counts)
        stride = 1
        while stride < size:
            for corner in range(0, size, stride * points):
                for first in range(corner, corner + stride):
                    running = splat(0.0)
                    for cell in range(first, first + stride * points, stride):
                        running += load(counts, cell, 0)
                        store(running, counts, cell, 0)
            stride *= points
        squares = splat(0.0)
        for cell in range(size):
            squares = fma(load(counts, cell, 0), load(counts, cell, 0), squares)
        store(squares, out, lane)
