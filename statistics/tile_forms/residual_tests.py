"""Tests for serial correlation in a tile, on the residuals of a fit that is in it."""

import math

import numpy as np
from quincunx.statistics.inference import serial_correlation
from quincunx.statistics.inference.hypotheses import AddedVariables, HypothesisTest
from quincunx.statistics.regression import auxiliary_regressions
from quincunx.statistics.tile_forms.fits import TiledFit
from quincunx.statistics.tile_forms.tile_sums import Factor, less, sums_of_products

from quincunx.language.tiles.form_registry import form_of
from quincunx.language.tiles.tile_values import Rows, TileCode
from quincunx.language.tiles.vector_code.pack_symbols import (
    PackSymbol,
    UntraceableError,
    fma,
    where,
)
from quincunx.language.tiles.vector_code.tracing import Symbols, array_of, empty, traced
from quincunx.language.values.value_types import Value

_MOST_LAGS = 6


def _residuals(fit: Value) -> Rows:
    if not isinstance(fit, TiledFit):
        raise UntraceableError("only a fit's residuals are tested in a tile")
    return fit.resid


def _few(lags: Value) -> int:
    if not isinstance(lags, int | float) or lags > _MOST_LAGS:
        raise UntraceableError("the code would be too long")
    return int(lags)


def _lagged(e: Rows, lag: int) -> Factor:
    return lambda t: e.at(t - lag)


@form_of(serial_correlation.durbin_watson)
def _durbin_watson(code: TileCode, fit: Value) -> PackSymbol:
    e = _residuals(fit)
    changes = code.variable(code.constant(0.0), steady=False)
    squares = code.variable(e.at(1) * e.at(1), steady=False)
    for t in code.loop(2, e.n + 1):
        now, change = e.at(t), e.at(t) - e.at(t - 1)
        changes.set(fma(change, change, changes.get()))
        squares.set(fma(now, now, squares.get()))
    return changes.get() / squares.get()


def _squared_autocorrelations(code: TileCode, fit: Value, lags: int) -> list[PackSymbol]:
    e = _residuals(fit)
    if fit.intercept < 0:
        raise UntraceableError("the residuals would have to be centred")
    squares, *products = (
        sums_of_products(code, [(e.at, _lagged(e, lag))], lag + 1, e.n)[0]
        for lag in range(lags + 1)
    )
    return [r * r for r in (product / squares for product in products)]


@form_of(serial_correlation.box_pierce)
def _box_pierce(
    code: TileCode, fit: Value, lags: Value = 1, estimated: Value = 0
) -> HypothesisTest:
    total = code.constant(0.0)
    for square in _squared_autocorrelations(code, fit, _few(lags)):
        total += square
    return HypothesisTest(fit.nobs * total, lags - estimated)


@form_of(serial_correlation.ljung_box)
def _ljung_box(code: TileCode, fit: Value, lags: Value = 1, estimated: Value = 0) -> HypothesisTest:
    total: Value = code.constant(0.0)
    for lag, square in enumerate(_squared_autocorrelations(code, fit, _few(lags)), start=1):
        total = fma(square, fit.nobs * (fit.nobs + 2) / (fit.nobs - lag), total)
    return HypothesisTest(total, lags - estimated)


@form_of(serial_correlation.breusch_godfrey)
def _breusch_godfrey(code: TileCode, fit: Value, lags: Value = 1) -> AddedVariables:
    e, lags = _residuals(fit), _few(lags)
    most = serial_correlation.ORDERS * math.ceil(lags / serial_correlation.ORDERS)
    key = ("breusch_godfrey", most)
    if key not in e.kept:
        e.kept[key] = _explained_by_lags(code, fit, most)
    by_order, first = e.kept[key]
    explained = by_order[lags - 1]
    unexplained = np.maximum(fit.ssr - explained, 0.0)
    direction = first if lags == 1 else None
    return AddedVariables("lm", explained, unexplained, fit.nobs, lags, fit.df - lags, direction)


class _Column:
    """A series as a kernel's array. Only the rows that the kernel asks for are read."""

    def __init__(self, rows: Rows):
        self._rows = rows

    def __len__(self) -> int:
        return self._rows.n

    def __getitem__(self, index: tuple[int, int]) -> PackSymbol:
        return self._rows.at(index[0] + 1)


def _explained_by_lags(
    code: TileCode, fit: TiledFit, lags: int
) -> tuple[list[PackSymbol], PackSymbol]:
    e, n = fit.resid, fit.nobs
    products, floors, out = empty(lags + 1, lags + 1), empty(lags), empty(2, lags)
    sums, centring = _lagged_sums(code, fit, lags), 1 / n if fit.intercept >= 0 else 0.0
    ssr, root = array_of([fit.ssr])[0], fit.solved.root
    traced(serial_correlation.partial_out)(_Column(e), ssr, sums, root, centring, products, floors)
    traced(auxiliary_regressions.eliminate)(products, floors, out)
    explained, ranks = out[..., 0]
    return [where(ranks[j] < j + 1, np.nan, explained[j]) for j in range(lags)], sums[0, 0, 0]


def _lagged_sums(code: TileCode, fit: TiledFit, lags: int) -> Symbols:
    """For each lag, its products with the residuals and then with each centred regressor."""
    e, n = fit.resid, fit.nobs
    padded = code.scratch(lags + n)
    for i in range(lags):
        padded[i] = 0.0
    for t in code.loop(1, n + 1):
        padded[t + (lags - 1)] = e.at(t)
    with_zeros = Rows.in_scratch(padded, 1 - lags, n)
    factors = [e.at, *map(less, fit.columns[:-1], fit.solved.centres[:, 0])]
    sums, orders = empty(lags, len(factors)), serial_correlation.ORDERS
    for first in range(0, lags, orders):
        for j, factor in enumerate(factors):
            pairs = [(factor, _lagged(with_zeros, first + i + 1)) for i in range(orders)]
            sums[first : first + orders, j] = array_of(sums_of_products(code, pairs, first + 2, n))
    return sums
