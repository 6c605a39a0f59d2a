"""Sums over time, lane by lane, always in time order.

A *column* is a contiguous (rows, lanes) array, or (rows, 1) if it is the same in all lanes.
"""

import math
from collections.abc import Sequence

import numpy as np
from quincunx.statistics.packs import WIDTH, fma, load, splat, store

from quincunx.language.kernels import kernel
from quincunx.language.values import Array, Numbers

_ZERO = np.zeros(1)


def count_lanes(arrays: Sequence[Array]) -> int:
    return max([array.shape[-1] for array in arrays])


def side_by_side(columns: Sequence[Array]) -> Array:
    """The columns as one matrix for each lane: (rows, columns, lanes)."""
    out = np.empty((len(columns[0]), len(columns), count_lanes(columns)))
    for j, column in enumerate(columns):
        out[:, j] = column
    return out


def total(column: Array) -> Numbers:
    """The sum of the rows, which may have axes of their own before the lanes."""
    out = np.empty((1, math.prod(column.shape[1:])))
    _sum_into(column.reshape(len(column), out.size), 1.0, out, 0)
    return out.reshape(column.shape[1:])


def dot(a: Array, b: Array) -> Numbers:
    """The sum over the rows of a * b."""
    assert len(a) == len(b)
    out = np.empty(max(a.shape[1], b.shape[1]))
    _dot(a, b, out)
    return out


def means(columns: Sequence[Array], lanes: int) -> Array:
    """The mean of each column: (columns, lanes)."""
    out = np.empty((len(columns), lanes))
    for j, column in enumerate(columns):
        _sum_into(column, float(len(column)), out, j)
    return out


def deviations(column: Array) -> Array:
    """The column less its mean. Those of a constant column are exactly zero."""
    shifted = column - column[0]
    shifted -= total(shifted) / len(column)
    return shifted  # type: ignore[no-any-return]


def cross_products(columns: Sequence[Array], centres: Array) -> Array:
    """Sums of products of the columns less their `centres`: (columns, columns, lanes).

    Products among fixed columns are computed once, so their centres must be fixed too.
    """
    count, lanes = centres.shape
    out = np.empty((count, count, lanes))
    order = sorted(range(count), key=lambda j: columns[j].shape[1])
    if count % 2:
        order.insert(0, order[0])
    for first in range(0, len(order), 2):
        i, j = order[first : first + 2]
        for second in range(0, first + 1, 2):
            k, m = order[second : second + 2]
            _tile(columns[i], columns[j], columns[k], columns[m], i, j, k, m, centres, out)
    return out


def combine(
    columns: Sequence[Array], weights: Array, centres: Array | None = None, offset: Numbers = _ZERO
) -> Array:
    """The column offset + sum_j weights[j] * (columns[j] - centres[j])."""
    if centres is None:
        centres = np.zeros((len(columns), 1))
    out = np.empty((len(columns[0]), count_lanes([*columns, weights, centres, offset])))
    for j in range(0, len(columns), 2):
        following = columns[min(j + 1, len(columns) - 1)]
        _add_pair(columns[j], following, j, weights, centres, offset, out)
    return out


@kernel
def _sum_into(column: Array, divisor: float, out: Array, j: int) -> None:
    left = right = splat(0.0)
    for lane in range(0, out.shape[1], 2 * WIDTH):
        if lane < column.shape[1]:
            left = right = splat(0.0)
            for t in range(len(column)):
                left += load(column, t, lane)
                right += load(column, t, lane + WIDTH)
        store(left / divisor, out, j, lane)
        store(right / divisor, out, j, lane + WIDTH)


@kernel
def _dot(a: Array, b: Array, out: Array) -> None:
    for lane in range(0, len(out), 2 * WIDTH):
        left = right = splat(0.0)
        for t in range(len(a)):
            left = fma(load(a, t, lane), load(b, t, lane), left)
            right = fma(load(a, t, lane + WIDTH), load(b, t, lane + WIDTH), right)
        store(left, out, lane)
        store(right, out, lane + WIDTH)


@kernel
def _tile(
    a: Array, b: Array, c: Array, d: Array, i: int, j: int, k: int, m: int, mid: Array, out: Array
) -> None:
    """The four products of columns i, j (a, b) with columns k, m (c, d), in one pass."""
    varying = max(a.shape[1], b.shape[1], c.shape[1], d.shape[1])
    ac = ad = bc = bd = splat(0.0)
    for lane in range(0, out.shape[2], WIDTH):
        if lane < varying:
            ac = ad = bc = bd = splat(0.0)
            a0, b0 = load(mid, i, lane), load(mid, j, lane)
            c0, d0 = load(mid, k, lane), load(mid, m, lane)
            if i == k and j == m:
                for t in range(len(a)):
                    at, bt = load(a, t, lane) - a0, load(b, t, lane) - b0
                    ac, ad, bd = fma(at, at, ac), fma(at, bt, ad), fma(bt, bt, bd)
                bc = ad
            else:
                for t in range(len(a)):
                    at, bt = load(a, t, lane) - a0, load(b, t, lane) - b0
                    ct, dt = load(c, t, lane) - c0, load(d, t, lane) - d0
                    ac, ad = fma(at, ct, ac), fma(at, dt, ad)
                    bc, bd = fma(bt, ct, bc), fma(bt, dt, bd)
        for value, row, column in ((ac, i, k), (ad, i, m), (bc, j, k), (bd, j, m)):
            store(value, out, row, column, lane)
            store(value, out, column, row, lane)


@kernel
def _add_pair(
    a: Array, b: Array, j: int, weights: Array, centres: Array, offset: Numbers, out: Array
) -> None:
    """Add terms j and, if there is one, j + 1 of `combine`."""
    k = min(j + 1, len(weights) - 1)
    for lane in range(0, out.shape[1], WIDTH):
        wa, wb = load(weights, j, lane), load(weights, k, lane)
        a0, b0 = load(centres, j, lane), load(centres, k, lane)
        start = load(offset, lane)
        for t in range(len(out)):
            value = fma(wa, load(a, t, lane) - a0, load(out, t, lane) if j else start)
            if k > j:
                value = fma(wb, load(b, t, lane) - b0, value)
            store(value, out, t, lane)
