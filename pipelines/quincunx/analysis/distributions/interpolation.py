"""A whole distribution from its 221 quantiles: MacKinnon (2001), equations 10 and 11.

Each regression is fitted once around each quantile, which gives a smoothed value and a slope
there. Cubic pieces join them, so the result has no jump where one window gives way to the next,
and their slopes are limited so that it never decreases (Fritsch and Carlson 1980).
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from quincunx.analysis.distributions.regression import Regression
from quincunx.language.values import Array
from quincunx.simulation.experiments import PROBABILITIES, QUANTILES

SCORES: Array = special.ndtri(PROBABILITIES)

_REACH = 4  # nine points, and fewer at the ends
_SIGNIFICANT = 2.0  # the t ratio from which the cubic term is kept
_MISFIT = 0.01  # a window that a cubic fits this badly keeps its centre as it was tabulated

_UNCLIPPED = np.arange(-_REACH, _REACH + 1)[:, None] + np.arange(QUANTILES)
_WINDOWS = np.clip(_UNCLIPPED, 0, QUANTILES - 1)
_INSIDE = _WINDOWS == _UNCLIPPED
_ROOT_ODDS = np.sqrt(PROBABILITIES / (1 - PROBABILITIES))
# Sample quantiles are a Markov chain, in which each has this correlation with the one before.
_LINKS = np.append(0.0, _ROOT_ODDS[:-1] / _ROOT_ODDS[1:])[_WINDOWS] * _INSIDE
_LINKS[0] = 0.0


@dataclass(frozen=True)
class _Spline:
    """An increasing function through (x, y), with the given slopes there."""

    x: Array
    y: Array
    slopes: Array
    slope_errors: Array  # as a share of the slopes

    def __call__(self, at: Array) -> tuple[Array, Array]:
        """Its values and slopes, held at those of the nearest end outside the knots."""
        at = np.clip(at, self.x[0], self.x[-1])
        i = np.clip(np.searchsorted(self.x, at, side="right") - 1, 0, len(self.x) - 2)
        width, rise = self.x[i + 1] - self.x[i], self.y[i + 1] - self.y[i]
        u, left, right = (
            (at - self.x[i]) / width,
            self.slopes[i] * width,
            self.slopes[i + 1] * width,
        )
        square, cube = 3 * rise - 2 * left - right, left + right - 2 * rise
        value = np.clip(self.y[i] + u * (left + u * (square + u * cube)), self.y[i], self.y[i + 1])
        return value, np.maximum(left + u * (2 * square + 3 * u * cube), 0.0) / width


class Interpolant:
    """The distribution with these quantiles and standard errors.

    A statistic of one `sign` is interpolated in logarithms if that fits better, as it does where
    the quantiles pile up at zero.
    """

    def __init__(self, quantiles: Array, errors: Array, sign: int):
        self.quantiles = _increasing(_on_one_side(quantiles, sign))
        self._errors, self._sign = errors, 0
        scale, noise = self.quantiles, errors
        if sign and (sign * self.quantiles > 0).all():
            logs = _increasing(sign * _log(sign * self.quantiles))
            relative = errors / np.abs(self.quantiles)
            if _roughness(logs, relative) < _roughness(scale, noise):
                self._sign, scale, noise = sign, logs, relative
        self._quantile = _smooth(SCORES, scale, noise)  # equation 11
        self._score = _smooth(scale, SCORES, noise / _secant_slopes(SCORES, scale))  # equation 10

    def quantile(self, p: Array) -> tuple[Array, Array]:
        """With its standard error, as the other methods."""
        score = special.ndtri(p)
        value = self._quantile(score)[0]
        if self._sign:
            value = self._sign * special.exp2(self._sign * value / math.log(2))
        # To the last bit, a quantile lies within the table.
        value = np.clip(value, self.quantiles[0], self.quantiles[-1])
        return value, np.interp(score, SCORES, self._errors)

    def probability(self, x: Array, upper: bool = False) -> tuple[Array, Array]:
        """P(X <= x), or P(X > x)."""
        score, density, _ = self._at(x)
        p = special.ndtr(-score if upper else score)
        # Exactly the tabulated probabilities at the ends, so that they can be recognised.
        ends = PROBABILITIES[[-1, 0] if upper else [0, -1]]
        p = np.where(x <= self.quantiles[0], ends[0], np.where(x >= self.quantiles[-1], ends[1], p))
        p = np.clip(p, PROBABILITIES[0], PROBABILITIES[-1])
        return p, density * np.interp(score, SCORES, self._errors)

    def density(self, x: Array) -> tuple[Array, Array]:
        score, density, share = self._at(x)
        shift = score * density / _normal_density(score) * np.interp(score, SCORES, self._errors)
        return density, density * np.sqrt(share * share + shift * shift)

    def _at(self, x: Array) -> tuple[Array, Array, Array]:
        """The normal score, the density, and the relative error of the score's slope."""
        x = np.clip(x, self.quantiles[0], self.quantiles[-1])
        score, slope = self._score(self._sign * _log(np.abs(x)) if self._sign else x)
        if self._sign:
            slope = slope / np.abs(x)
        share = np.interp(score, SCORES, self._score.slope_errors)
        return score, _normal_density(score) * slope, share


@np.errstate(all="ignore")  # tied quantiles make a window singular, and it is then not used
def _local_fits(x: Array, y: Array, errors: Array) -> tuple[Array, Array, Array, Array]:
    """Around each point, the GLS fit of a cubic in x, or a quadratic if that is enough.

    Returns the value and slope at the point, the slope's standard error, and the cubic's sum of
    squared residuals.
    """

    def whiten(values: Array) -> Array:
        scaled = values / errors[_WINDOWS] * _INSIDE
        whitened: Array = (scaled - _LINKS * np.roll(scaled, 1, axis=-2)) / np.sqrt(1 - _LINKS**2)
        return whitened

    u = x[_WINDOWS] - x
    terms, rises = whiten(np.array([np.ones_like(u), u, u * u, u * u * u])), whiten(y[_WINDOWS] - y)
    cubic, quadratic, units = Regression(terms), Regression(terms[:3]), np.eye(4)[..., None]
    (long, squares), (short, _) = cubic.fit(rises), quadratic.fit(rises)
    spread = np.sqrt(squares / (_INSIDE.sum(axis=0) - 4))
    is_cubic = np.abs(long[3]) > _SIGNIFICANT * spread * cubic.standard_error(units[3])
    shift, slope = np.where(is_cubic, long[:2], short[:2])
    slope_errors = cubic.standard_error(units[1]), quadratic.standard_error(units[1, :3])
    return y + shift, slope, np.where(is_cubic, *slope_errors), squares


def _roughness(y: Array, errors: Array) -> float:
    return float(np.nansum(_local_fits(SCORES, y, errors)[3]))


def _smooth(x: Array, y: Array, errors: Array) -> _Spline:
    values, slopes, slope_errors, squares = _local_fits(x, y, errors)
    sound = (squares < special.chdtri(_INSIDE.sum(axis=0) - 4, _MISFIT)) & (slopes > 0)
    values, slopes = np.where(sound, values, y), np.where(sound, slopes, _secant_slopes(x, y))
    # The ends stay, since they are what lies beyond the table is given. No point passes another.
    midpoints = (y[:-1] + y[1:]) / 2
    values = np.concatenate([y[:1], np.clip(values[1:-1], midpoints[:-1], midpoints[1:]), y[-1:]])
    limits = 3 * np.diff(values) / np.diff(x)
    limited = np.minimum(slopes, np.minimum(np.append(limits, np.inf), np.append(np.inf, limits)))
    return _Spline(x, values, limited, np.nan_to_num(slope_errors / slopes, nan=1.0))


def _secant_slopes(x: Array, y: Array) -> Array:
    """Of the parabola through each point and its neighbours; at an end, kept positive."""
    widths = np.diff(x)
    secants = np.diff(y) / widths
    inner = (secants[:-1] * widths[1:] + secants[1:] * widths[:-1]) / (widths[:-1] + widths[1:])
    first, last = secants[0] * (secants[0] / inner[0]), secants[-1] * (secants[-1] / inner[-1])
    return np.concatenate([[first], inner, [last]])


def _on_one_side(quantiles: Array, sign: int) -> Array:
    """In order. Noise may carry a surface across the bound at zero; such quantiles are put back,
    in proportion to their tail probabilities."""
    if sign < 0:
        return -_on_one_side(-quantiles[::-1], 1)[::-1]
    ordered = np.sort(quantiles)
    if sign and ordered[0] <= 0 < ordered[-1]:
        first = int(np.argmax(ordered > 0))
        ordered[:first] = ordered[first] * PROBABILITIES[:first] / PROBABILITIES[first]
    return ordered


def _increasing(ordered: Array) -> Array:
    """With ties moved just below the last of them, so that a mass point counts in full."""
    parted = ordered.copy()
    floor = 1e-30 * (float(np.abs(ordered).max()) or 1.0)
    for i in reversed(range(len(parted) - 1)):
        parted[i] = min(parted[i], parted[i + 1] - max(1e-13 * abs(parted[i + 1]), floor))
    return parted


def _log(x: Array) -> Array:
    """NumPy's own logarithm and exponential vary with the processor in their last bit."""
    logs: Array = special.xlogy(1.0, x)
    return logs


def _normal_density(z: Array) -> Array:
    density: Array = special.exp2(-z * z / (2 * math.log(2))) / math.sqrt(2 * math.pi)
    return density
