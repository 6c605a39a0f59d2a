"""Tests for serial correlation."""

import math

import numpy as np
from quincunx.statistics.inference.hypotheses import AddedVariables, HypothesisTest
from quincunx.statistics.inference.kept_rows import on_kept_rows
from quincunx.statistics.linalg.packs import WIDTH, fma, load, splat, store
from quincunx.statistics.linalg.sums import deviations, dot, total
from quincunx.statistics.regression.auxiliary_regressions import (
    REDUNDANT,
    explain,
    least_squares_fit,
    spare_observations,
)
from quincunx.statistics.regression.estimates import Fit
from quincunx.statistics.regression.least_squares import LeastSquaresFit
from quincunx.statistics.regression.linear_fits import LinearFit, residuals_of

from quincunx.errors import InputError
from quincunx.language.functions.registry import function
from quincunx.language.values.value_types import Array, Numbers, Series
from quincunx.numerics.kernels import kernel

ORDERS = 3


@function(batch=True, by_column=True)
@on_kept_rows
def durbin_watson(fit: Fit | Series) -> Numbers:
    """Durbin-Watson statistic of a fit's residuals, or of a series as it is.

    d = sum (e[t] - e[t-1])^2 / sum e[t]^2; near 2 without serial correlation.
    Kiviet (2012), equation 6.4.
    """
    e = residuals_of(fit)
    out = np.empty(e.shape[1])
    _durbin_watson(e, out)
    return out


@function(batch=True, by_column=True)
@on_kept_rows
def breusch_godfrey(fit: Fit, lags: int = 1) -> AddedVariables:
    """Breusch-Godfrey test for serial correlation up to order `lags` in the errors of `ols`.

    The residuals are regressed on the regressors and on their own lags, which are 0 before t = 1.
    The result stands for `lm` = n R^2, chi-square(lags). Its other forms are `F`, `wald` and, for
    one lag, `t`; each has a `pvalue`. Valid with lagged dependent variables.
    Kiviet (2012), section 4.3.2.
    """
    fit = least_squares_fit(fit, "breusch_godfrey")
    _check_lags(lags, len(fit.y))
    df_resid = spare_observations(fit.df, lags)
    # Orders come in threes and are kept with the fit, since studies compare several.
    most = ORDERS * math.ceil(lags / ORDERS)
    key = ("breusch_godfrey", most)
    if key not in fit.kept:
        fit.kept[key] = _explained_by_lags(fit, most)
    explained, first = fit.kept[key][0][lags - 1], fit.kept[key][1]
    unexplained = np.maximum(fit.ssr - explained, 0.0)
    direction = first if lags == 1 else None
    return AddedVariables("lm", explained, unexplained, fit.nobs, lags, df_resid, direction)


@function(batch=True, by_column=True)
@on_kept_rows
def box_pierce(fit: Fit | Series, lags: int = 1, estimated: int = 0) -> HypothesisTest:
    """Box-Pierce test that a fit's residuals, or a series, have no autocorrelation up to `lags`.

    Q = n sum r[j]^2, where r[j] is the autocorrelation about the mean at lag j. Its `pvalue` is
    from chi-square(lags - estimated); set `estimated` to p + q for the residuals of an ARMA(p, q).
    """
    squares, n = _squared_autocorrelations(fit, lags, estimated)
    return HypothesisTest(n * total(squares), lags - estimated)


@function(batch=True, by_column=True)
@on_kept_rows
def ljung_box(fit: Fit | Series, lags: int = 1, estimated: int = 0) -> HypothesisTest:
    """Ljung-Box test: `box_pierce` with weights that suit small samples.

    Q = n (n + 2) sum r[j]^2 / (n - j). Its `pvalue` is from chi-square(lags - estimated).
    """
    squares, n = _squared_autocorrelations(fit, lags, estimated)
    weights = n * (n + 2) / (n - np.arange(1.0, lags + 1))
    return HypothesisTest(dot(squares, weights.reshape(-1, 1)), lags - estimated)


def _check_lags(lags: int, n: int) -> None:
    if not 1 <= lags < n:
        raise InputError(f"With {n} observations, lags must be from 1 to {n - 1}, not {lags}.")


def _squared_autocorrelations(fit: Fit | Series, lags: int, estimated: int) -> tuple[Array, int]:
    e = residuals_of(fit)
    _check_lags(lags, len(e))
    if not 0 <= estimated < lags:
        raise InputError(
            f'"estimated" must be from 0 to {lags - 1}, which is lags - 1, but it is {estimated}.'
        )
    if not isinstance(fit, LinearFit) or fit.intercept < 0:
        e = deviations(e)
    r = np.array([dot(e[lag:], e[:-lag]) for lag in range(1, lags + 1)]) / dot(e, e)
    return r * r, len(e)


def _explained_by_lags(fit: LeastSquaresFit, lags: int) -> tuple[Array, Numbers]:
    """What 1, 2, ... lags of the residuals explain of them, and their first autocovariance."""
    e, k = fit.residuals, len(fit.nonconstant)
    columns, centres, lanes = fit.nonconstant or [e], fit.projection.centres, e.shape[1]
    # For each lag, its products with the residuals and then with each centred regressor.
    sums = np.empty((lags, k + 1, lanes))
    for first in range(0, lags, ORDERS):
        for i in range(0, len(columns), 2):
            j = min(i + 1, len(columns) - 1)
            _sum_lagged(e, first, columns[i], columns[j], i, j, centres, sums)
    products, floors = np.empty((lags + 1, lags + 1, lanes)), np.empty((lags, lanes))
    centring = 1 / len(e) if fit.intercept >= 0 else 0.0
    partial_out(e, fit.ssr, sums, fit.projection.root, centring, products, floors)
    explained, rank = explain(products, floors)
    explained[rank < np.arange(1, lags + 1)[:, None]] = np.nan
    return explained, sums[0, 0]


@kernel
def _durbin_watson(e: Array, out: Array) -> None:
    for lane in range(0, len(out), WIDTH):
        before = load(e, 0, lane)
        changes, squares = splat(0.0), before * before
        for t in range(1, len(e)):
            now = load(e, t, lane)
            changes, squares = fma(now - before, now - before, changes), fma(now, now, squares)
            before = now
        store(changes / squares, out, lane)


@kernel
def _sum_lagged(
    e: Array, first: int, a: Array, b: Array, i: int, j: int, centres: Array, out: Array
) -> None:
    """The products of the three lags after `first` with e and with regressors i and j (a, b)."""
    for lane in range(0, e.shape[1], WIDTH):
        a0, b0 = load(centres, i, lane), load(centres, j, lane)
        one = two = three = e1 = e2 = e3 = a1 = a2 = a3 = b1 = b2 = b3 = splat(0.0)
        for t in range(first + 1, len(e)):
            one, two, three = load(e, t - first - 1, lane), one, two
            et, at, bt = load(e, t, lane), load(a, t, lane) - a0, load(b, t, lane) - b0
            e1, e2, e3 = fma(et, one, e1), fma(et, two, e2), fma(et, three, e3)
            a1, a2, a3 = fma(at, one, a1), fma(at, two, a2), fma(at, three, a3)
            b1, b2, b3 = fma(bt, one, b1), fma(bt, two, b2), fma(bt, three, b3)
        for row, et, at, bt in (
            (first, e1, a1, b1),
            (first + 1, e2, a2, b2),
            (first + 2, e3, a3, b3),
        ):
            store(et, out, row, 0, lane)
            if out.shape[1] > 1:
                store(at, out, row, i + 1, lane)
                store(bt, out, row, j + 1, lane)


@kernel
def partial_out(
    e: Array, ssr: Array, sums: Array, root: Array, centring: float, out: Array, floors: Array
) -> None:
    """The cross-products of the lagged residuals, net of the regressors, and then the residuals.

    The regressors' rows of `sums` are turned into coordinates in their orthonormal basis.
    """
    lags, k, n = len(sums), len(root), len(e)
    for lane in range(0, len(ssr), WIDTH):
        # Beside an intercept the residuals sum to zero, so a lag sums to minus what it drops.
        dropped = splat(0.0)
        for i in range(lags):
            for m in range(k - 1, -1, -1):
                entry = splat(0.0)
                for j in range(m + 1):
                    entry = fma(load(root, m, j, lane), load(sums, i, j + 1, lane), entry)
                store(entry, sums, i, m + 1, lane)
            dropped += load(e, max(n - i - 1, 0), lane)
            dropped_before = splat(0.0)
            for j in range(i + 1):
                # Lags i + 1 and j + 1 have the products of lag i - j, but for the last few.
                entry = load(sums, i - j - 1, 0, lane) if j < i else load(ssr, lane)
                for t in range(max(n - j - 1, i - j), n):
                    entry = fma(-load(e, t, lane), load(e, t - i + j, lane), entry)
                dropped_before += load(e, max(n - j - 1, 0), lane)
                entry -= centring * dropped * dropped_before
                for m in range(1, k + 1):
                    entry = fma(-load(sums, i, m, lane), load(sums, j, m, lane), entry)
                store(entry, out, i, j, lane)
            store(load(sums, i, 0, lane), out, lags, i, lane)
            store(REDUNDANT * load(ssr, lane), floors, i, lane)
