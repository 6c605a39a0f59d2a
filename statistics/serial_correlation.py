"""Tests for serial correlation."""

import numpy as np
from quincunx.statistics.auxiliary import REDUNDANT, explain, least_squares_fit, spare_observations
from quincunx.statistics.hypotheses import AddedVariables, Test
from quincunx.statistics.least_squares import Fit
from quincunx.statistics.linear_fits import LinearFit, residuals_of
from quincunx.statistics.packs import WIDTH, fma, load, splat, store
from quincunx.statistics.sums import deviations, dot

from quincunx.errors import InputError
from quincunx.language.kernels import kernel
from quincunx.language.registry import function
from quincunx.language.values import Array, Numbers, Series


@function(batch=True, by_column=True)
def durbin_watson(fit: LinearFit | Series) -> Numbers:
    """Durbin-Watson statistic of a fit's residuals, or of a series as it is.

    d = sum (e[t] - e[t-1])^2 / sum e[t]^2; near 2 without serial correlation.
    Kiviet (2012), equation 6.4.
    """
    e = residuals_of(fit)
    out = np.empty(e.shape[1])
    _durbin_watson(e, out)
    return out


@function(batch=True, by_column=True)
def breusch_godfrey(fit: LinearFit, lags: int = 1) -> AddedVariables:
    """Breusch-Godfrey test for serial correlation up to order `lags` in the errors of `ols`.

    The residuals are regressed on the regressors and on their own lags, which are 0 before t = 1.
    The result stands for `lm` = n R^2, chi-square(lags). Its other forms are `F`, `wald` and, for
    one lag, `t`; each has a `pvalue`. Valid with lagged dependent variables.
    Kiviet (2012), section 4.3.2.
    """
    fit = least_squares_fit(fit, "breusch_godfrey")
    _check_lags(lags, fit.nobs)
    df_resid = spare_observations(fit.df, lags)
    e, lanes = fit.residuals, fit.residuals.shape[1]
    sums = np.empty((lags, len(fit.nonconstant) + 2, lanes))
    for lag in range(1, lags + 1):
        sums[lag - 1] = _lagged_sums(fit, lag)
    products, floors = np.empty((lags + 1, lags + 1, lanes)), np.empty((lags, lanes))
    centring = (fit.intercept >= 0) / fit.nobs
    _partial_out(e, fit.ssr, sums, fit.projection.root, centring, products, floors)
    explained, rank = explain(products, floors)
    explained[rank < lags] = np.nan
    unexplained = np.maximum(fit.ssr - explained, 0.0)
    direction = sums[0, 0] if lags == 1 else None
    return AddedVariables("lm", explained, unexplained, fit.nobs, lags, df_resid, direction)


@function(batch=True, by_column=True)
def box_pierce(fit: LinearFit | Series, lags: int = 1, estimated: int = 0) -> Test:
    """Box-Pierce test that a fit's residuals, or a series, have no autocorrelation up to `lags`.

    Q = n sum r[j]^2, where r[j] is the autocorrelation about the mean at lag j. Its `pvalue` is
    from chi-square(lags - estimated); set `estimated` to p + q for the residuals of an ARMA(p, q).
    """
    e = residuals_of(fit)
    squares = _squared_autocorrelations(e, lags, estimated)
    return Test(dot(squares, np.full((lags, 1), float(len(e)))), lags - estimated)


@function(batch=True, by_column=True)
def ljung_box(fit: LinearFit | Series, lags: int = 1, estimated: int = 0) -> Test:
    """Ljung-Box test: `box_pierce` with weights that suit small samples.

    Q = n (n + 2) sum r[j]^2 / (n - j). Its `pvalue` is from chi-square(lags - estimated).
    """
    e = residuals_of(fit)
    squares, n = _squared_autocorrelations(e, lags, estimated), len(e)
    weights = n * (n + 2) / (n - np.arange(1.0, lags + 1))
    return Test(dot(squares, weights.reshape(-1, 1)), lags - estimated)


def _check_lags(lags: int, n: int) -> None:
    if not 1 <= lags < n:
        raise InputError(f"With {n} observations, lags must be from 1 to {n - 1}, not {lags}.")


def _squared_autocorrelations(e: Array, lags: int, estimated: int) -> Array:
    _check_lags(lags, len(e))
    if not 0 <= estimated < lags:
        raise InputError(
            f'"estimated" must be from 0 to {lags - 1}, which is lags - 1, but it is {estimated}.'
        )
    e = deviations(e)
    r: Array = np.array([dot(e[lag:], e[:-lag]) for lag in range(1, lags + 1)]) / dot(e, e)
    return r * r


def _lagged_sums(fit: Fit, lag: int) -> Array:
    """The products of the lagged residuals with the residuals, 1 and each centred regressor.

    They are kept with the fit, since studies compare tests of several orders.
    """
    key = ("lagged sums", lag)
    if key not in fit.kept:
        e, columns = fit.residuals, fit.nonconstant or [fit.residuals]
        sums = fit.kept[key] = np.empty((len(fit.nonconstant) + 2, e.shape[1]))
        for j in range(0, len(columns), 2):
            k = min(j + 1, len(columns) - 1)
            _sum_lagged(e, lag, columns[j], columns[k], j, k, fit.projection.centres, sums)
    return fit.kept[key]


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
    e: Array, lag: int, a: Array, b: Array, j: int, k: int, centres: Array, out: Array
) -> None:
    """The rows of `_lagged_sums` for the residuals, 1, and regressors j and k (a and b)."""
    for lane in range(0, e.shape[1], WIDTH):
        a0, b0 = load(centres, j, lane), load(centres, k, lane)
        with_e = with_one = with_a = with_b = splat(0.0)
        for t in range(lag, len(e)):
            past = load(e, t - lag, lane)
            with_e, with_one = fma(past, load(e, t, lane), with_e), with_one + past
            with_a = fma(past, load(a, t, lane) - a0, with_a)
            with_b = fma(past, load(b, t, lane) - b0, with_b)
        store(with_e, out, 0, lane)
        store(with_one, out, 1, lane)
        if len(out) > 2:
            store(with_a, out, j + 2, lane)
            store(with_b, out, k + 2, lane)


@kernel
def _partial_out(
    e: Array, ssr: Array, sums: Array, root: Array, centring: float, out: Array, floors: Array
) -> None:
    """The cross-products of the lagged residuals, net of the regressors, and then the residuals.

    The regressors' rows of `sums` are turned into coordinates in their orthonormal basis.
    """
    lags, k, n = len(sums), len(root), len(e)
    for lane in range(0, len(ssr), WIDTH):
        for i in range(lags):
            for m in range(k - 1, -1, -1):
                entry = splat(0.0)
                for j in range(m + 1):
                    entry = fma(load(root, m, j, lane), load(sums, i, j + 2, lane), entry)
                store(entry, sums, i, m + 2, lane)
            for j in range(i + 1):
                # Lags i + 1 and j + 1 have the products of lag i - j, but for the last few.
                entry = load(sums, i - j - 1, 0, lane) if j < i else load(ssr, lane)
                for t in range(n - j - 1, n):
                    entry = fma(-load(e, t, lane), load(e, t - i + j, lane), entry)
                entry -= centring * load(sums, i, 1, lane) * load(sums, j, 1, lane)
                for m in range(2, k + 2):
                    entry = fma(-load(sums, i, m, lane), load(sums, j, m, lane), entry)
                store(entry, out, i, j, lane)
            store(load(sums, i, 0, lane), out, lags, i, lane)
            store(REDUNDANT * load(ssr, lane), floors, i, lane)
