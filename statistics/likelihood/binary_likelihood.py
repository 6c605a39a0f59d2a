"""The probit and logit likelihoods, and their maximum by Newton's method with step halving.

The regressors are an orthonormal basis, so their scale and collinearity do not matter, and a step's
length is the distance that it moves the index. An outcome is a sign, +1 or -1.
"""

import math
from typing import NamedTuple

import numpy as np
from quincunx.statistics.linalg.matrices import cross, diagonal, inverse, product
from quincunx.statistics.linalg.packs import WIDTH, fma, load, splat, store, where
from quincunx.statistics.linalg.sums import dot, total

from quincunx.language.values.arithmetic import run_scalar
from quincunx.language.values.value_types import Array, Numbers, select_lanes
from quincunx.numerics.kernels import kernel
from quincunx.numerics.scalar_mathematics import (
    LOG_2,
    bell,
    exp,
    log,
    normal_cdf_from_tail,
    tail_argument,
    tail_polynomial,
)

_MOST_STEPS = 100
# Newton's method doubles its digits, so a step this short leaves about 9 of them.
_SHORT_STEP = 3e-5
# A step is halved if it lowers the log-likelihood by more than this share, which rounding can.
_ROUNDING = 1e-10
# Above this, every observation has its own outcome as the likelier one: complete separation.
_SEPARATED = -0.99 * LOG_2
# A larger variance means a direction in which the likelihood is flat: quasi-complete separation, or
# an overlap so slight that rounding would decide the estimate.
_FLAT = 1e13
_DENSITY_AT_ZERO = 1 / math.sqrt(2 * math.pi)
# The likelihood is a running product, multiplied by 2 to this power whenever it falls below 1.
_POWER = 1000
_RESCALE = 2.0**_POWER


class Likelihood(NamedTuple):
    normal: bool  # or else logistic
    signs: Array  # (n, lanes)
    basis: Array  # (n, k, lanes)
    weights: Array | None = None  # (n, lanes). The basis is then orthonormal in their metric.

    def derivatives(self, point: Array) -> tuple[Numbers, Array, Array]:
        """The log-likelihood, its gradient, and minus its Hessian."""
        if self.weights is not None:
            return self._weighted_derivatives(point, self.weights)
        k, lanes = point.shape
        height, gradient, information = (
            np.empty(lanes),
            np.empty((k, lanes)),
            np.empty((k, k, lanes)),
        )
        work = np.empty((4, len(self.signs), WIDTH))
        _differentiate(
            self.normal, self.signs, self.basis, point, work, height, gradient, information
        )
        return height, gradient, information

    def _weighted_derivatives(self, point: Array, weights: Array) -> tuple[Numbers, Array, Array]:
        chances, slopes, curvatures = self.terms(self.signs * product(self.basis, point))
        gradient = cross(self.basis, (weights * self.signs * slopes)[:, None])[:, 0]
        information = cross(self.basis * (weights * curvatures)[:, None], self.basis)
        return dot(weights, run_scalar(log, chances)), gradient, information

    def terms(self, index: Array) -> Array:
        """For each observation: F at this index, the slope of log F, and minus its curvature."""
        out = np.empty((3, *index.shape))
        _evaluate_link(self.normal, index.reshape(-1), *out.reshape(3, -1))
        return out

    def maximise(self) -> Array:
        """The maximum likelihood point of each lane, or NaN. Each lane stops by itself."""
        if self.weights is None:
            return self._search(self.signs, len(self.signs), np.ones(1))
        # The tolerances are for weights that average 1.
        count = total(np.sign(self.weights))
        mean = total(self.weights) / count
        weights, root = self.weights / mean, np.sqrt(mean)
        scaled = self._replace(basis=self.basis * root, weights=weights)
        lightest = np.where(weights == 0, np.inf, weights).min(axis=0)
        return scaled._search(self.signs * weights, count, lightest) * root

    def _search(self, weighted_signs: Array, n: int | Numbers, lightest: Numbers) -> Array:
        """`n` is the sum of the weights, and `lightest` the smallest of them."""
        remaining = self
        # Least squares, scaled as Newton's first step would be, and further if it fits well.
        step = cross(self.basis, weighted_signs[:, None])[:, 0]
        unexplained = np.maximum(1 - dot(step, step) / n, 0.1)
        step = step * (math.sqrt(math.pi / 2) if self.normal else 2.0) / np.sqrt(unexplained)
        lanes = np.arange(step.shape[1])
        estimates, point = np.full(step.shape, np.nan), np.zeros(step.shape)
        height = np.zeros(len(lanes)) - LOG_2 * n
        for _ in range(_MOST_STEPS):
            trial = point + step
            loglik, gradient, information = remaining.derivatives(trial)
            covariance = inverse(information)
            rose = loglik >= height * (1 + _ROUNDING)
            point, height = np.where(rose, trial, point), np.where(rose, loglik, height)
            step = np.where(rose, product(covariance, gradient), step / 2)

            overlap = loglik < _SEPARATED * select_lanes(lightest, lanes)
            exists = ~rose | (overlap & (total(diagonal(covariance)) < _FLAT))
            length = dot(step, step)
            arrived = rose & exists & (length < _SHORT_STEP * _SHORT_STEP)
            estimates[:, lanes[arrived]] = (point + step)[:, arrived]
            going = np.flatnonzero(exists & ~arrived & np.isfinite(length))
            if len(going) == 0:
                break
            if len(going) < len(lanes):
                lanes, height = lanes[going], height[going]
                point, step, *data = select_lanes((point, step, *remaining[1:]), going)
                remaining = Likelihood(self.normal, *data)
        return estimates


@kernel
def _evaluate_link(
    normal: bool, z: Array, chances: Array, slopes: Array, curvatures: Array
) -> None:
    if normal:
        # Several short loops keep the processor busier than one long chain of dependent steps.
        for i in range(len(z)):
            slopes[i], chances[i] = bell(z[i]), tail_argument(z[i])
        for i in range(len(z)):
            chances[i] = tail_polynomial(chances[i])
        for i in range(len(z)):
            x, height = z[i], slopes[i]
            chance = normal_cdf_from_tail(x, chances[i], height)
            slope = _DENSITY_AT_ZERO * height / chance
            # Where the probability underflows, the slope has reached its asymptote.
            slope = -x if x < -37.0 else slope
            chances[i], slopes[i], curvatures[i] = chance, slope, slope * (slope + x)
    else:
        for i in range(len(z)):
            odds = exp(-abs(z[i]))
            likelier = 1.0 / (1.0 + odds)
            other = odds * likelier
            chances[i] = likelier if z[i] > 0.0 else other
            slopes[i] = other if z[i] > 0.0 else likelier
            curvatures[i] = other * likelier


@kernel
def _differentiate(
    normal: bool,
    signs: Array,
    basis: Array,
    point: Array,
    work: Array,
    height: Array,
    gradient: Array,
    information: Array,
) -> None:
    """One pack of lanes at a time, so that `work` stays in the cache."""
    n, flat = len(signs), work.reshape(4, -1)
    for lane in range(0, len(height), WIDTH):
        for t in range(n):
            index = splat(0.0)
            for j in range(len(point)):
                index = fma(load(basis, t, j, lane), load(point, j, lane), index)
            store(index * load(signs, t, lane), work, 0, t, 0)
        _evaluate_link(normal, flat[0], flat[1], flat[2], flat[3])

        likelihood, rescaled = splat(1.0), splat(0.0)
        for t in range(n):
            likelihood *= load(work, 1, t, 0)
            rescaled += where(likelihood < 1.0, 1.0, 0.0)
            likelihood = where(likelihood < 1.0, likelihood * _RESCALE, likelihood)
            store(load(work, 2, t, 0) * load(signs, t, lane), work, 2, t, 0)
        store(likelihood, work, 0, 0, 0)
        store(rescaled, work, 1, 0, 0)
        for i in range(min(WIDTH, len(height) - lane)):
            height[lane + i] = log(work[0, 0, i]) - work[1, 0, i] * (_POWER * LOG_2)

        # Each pass over time sums one entry of the gradient and two of the information.
        for i in range(len(point)):
            for j in range(0, i + 1, 2):
                k = min(j + 1, i)
                score = ij = ik = splat(0.0)
                for t in range(n):
                    x = load(basis, t, i, lane)
                    score, weighted = fma(x, load(work, 2, t, 0), score), x * load(work, 3, t, 0)
                    ij = fma(weighted, load(basis, t, j, lane), ij)
                    ik = fma(weighted, load(basis, t, k, lane), ik)
                store(score, gradient, i, lane)
                for value, column in ((ij, j), (ik, k)):
                    store(value, information, i, column, lane)
                    store(value, information, column, i, lane)
