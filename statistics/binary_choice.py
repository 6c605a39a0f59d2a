"""Probit and logit, by Newton's method with step halving.

The iteration works in an orthonormal basis of the regressors, so their scale and collinearity do
not matter to it, and a step's length is the distance that it moves the index.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from quincunx.statistics.estimates import Estimates
from quincunx.statistics.least_squares import Fit
from quincunx.statistics.matrices import cross, diagonal, inverse_root, product, transpose
from quincunx.statistics.packs import WIDTH, fma, load, splat, store
from quincunx.statistics.sums import dot, side_by_side, total

from quincunx.errors import InputError
from quincunx.language.arithmetic import run_scalar
from quincunx.language.kernels import kernel
from quincunx.language.mathematics import LOG_2, exp, log, normal_cdf
from quincunx.language.registry import function
from quincunx.language.values import Array, Numbers, Regressors, Series, select_lanes

Covariance = Literal["hessian", "opg", "expected"]

_MOST_STEPS = 100
# Newton's method doubles its digits, so a step this short leaves about 12 of them.
_SHORT_STEP = 1e-6
# A step is halved if it lowers the log-likelihood by more than this share, which rounding can.
_ROUNDING = 1e-10
# Above this, every observation has its own outcome as the likelier one: complete separation.
_SEPARATED = -0.99 * LOG_2
# A larger variance means that the likelihood is flat in some direction: quasi-complete separation.
_FLAT = 1e13
_NORMAL_DENSITY_AT_ZERO = 1 / math.sqrt(2 * math.pi)


@function(batch=True, by_column=True)
def probit(y: Series, *regressors: Regressors, covariance: Covariance = "hessian") -> "BinaryFit":
    """Probit by maximum likelihood: P(y = 1) = normal_cdf(X coef), as in `probit(y, 1, x)`.

    Fields: `coef`, `se` and `t`; the series `index` = X coef, `fitted` (the probabilities) and
    `resid` = y - fitted; `loglik`, McFadden's `pseudo_r2`, `aic`, `bic`, `nobs` and `df`.
    `covariance` inverts the observed "hessian", the outer product of the gradients ("opg") or the
    "expected" information. Where the regressors separate the outcomes, completely or but for ties,
    no estimate exists: the replication is missing, and counted as failed. Kiviet (2012), section 4.5.
    """
    return BinaryFit(y.sample, regressors[0], _Link(_probit, math.sqrt(math.pi / 2)), covariance)


@function(batch=True, by_column=True)
def logit(y: Series, *regressors: Regressors, covariance: Covariance = "hessian") -> "BinaryFit":
    """Logit by maximum likelihood: P(y = 1) = logistic_cdf(X coef), as in `logit(y, 1, x)`.

    The fields, the options and the handling of separation are those of `probit`.
    """
    return BinaryFit(y.sample, regressors[0], _Link(_logit, 2.0), covariance)


@dataclass(frozen=True)
class _Link:
    """`evaluate` gives each observation's log F(z), slope and curvature at z = sign * index."""

    evaluate: Callable[[Array, Array, Array, Array], None]
    first_step: float  # slope / curvature at an index of zero

    def terms(self, signs: Array, basis: Array, point: Array) -> tuple[Array, Array, Array]:
        shape = len(signs), point.shape[1]
        z, logs, slopes, curvatures = (np.empty(shape) for _ in range(4))
        _signed_index(signs, basis, point, z)
        self.evaluate(*(array.reshape(-1) for array in (z, logs, slopes, curvatures)))
        return logs, slopes, curvatures


class BinaryFit(Estimates):
    fields = (
        *("coef", "se", "t", "index", "fitted", "resid"),
        *("loglik", "pseudo_r2", "aic", "bic", "nobs", "df"),
    )

    def __init__(self, y: Array, regressors: Regressors, link: _Link, covariance: Covariance):
        if (others := y[y * (1 - y) != 0]).size and not np.isnan(others).all():
            raise InputError(
                "The dependent variable must be 0 or 1 throughout. Write a comparison, such as "
                "y_star > 0, or a bernoulli() draw."
            )
        self.y, self._signs, self._link, self._kind = y, 2 * y - 1, link, covariance
        self._linear = Fit(y, regressors)
        self.labels, self.nobs = regressors.labels, len(y)

    @cached_property
    def _basis(self) -> Array:
        return side_by_side(self._linear.basis)

    @cached_property
    def _point(self) -> Array:
        """The coefficients of the basis."""
        return _maximise(self._signs, self._basis, self._link)

    @cached_property
    def _terms(self) -> tuple[Array, Array, Array]:
        return self._link.terms(self._signs, self._basis, self._point)

    @cached_property
    def coefficients(self) -> Array:
        return product(transpose(self._linear.root), self._point)

    @cached_property
    def covariance(self) -> Array:
        _, slopes, weights = self._terms
        if self._kind == "opg":
            weights = slopes * slopes
        elif self._kind == "expected":
            # f^2 / (F (1 - F)) is the product of the slopes for the two outcomes.
            opposite = self._link.terms(-self._signs, self._basis, self._point)[1]
            weights = slopes * opposite
        return cross(product(self._information_root(weights), self._linear.root))

    def _information_root(self, weights: Array) -> Array:
        return inverse_root(_derivatives(self._signs, self._basis, self._terms[1], weights)[1])

    def sandwich_parts(self) -> tuple[Array, Array, Array]:
        _, slopes, curvatures = self._terms
        bread = product(cross(self._information_root(curvatures)), self._linear.root)
        return bread, self._basis, self._signs * slopes

    @cached_property
    def index(self) -> Series:
        out = np.empty((self.nobs, self._point.shape[1]))
        _signed_index(np.ones((self.nobs, 1)), self._basis, self._point, out)
        return Series(out)

    @cached_property
    def fitted(self) -> Series:
        logs = self._link.terms(np.ones((self.nobs, 1)), self._basis, self._point)[0]
        return Series(run_scalar(exp, logs))

    @property
    def resid(self) -> Series:
        return Series(self.y - self.fitted.values)

    @cached_property
    def loglik(self) -> Numbers:
        return total(self._terms[0])

    @property
    def pseudo_r2(self) -> Numbers:
        share = total(self.y) / self.nobs
        constant_only = share * run_scalar(log, share) + (1 - share) * run_scalar(log, 1 - share)
        return 1 - self.loglik / (self.nobs * constant_only)  # type: ignore[no-any-return]

    @property
    def aic(self) -> Numbers:
        return 2 * len(self.labels) - 2 * self.loglik

    @property
    def bic(self) -> Numbers:
        return len(self.labels) * log(float(self.nobs)) - 2 * self.loglik


def _maximise(signs: Array, basis: Array, link: _Link) -> Array:
    """The maximum likelihood point of each lane, or NaN. Each lane stops by itself."""
    step = link.first_step * cross(basis, signs[:, None])[:, 0]
    lanes = np.arange(step.shape[1])
    estimates, point = np.full(step.shape, np.nan), np.zeros(step.shape)
    height = np.full(len(lanes), -LOG_2 * len(signs))
    for _ in range(_MOST_STEPS):
        trial = point + step
        logs, slopes, curvatures = link.terms(signs, basis, trial)
        loglik = total(logs)
        gradient, information = _derivatives(signs, basis, slopes, curvatures)
        root = inverse_root(information)
        covariance = cross(root)
        newton = product(covariance, gradient)

        rose = loglik >= height * (1 + _ROUNDING)
        point, height = np.where(rose, trial, point), np.where(rose, loglik, height)
        step = np.where(rose, newton, step / 2)
        exists = ~rose | ((loglik < _SEPARATED) & (total(diagonal(covariance)) < _FLAT))
        length = dot(step, step)
        arrived = rose & exists & (length < _SHORT_STEP * _SHORT_STEP)
        estimates[:, lanes[arrived]] = (point + step)[:, arrived]

        going = np.flatnonzero(exists & ~arrived & np.isfinite(length))
        if len(going) == 0:
            break
        if len(going) < len(lanes):
            lanes, height = lanes[going], height[going]
            signs, basis, point, step = select_lanes((signs, basis, point, step), going)
    return estimates


def _derivatives(signs: Array, basis: Array, slopes: Array, weights: Array) -> tuple[Array, Array]:
    """The gradient, and the weighted cross-products of the basis."""
    k, lanes = basis.shape[1], slopes.shape[1]
    gradient, information = np.empty((k, lanes)), np.empty((k, k, lanes))
    _sum_derivatives(signs, basis, slopes, weights, gradient, information)
    return gradient, information


@kernel
def _signed_index(signs: Array, basis: Array, point: Array, out: Array) -> None:
    for t in range(len(out)):
        for lane in range(0, out.shape[1], WIDTH):
            index = splat(0.0)
            for j in range(len(point)):
                index = fma(load(basis, t, j, lane), load(point, j, lane), index)
            store(index * load(signs, t, lane), out, t, lane)


@kernel
def _probit(z: Array, logs: Array, slopes: Array, curvatures: Array) -> None:
    for i in range(len(z)):
        x = z[i]
        probability = normal_cdf(x)
        slope = _NORMAL_DENSITY_AT_ZERO * exp(-0.5 * (x * x)) / probability
        # Where the probability underflows, the slope has reached its asymptote.
        slope = -x if x < -37.0 else slope
        logs[i], slopes[i], curvatures[i] = log(probability), slope, slope * (slope + x)


@kernel
def _logit(z: Array, logs: Array, slopes: Array, curvatures: Array) -> None:
    for i in range(len(z)):
        x = z[i]
        odds = exp(-abs(x))
        likelier = 1.0 / (1.0 + odds)
        logs[i] = log(likelier) + (0.0 if x > 0.0 else x)
        slopes[i] = odds * likelier if x > 0.0 else likelier
        curvatures[i] = odds * likelier * likelier


@kernel
def _sum_derivatives(
    signs: Array, basis: Array, slopes: Array, weights: Array, gradient: Array, information: Array
) -> None:
    """Each pass over time sums one entry of the gradient and two of the information."""
    for lane in range(0, gradient.shape[1], WIDTH):
        for i in range(len(gradient)):
            for j in range(0, i + 1, 2):
                k = min(j + 1, i)
                score = ij = ik = splat(0.0)
                for t in range(len(signs)):
                    x = load(basis, t, i, lane)
                    if j == 0:
                        score = fma(x * load(signs, t, lane), load(slopes, t, lane), score)
                    weighted = x * load(weights, t, lane)
                    ij = fma(weighted, load(basis, t, j, lane), ij)
                    ik = fma(weighted, load(basis, t, k, lane), ik)
                if j == 0:
                    store(score, gradient, i, lane)
                for value, column in ((ij, j), (ik, k)):
                    store(value, information, i, column, lane)
                    store(value, information, column, i, lane)
