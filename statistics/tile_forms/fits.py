"""Least squares and two-stage least squares in a tile.

The small matrices go through the ordinary kernels, run on symbols. Lanes for which those would
take a slower and more accurate way are left to the ordinary steps.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from quincunx.statistics.linalg import projection
from quincunx.statistics.linalg.matrices import factorise, invert_lower
from quincunx.statistics.regression import linear_fits, two_stage
from quincunx.statistics.regression.instrumental_variables import tsls
from quincunx.statistics.regression.least_squares import ols
from quincunx.statistics.tile_forms.tile_sums import moments

from quincunx.language.tiles.form_registry import form_of
from quincunx.language.tiles.tile_values import Rows, TileCode
from quincunx.language.tiles.vector_code.pack_symbols import (
    PackSymbol,
    UntraceableError,
    fma,
    sqrt,
    where,
)
from quincunx.language.tiles.vector_code.row_indices import Row
from quincunx.language.tiles.vector_code.tracing import Symbols, array_of, empty, traced
from quincunx.language.values.value_types import Labelled, Record, Value, Vector

# The code grows with the cube of this, and wide fits gain little from a tile.
_MOST_COLUMNS = 8


class TiledSolution(NamedTuple):
    """As in `Projection`. `ssr` is NaN where too much cancels."""

    slopes: Symbols
    root: Symbols
    centres: Symbols
    ssr: PackSymbol
    tss: PackSymbol


def _solve(code: TileCode, products: Symbols, centres: Symbols, n: int) -> TiledSolution:
    k = len(products) - 1
    root, slopes, ssr, trusted = empty(k, k), empty(k), empty(), empty()
    traced(factorise)(products, 0.0, root)
    traced(invert_lower)(root)
    doubtful, _ = traced(projection.solve_lanes)(products, centres, n, root, slopes, ssr, trusted)
    code.doubt(doubtful)
    return TiledSolution(slopes, root, centres, ssr[0], products[k, k, 0])


def _series(values: Sequence[Value]) -> list[Rows]:
    if (
        not all(isinstance(value, Rows) for value in values)
        or not 2 <= len(values) <= _MOST_COLUMNS
    ):
        raise UntraceableError("a fit in a tile has a few series without columns")
    return list(values)


def _constant_among(regressors: Labelled) -> int:
    """Its position, or -1."""
    return next((j for j, x in enumerate(regressors.values) if not isinstance(x, Rows)), -1)


class TiledFit(Record):
    """The fields of a `LinearFit` that need no more than its sums, and the residuals."""

    fields = ("coef", "se", "t", "ssr", "sigma", "r2", "resid", "fitted")

    def __init__(
        self, code: TileCode, regressors: Labelled, columns: Sequence[Rows], solved: TiledSolution
    ):
        """`columns` are the regressors other than the constant, and then y."""
        self.code, self.columns, self.solved = code, columns, solved
        self.labels, self.intercept = regressors.labels, _constant_among(regressors)
        self.nobs = columns[0].n
        self.df = self.nobs - len(self.labels)
        if self.df < 1:
            raise UntraceableError("there are no residuals")
        if self.intercept >= 0:
            level = code.number(regressors.values[self.intercept])
            self._level = np.broadcast_to(array_of([level]), (self.nobs, 1))

    @cached_property
    def coef(self) -> Vector:
        slopes, _, centres, *_ = self.solved
        if self.intercept < 0:
            return Vector(slopes, self.labels)
        out = empty(len(self.labels))
        traced(linear_fits.insert_intercept)(slopes, centres, self._level, self.intercept, out)
        return Vector(out, self.labels)

    @cached_property
    def se(self) -> Vector:
        k, root = len(self.labels), self.solved.root
        if self.intercept >= 0:
            centred, root = root, empty(k, k)
            traced(linear_fits.extend_root)(
                centred, self.solved.centres, self._level, self.intercept, root
            )
        out = empty(k)
        traced(linear_fits.scale_columns)(root, array_of([self.ssr / self.df])[0], out)
        return Vector(out, self.labels)

    @property
    def t(self) -> Vector:
        return Vector(self.coef.values / self.se.values, self.labels)

    @cached_property
    def ssr(self) -> PackSymbol:
        self.code.doubt(self.solved.ssr != self.solved.ssr)
        return self.solved.ssr

    @property
    def sigma(self) -> PackSymbol:
        return sqrt(self.ssr / self.df)

    @property
    def r2(self) -> PackSymbol:
        if self.intercept < 0:
            raise UntraceableError("the regressors may span a constant")
        return 1 - self.ssr / where(self.solved.tss > 0, self.solved.tss, np.nan)

    @cached_property
    def resid(self) -> Rows:
        weights = [*(-slope for slope in self.solved.slopes[:, 0]), 1.0]
        terms = list(zip(weights, self.columns, self.solved.centres[:, 0], strict=True))

        def at(t: Row) -> PackSymbol:
            value = self.code.constant(0.0)
            for weight, column, centre in terms:
                value = fma(weight, column.at(t) - centre, value)
            return value

        return self.code.written(Rows(1, self.nobs, at))

    @property
    def fitted(self) -> Rows:
        y, resid = self.columns[-1], self.resid
        return Rows(1, self.nobs, lambda t: y.at(t) - resid.at(t))


@form_of(ols)
def _ols(code: TileCode, y: Value, regressors: Labelled) -> TiledFit:
    intercept = _constant_among(regressors)
    columns = _series([*(x for j, x in enumerate(regressors.values) if j != intercept), y])
    centres, products = moments(code, columns, centred=intercept >= 0)
    return TiledFit(code, regressors, columns, _solve(code, products, centres, y.n))


@form_of(tsls)
def _tsls(code: TileCode, y: Value, regressors: Labelled, *, instruments: Labelled) -> TiledFit:
    """The steps of `TwoStage`."""
    intercept = _constant_among(regressors)
    constant = regressors.labels[intercept] if intercept >= 0 else None
    labelled = zip(instruments.labels, instruments.values, strict=True)
    # The instruments and then the endogenous regressors, by their labels.
    named = {label: z for label, z in labelled if label != constant}
    count, columns = len(named), []
    for label, column in zip(regressors.labels, regressors.values, strict=True):
        if label != constant:
            named.setdefault(label, column)
            columns.append((list(named).index(label), column))
    places = np.array([*(place for place, _ in columns), len(named)])
    series = _series([*(column for _, column in columns), y])
    centres, products = moments(code, _series([*named.values(), y]), centred=intercept >= 0)

    first = _solve(code, products[: count + 1, : count + 1], centres, y.n)
    projected, ssr = empty(len(places), len(places)), empty()
    traced(two_stage.project)(products, places, first.root, empty(count, len(places)), projected)
    second = _solve(code, projected, centres[places], y.n)
    traced(two_stage.sum_of_squares)(products, places, second.slopes, ssr)
    solved = second._replace(ssr=ssr[0], tss=products[-1, -1, 0])
    return TiledFit(code, regressors, series, solved)
