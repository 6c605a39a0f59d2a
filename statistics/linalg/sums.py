"""Sums over time, lane by lane, always in time order.

A *column* is a contiguous (rows, lanes) array, or (rows, 1) if it is the same in all lanes.
"""

import math
from collections.abc import Sequence

import numpy as np
from quincunx.statistics.linalg.packs import WIDTH, anywhere, fma, load, splat, store, where
from quincunx.statistics.linalg.running_sums import sums_about

from quincunx.language.values.memory import aligned
from quincunx.language.values.value_types import Array, Numbers
from quincunx.numerics.kernels import kernel

# Sums about a provisional origin are redone if they lose more than this factor by centring.
FAR = 100.0


def count_lanes(arrays: Sequence[Array]) -> int:
    return int(max([array.shape[-1] for array in arrays]))


def side_by_side(columns: Sequence[Array]) -> Array:
    """The columns as one matrix for each lane: (rows, columns, lanes)."""
    out = np.empty((len(columns[0]), len(columns), count_lanes(columns)))
    for j, column in enumerate(columns):
        out[:, j] = column
    return out


def total(column: Array) -> Numbers:
    """The sum of the rows, which may have axes of their own before the lanes."""
    out = np.empty((1, math.prod(column.shape[1:])))
    _sum_into(np.ascontiguousarray(column).reshape(len(column), out.size), 1.0, out, 0)
    return out.reshape(column.shape[1:])


def dot(a: Array, b: Array) -> Numbers:
    """The sum over the rows of a * b."""
    assert len(a) == len(b)
    out = np.empty(max(a.shape[1], b.shape[1]))
    _dot(np.ascontiguousarray(a), np.ascontiguousarray(b), out)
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


def centred_products(columns: Sequence[Array]) -> tuple[Array, Array]:
    """The columns' `means`, and their `cross_products` about them. Three need just one pass."""
    count, lanes = len(columns), count_lanes(columns)
    centres, out = np.empty((count, lanes)), np.empty((count, count, lanes))
    # The groups decide the rounding, so they must not depend on which columns have one lane.
    for first in range(0, max(count - 1, 1), 2):
        last = count - 1 if count - first <= 3 else first + 1
        middle = min(first + 1, last)
        a, b, c = columns[first], columns[middle], columns[last]
        _centre_group(a, b, c, first, middle, last, centres, out)
        for k in range(0, first, 2):
            _tile(a, b, columns[k], columns[k + 1], first, middle, k, k + 1, centres, out)
            if last > middle:
                _tile(c, c, columns[k], columns[k + 1], last, last, k, k + 1, centres, out)
    return centres, out


def combine(columns: Sequence[Array], weights: Array, centres: Array | None = None) -> Array:
    """The column sum_j weights[j] * (columns[j] - centres[j])."""
    if centres is None:
        centres = np.zeros((len(columns), 1))
    out = aligned(len(columns[0]), count_lanes([*columns, weights, centres]))
    for j in range(0, len(columns), 3):
        a, b, c = (columns[min(i, len(columns) - 1)] for i in range(j, j + 3))
        _add_terms(a, b, c, j, weights, centres, out)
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
def _centre_group(
    a: Array, b: Array, c: Array, i: int, j: int, k: int, centres: Array, out: Array
) -> None:
    """The means and centred products of columns i, j, k (a, b, c), of which the last may repeat.

    They are summed about the middle observation, and again about the mean if that is far from it.
    """
    n, varying = len(a), max(a.shape[1], b.shape[1], c.shape[1])
    a0 = b0 = c0 = sa = sb = sc = aa = ab = ac = bb = bc = cc = splat(0.0)
    for lane in range(0, out.shape[2], WIDTH):
        if lane < varying:
            a0, b0, c0 = load(a, n // 2, lane), load(b, n // 2, lane), load(c, n // 2, lane)
            for attempt in range(2):
                sa = sb = sc = aa = ab = ac = bb = bc = cc = splat(0.0)
                if lane + WIDTH > varying:
                    for t in range(n):
                        at, bt = load(a, t, lane) - a0, load(b, t, lane) - b0
                        sa, sb = sa + at, sb + bt
                        aa, ab, bb = fma(at, at, aa), fma(at, bt, ab), fma(bt, bt, bb)
                        if k > j:
                            ct = load(c, t, lane) - c0
                            sc, ac = sc + ct, fma(at, ct, ac)
                            bc, cc = fma(bt, ct, bc), fma(ct, ct, cc)
                elif k > j:  # the same sums, and faster on a whole pack
                    sa, sb, sc, aa, ab, ac, bb, bc, cc = sums_about(a, b, c, lane, (a0, b0, c0))
                else:
                    sa, sb, aa, ab, bb = sums_about(a, b, c, lane, (a0, b0))
                limit = n * (1 - 1 / FAR)
                far_a, far_b, far_c = (
                    sa * sa > limit * aa,
                    sb * sb > limit * bb,
                    sc * sc > limit * cc,
                )
                if attempt or not anywhere(far_a | far_b | far_c):
                    break
                a0, b0 = where(far_a, a0 + sa / n, a0), where(far_b, b0 + sb / n, b0)
                c0 = where(far_c, c0 + sc / n, c0)
        ma, mb = sa / n, sb / n
        if k > j:
            mc = sc / n
            store(c0 + mc, centres, k, lane)
            store(fma(-mc, sc, cc), out, k, k, lane)
            with_a, with_b = fma(-ma, sc, ac), fma(-mb, sc, bc)
            store(with_a, out, i, k, lane)
            store(with_a, out, k, i, lane)
            store(with_b, out, j, k, lane)
            store(with_b, out, k, j, lane)
        store(b0 + mb, centres, j, lane)
        store(a0 + ma, centres, i, lane)
        store(fma(-mb, sb, bb), out, j, j, lane)
        store(fma(-ma, sb, ab), out, i, j, lane)
        store(fma(-ma, sb, ab), out, j, i, lane)
        store(fma(-ma, sa, aa), out, i, i, lane)


@kernel
def _add_terms(
    a: Array, b: Array, c: Array, j: int, weights: Array, centres: Array, out: Array
) -> None:
    """Add terms j, j + 1 and j + 2 of `combine`, as far as there are any."""
    k, m = min(j + 1, len(weights) - 1), min(j + 2, len(weights) - 1)
    for lane in range(0, out.shape[1], WIDTH):
        wa, wb, wc = load(weights, j, lane), load(weights, k, lane), load(weights, m, lane)
        a0, b0, c0 = load(centres, j, lane), load(centres, k, lane), load(centres, m, lane)
        for t in range(len(out)):
            value = fma(wa, load(a, t, lane) - a0, load(out, t, lane) if j else splat(0.0))
            if k > j:
                value = fma(wb, load(b, t, lane) - b0, value)
            if m > k:
                value = fma(wc, load(c, t, lane) - c0, value)
            store(value, out, t, lane)
