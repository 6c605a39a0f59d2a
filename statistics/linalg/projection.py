"""The numerical core of least squares: one column projected on others, lane by lane.

Most lanes are solved from centred cross-products by Cholesky's method. That loses as many digits
as the largest variance inflation factor has, so lanes where it is large are solved again by
modified Gram-Schmidt, which loses half as many.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from quincunx.statistics.linalg.matrices import diagonal, factorise, invert_lower
from quincunx.statistics.linalg.packs import WIDTH, fma, load, splat, store, where
from quincunx.statistics.linalg.sums import (
    centred_products,
    combine,
    count_lanes,
    cross_products,
    dot,
    total,
)

from quincunx.language.values.value_types import Array, Numbers, select_lanes, widen
from quincunx.numerics.kernels import kernel

# Cross-products keep about 11 digits up to this variance inflation factor.
_INFLATION = 1e4
# Centring once is accurate while a column's squared mean is within this factor of its variance.
_OFFSET = 1e10
# A column is collinear if the others explain all but this share of its raw sum of squares.
COLLINEAR = 1e-25
# Subtraction gives the residual sum of squares while that is above this share of the terms.
CANCELLATION = 1e-5
_NONE = np.empty(0, np.intp)


class Solved(NamedTuple):
    """`ssr` is NaN where it `cancelled`, and nothing can be trusted in the `doubtful` lanes."""

    slopes: Array
    root: Array
    ssr: Numbers
    doubtful: NDArray[np.intp]
    cancelled: bool


def moments(columns: Sequence[Array], centred: bool) -> tuple[Array, Array]:
    """The columns' centres, which are their means or else zero, and their products about them."""
    if centred:
        return centred_products(columns)
    centres = np.zeros((len(columns), count_lanes(columns)))
    return centres, cross_products(columns, centres)


def solve_products(products: Array, centres: Array, n: int, root_lanes: int) -> Solved:
    """Least squares of the last column on the others, from their `moments` alone."""
    k, lanes = len(products) - 1, products.shape[2]
    root, slopes = np.empty((k, k, root_lanes)), np.empty((k, lanes))
    ssr, trusted = np.empty(lanes), np.empty(lanes)
    factorise(products, 0.0, root)
    invert_lower(root)
    doubts, cancelled = solve_lanes(products, centres, n, root, slopes, ssr, trusted)
    return Solved(slopes, root, ssr, np.flatnonzero(trusted == 0) if doubts else _NONE, cancelled)


class Projection:
    """Least squares of `y` on `columns`, and on a column of ones if `centred`.

    | attribute | shape | holds |
    |---|---|---|
    | `slopes` | (k, lanes) | the coefficients of the k columns |
    | `root` | (k, k, lanes or 1) | lower triangular W; W'W inverts the centred X'X |
    | `centres` | (k + 1, lanes) | the means of the columns, then of y; or zeros |
    | `products` | (k + 1, k + 1, lanes) | their centred cross-products |
    """

    def __init__(self, y: Array, columns: Sequence[Array], centred: bool):
        self.columns = (*columns, y)
        self.centred = centred
        self.centres, self.products = moments(self.columns, centred)
        solved = solve_products(
            self.products, self.centres, len(y), count_lanes(columns) if columns else 1
        )
        self.slopes, self.root, self._ssr, doubtful, self._cancelled = solved
        if len(doubtful):
            self._orthogonalise(doubtful)

    @cached_property
    def residuals(self) -> Array:
        weights = np.ones(self.centres.shape)
        np.negative(self.slopes, out=weights[:-1])
        return combine(self.columns, weights, self.centres)

    @property
    def ssr(self) -> Numbers:
        if self._cancelled:
            summed = dot(self.residuals, self.residuals)
            self._ssr = np.where(np.isnan(self._ssr), summed, self._ssr)
            self._cancelled = False
        return self._ssr

    @property
    def tss(self) -> Numbers:
        """The sum of squares of y, about its mean if centred."""
        return self.products[-1, -1]  # type: ignore[no-any-return]

    @cached_property
    def basis(self) -> list[Array]:
        """Orthonormal columns that span the centred ones: Q = XW'."""
        centres = np.ascontiguousarray(self.centres[:, : self.root.shape[2]])
        return [
            combine(self.columns[: i + 1], self.root[i, : i + 1], centres[: i + 1])
            for i in range(len(self.root))
        ]

    def _orthogonalise(self, lanes: NDArray[np.intp]) -> None:
        """Solve these lanes again by modified Gram-Schmidt (Björck 1967)."""
        k, count = len(self.root), len(lanes)
        work = [widen(select_lanes(column, lanes), count) for column in self.columns]
        raw = np.array([dot(column, column) for column in work[:k]])
        factor = np.zeros((k + 1, k + 1, count))
        with np.errstate(all="ignore"):
            if self.centred:
                for _ in range(2):  # the second pass removes the rounding error of the first
                    work = [column - total(column) / len(column) for column in work]
            for j in range(k):
                factor[j, j] = np.sqrt(dot(work[j], work[j]))
                unit = work[j] / factor[j, j]
                for i in range(j + 1, k + 1):
                    factor[i, j] = dot(unit, work[i])
                    work[i] = work[i] - factor[i, j] * unit
            slopes = factor[k, :k].copy()
            for j in reversed(range(k)):
                slopes[j] /= factor[j, j]
                slopes[:j] -= factor[j, :j] * slopes[j]
            root = factor[:k, :k].copy()
            invert_lower(root)
            variances = total((root * root).reshape(k, -1)).reshape(k, count)
            regular = (raw * variances * COLLINEAR < 1).all(axis=0)
            regular &= np.isfinite(diagonal(factor)).all(axis=0)
        self.slopes[:, lanes] = np.where(regular, slopes, np.nan)
        self._ssr[lanes] = np.where(regular, dot(work[k], work[k]), np.nan)
        root = np.where(regular, root, np.nan)
        if self.root.shape[2] == 1:
            self.root = root[:, :, :1].copy()
        else:
            self.root[:, :, lanes] = root


@kernel
def solve_lanes(
    products: Array, centres: Array, n: int, root: Array, slopes: Array, ssr: Array, trusted: Array
) -> tuple[bool, bool]:
    """Fill in the slopes, the sum of squares (NaN if it cancels) and which lanes to trust.

    Returns whether any lane is not trusted, and whether any other lane's sum cancelled.
    """
    k = len(root)
    for lane in range(0, len(ssr), WIDTH):
        rest = terms = load(products, k, k, lane)
        # Zero, or NaN where y has a value that is missing or infinite.
        missing = rest - rest
        for i in range(k):
            score = missing
            for j in range(i + 1):
                score = fma(load(root, i, j, lane), load(products, k, j, lane), score)
            store(score, slopes, i, lane)
            rest = fma(-score, score, rest)
        trust = splat(1.0)
        for j in range(k):
            slope = variance = splat(0.0)
            for i in range(j, k):
                entry = load(root, i, j, lane)
                slope = fma(entry, load(slopes, i, lane), slope)
                variance = fma(entry, entry, variance)
            store(slope, slopes, j, lane)
            squares, centre = load(products, j, j, lane), load(centres, j, lane)
            terms = fma(slope * slope, squares, terms)
            sound = (squares * variance < _INFLATION) & (n * centre * centre < _OFFSET * squares)
            trust = where(sound, trust, 0.0)
        centre = load(centres, k, lane)
        floor = CANCELLATION * terms + n * centre * centre / (_OFFSET * _OFFSET)
        store(where(rest > floor, rest, np.nan), ssr, lane)
        store(trust, trusted, lane)
    doubtful = cancelled = False
    for lane in range(len(ssr)):
        doubtful |= trusted[lane] == 0
        cancelled |= trusted[lane] != 0 and ssr[lane] != ssr[lane]
    return doubtful, cancelled
