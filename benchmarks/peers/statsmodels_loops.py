"""A loop over replications with statsmodels. Each function yields one replication at a time."""

import numpy as np
import statsmodels.api as sm
from peers import designs
from scipy.signal import lfilter
from statsmodels.sandbox.regression.gmm import IV2SLS
from statsmodels.stats.stattools import durbin_watson


def _autoregress(shocks, slope, start):
    y = lfilter([1.0], [1.0, -slope], np.concatenate([[start], shocks]))
    return y[1:], y[:-1]


def _ols(y, *columns):
    return sm.OLS(y, np.column_stack(columns), hasconst=True).fit()


def ar1(rng, n):
    while True:
        y, lag = _autoregress(rng.standard_normal(n), 0.5, 0.0)
        b = _ols(y, np.ones(n), lag).params[1]
        yield b, (b - 0.5) ** 2


def skewed(rng, n):
    x = designs.skewed(n)
    while True:
        y = 5 + 0.8 * x[:, 1] + 1.5 * (rng.standard_normal(n) ** 2 - 1) / np.sqrt(2)
        fits = _ols(y, x), _ols(y, x[:, :2])
        yield fits[0].tvalues[2] > 1.7, *((f.params[1] - 0.8) / f.bse[1] > 1.7 for f in fits)


def serial(rng, n):
    x = designs.serial(n)
    while True:
        y, lag = _autoregress(0.2 * x[:, 1] + 0.05 * rng.standard_normal(n), 0.8, 0.0)
        e = _ols(y, x, lag).resid
        lags = [np.concatenate([np.zeros(j), e[:-j]]) for j in (1, 2, 3)]
        ssr, one = e @ e, _ols(e, x, lag, lags[0])
        row = [durbin_watson(e), n * (e @ lags[0] / ssr) ** 2, one.tvalues[3]]
        for order in (2, 3):
            rest = _ols(e, x, lag, *lags[:order]).ssr
            row += n * (1 - rest / ssr), (n - 3 - order) / order * (ssr / rest - 1)
        yield row


def iv(rng, n):
    while True:
        z, y, w = rng.standard_normal((3, n))
        x = 0.1 * z + 0.6 * y + np.sqrt(0.63) * w
        fit = IV2SLS(y, *(np.column_stack([np.ones(n), v]) for v in (x, z))).fit()
        yield fit.params[1] < 0, abs(fit.tvalues[1]) > 1.96


def probit(rng, n):
    x, true = designs.probit(n), np.array([0.5, 1.0, 1.0])
    while True:
        y = (x @ true + rng.standard_normal(n) > 0).astype(float)
        fit = sm.Probit(y, x, check_rank=False).fit(true, disp=False)
        yield fit.params[1], (fit.params[1] - 1) / fit.bse[1]


def bootstrap(rng, n):
    x = designs.bootstrap(n)

    def t_ratio(v):
        return _ols(v, x, _autoregress(v, 0.8, 1.0)[1]).tvalues[2]

    while True:
        v = 0.2 * x[:, 1] + 0.3 * rng.standard_normal(n)
        observed, null = t_ratio(v), _ols(v, x)
        draws = null.fittedvalues + np.sqrt(n / (n - 2)) * rng.choice(null.resid, (999, n))
        yield observed, (sum(t_ratio(draw) <= observed for draw in draws) + 1) / 1000
