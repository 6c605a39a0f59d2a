"""Ordinary least squares."""

import math
from functools import cached_property

import numpy as np
from quincunx.statistics.linear_fits import LinearFit
from quincunx.statistics.packs import WIDTH, fma, load, splat, sqrt, store
from quincunx.statistics.projection import Projection

from quincunx.language.kernels import kernel
from quincunx.language.registry import function
from quincunx.language.values import Array, Numbers, Regressors, Series


@function(batch=True, by_column=True)
def ols(y: Series, *regressors: Regressors) -> "Fit":
    """Ordinary least squares of y on the regressors: `ols(y, 1, x, y(-1))`.

    Fields: `coef`, `se` and `t`, indexed by the regressor as written; the series `resid` and
    `fitted`; `ssr`, `sigma` = sqrt(ssr / df), `r2`, `adjusted_r2`, the normal `loglik`, `aic`,
    `bic`, `nobs` and `df` = nobs - regressors. There is no intercept unless you write `1`.
    A replication with collinear regressors or a missing observation is missing.
    """
    return Fit(y.sample, regressors[0])


class Fit(LinearFit):
    """The least squares fit."""

    @cached_property
    def projection(self) -> Projection:
        if self.intercept >= 0 and self._level.shape[1] > self.y.shape[1]:
            return Projection(
                np.repeat(self.y, self._level.shape[1], axis=1), self.nonconstant, True
            )
        return Projection(self.y, self.nonconstant, self.intercept >= 0)

    @property
    def _level(self) -> Array:
        """The constant regressor's value, in its first row."""
        return self.regressors.samples[self.intercept]

    @cached_property
    def coefficients(self) -> Array:
        fit = self.projection
        if self.intercept < 0:
            return fit.slopes
        out = np.empty(fit.centres.shape)
        _insert_intercept(fit.slopes, fit.centres, self._level, self.intercept, out)
        return out

    @cached_property
    def root(self) -> Array:
        fit = self.projection
        if self.intercept < 0:
            return fit.root
        k = len(self.labels)
        out = np.empty((k, k, max(fit.root.shape[2], self._level.shape[1])))
        _extend_root(fit.root, fit.centres, self._level, self.intercept, out)
        return out

    @property
    def basis(self) -> list[Array]:
        if self.intercept < 0:
            return self.projection.basis
        return [np.full((self.nobs, 1), 1 / math.sqrt(self.nobs)), *self.projection.basis]

    @property
    def residuals(self) -> Array:
        return self.projection.residuals

    @property
    def ssr(self) -> Numbers:
        return self.projection.ssr

    @property
    def tss(self) -> Numbers:
        return self.projection.tss if self.intercept >= 0 else super().tss


@kernel
def _insert_intercept(slopes: Array, centres: Array, level: Array, at: int, out: Array) -> None:
    k = len(slopes)
    for lane in range(0, out.shape[1], WIDTH):
        intercept = load(centres, k, lane)
        for j in range(k):
            intercept = fma(-load(slopes, j, lane), load(centres, j, lane), intercept)
        intercept /= load(level, 0, lane)
        # A constant of zero is singular: it makes all the coefficients NaN.
        missing = intercept - intercept
        store(intercept + missing, out, at, lane)
        for j in range(k):
            store(load(slopes, j, lane) + missing, out, j + (j >= at), lane)


@kernel
def _extend_root(root: Array, centres: Array, level: Array, at: int, out: Array) -> None:
    """The root for the constant and the raw columns, from that for the centred columns."""
    for lane in range(0, out.shape[2], WIDTH):
        scale = 1.0 / load(level, 0, lane)
        missing = scale - scale
        store(scale / sqrt(splat(len(level))) + missing, out, 0, at, lane)
        for i in range(len(root)):
            store(missing, out, 0, i + (i >= at), lane)
            shift = splat(0.0)
            for j in range(len(root)):
                entry = load(root, i, j, lane)
                shift = fma(entry, load(centres, j, lane), shift)
                store(entry, out, i + 1, j + (j >= at), lane)
            store(-shift * scale, out, i + 1, at, lane)
