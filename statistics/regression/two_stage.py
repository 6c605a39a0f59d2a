"""The numerical core of two-stage least squares.

Most lanes are solved from one matrix of cross-products. Those where that would lose digits are
solved again, by writing out the first stage's fitted values.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from quincunx.statistics.linalg.packs import WIDTH, fma, load, splat, store, where
from quincunx.statistics.linalg.projection import (
    CANCELLATION,
    COLLINEAR,
    Projection,
    moments,
    solve_products,
)
from quincunx.statistics.linalg.sums import combine, dot

from quincunx.language.values.value_types import Array, Numbers, select_lanes
from quincunx.numerics.kernels import kernel

# Instruments that explain less than this share of a regressor leave few digits in the products.
_IRRELEVANT = 1e-10


class TwoStage(Projection):
    """A `Projection` whose `slopes` and `root` are those of the columns' fitted values.

    `positions` has each column's place among the instruments, or None if it is endogenous.
    """

    def __init__(
        self,
        y: Array,
        columns: Sequence[Array],
        centred: bool,
        instruments: Sequence[Array],
        positions: Sequence[int | None],
    ):
        self.columns, self.centred = (*columns, y), centred
        self._instruments, self._positions = tuple(instruments), positions
        every, places = list(instruments), []
        for column, position in zip(self.columns, [*positions, None], strict=True):
            if position is None:
                places.append(len(every))
                every.append(column)
            else:
                places.append(position)
        centres, products = moments(every, centred)
        self._products, self._places = products, np.array(places)
        self.centres, count, lanes = centres[places], len(instruments), centres.shape[1]

        leading = np.ascontiguousarray(products[: count + 1, : count + 1])
        first = solve_products(leading, centres, len(y), lanes)
        projected = np.empty((len(places), len(places), lanes))
        project(
            products, self._places, first.root, np.empty((count, len(places), WIDTH)), projected
        )
        second = solve_products(projected, self.centres, len(y), lanes)
        self.slopes, self.root = second.slopes, second.root
        if len(first.doubtful) or len(second.doubtful):
            doubtful = np.union1d(first.doubtful, second.doubtful)
            again = self._second_stage(doubtful)
            self.slopes[:, doubtful], self.root[..., doubtful] = again.slopes, again.root

    def _second_stage(self, lanes: NDArray[np.intp] | None = None) -> Projection:
        (*columns, y), instruments = self.columns, self._instruments
        if lanes is not None:
            (*columns, y), instruments = select_lanes((self.columns, instruments), lanes)
        fitted = [
            _fitted(x, instruments, self.centred) if position is None else x
            for x, position in zip(columns, self._positions, strict=True)
        ]
        return Projection(y, fitted, self.centred)

    @cached_property
    def basis(self) -> list[Array]:
        return self._second_stage().basis

    @cached_property
    def ssr(self) -> Numbers:
        out = np.empty(self.slopes.shape[1])
        sum_of_squares(self._products, self._places, self.slopes, out)
        cancelled = np.isnan(out)
        if cancelled.any():
            out[cancelled] = dot(self.residuals, self.residuals)[cancelled]
        return out

    @property
    def tss(self) -> Numbers:
        return self._products[-1, -1]  # type: ignore[no-any-return]


def _fitted(x: Array, instruments: Sequence[Array], centred: bool) -> Array:
    """The first stage's fitted values, less any mean; NaN if they are only rounding error."""
    stage = Projection(x, instruments, centred)
    fitted = combine(instruments, stage.slopes, stage.centres)
    return np.where(dot(fitted, fitted) > COLLINEAR * dot(x, x), fitted, np.nan)


@kernel
def project(
    products: Array, places: NDArray[np.intp], root: Array, work: Array, out: Array
) -> None:
    """The products of some columns' projections on the instruments; NaN if one nearly vanishes."""
    for lane in range(0, out.shape[2], WIDTH):
        for j in range(len(places)):
            for m in range(len(root)):
                entry = splat(0.0)
                for i in range(m + 1):
                    entry = fma(load(root, m, i, lane), load(products, i, places[j], lane), entry)
                store(entry, work, m, j, 0)
            for i in range(j + 1):
                entry = splat(0.0)
                for m in range(len(root)):
                    entry = fma(load(work, m, i, 0), load(work, m, j, 0), entry)
                if i == j and j < len(places) - 1:
                    whole = load(products, places[j], places[j], lane)
                    entry = where(entry > _IRRELEVANT * whole, entry, np.nan)
                store(entry, out, j, i, lane)


@kernel
def sum_of_squares(products: Array, places: NDArray[np.intp], slopes: Array, out: Array) -> None:
    """Of the last column less the others times their slopes; NaN where too much cancels."""
    last = places[-1]
    for lane in range(0, len(out), WIDTH):
        rest = terms = load(products, last, last, lane)
        for j in range(len(slopes)):
            slope, others = load(slopes, j, lane), -load(products, last, places[j], lane)
            for i in range(j):
                others = fma(
                    load(slopes, i, lane), load(products, places[i], places[j], lane), others
                )
            own = slope * slope * load(products, places[j], places[j], lane)
            rest, terms = fma(2.0 * slope, others, rest + own), terms + own
        store(where(rest > CANCELLATION * terms, rest, np.nan), out, lane)
