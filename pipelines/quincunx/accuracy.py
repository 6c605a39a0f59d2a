"""The accuracy of simulation results, from the plain numbers in a published table.

The formulas are those of Diaz-Emparanza, "Is a small Monte Carlo analysis a good analysis?", and
of Kiviet (2012), chapters 2 and 3. Without a `confidence`, a bound is three standard errors.

    >>> from quincunx import accuracy
    >>> accuracy.size_test(0.07, replications=2000, nominal=0.05).rejected
    True
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from quincunx.errors import InputError
from quincunx.numerics import special

__all__ = [
    "Steps",
    "Test",
    "consistency_test",
    "moment_tolerances",
    "power_test",
    "probability_within",
    "rate_interval",
    "rate_tolerance",
    "replications_needed",
    "size_test",
]

METHODS = ("successive", "conditional")
_FEWEST_EXPECTED = 5  # Diaz-Emparanza's (4): below it the normal approximation is poor


@dataclass(frozen=True)
class Test:
    """A one-sided test of a rate. It rejects when the rate is beyond `bound`."""

    statistic: float
    pvalue: float
    bound: float
    rejected: bool


@dataclass(frozen=True)
class Steps:
    """One test for each step from a sample size to the next. Each rejects below `critical`."""

    statistics: tuple[float, ...]
    critical: float
    # The power below which each step would reject, given the other powers and the variances.
    bounds: tuple[float, ...]
    rejected: bool


def rate_tolerance(rate: float, replications: float, confidence: float | None = None) -> float:
    """The error z sqrt(p (1 - p) / R) that a simulated rate stays within: Diaz-Emparanza's (8)."""
    _check(replications, rate=rate)
    return critical_value(confidence) * math.sqrt(rate * (1 - rate) / replications)


def rate_interval(
    rate: float, replications: float, confidence: float | None = None
) -> tuple[float, float]:
    """The exact binomial interval of Clopper and Pearson."""
    _check(replications, rate=rate)
    return binomial_interval(rate, replications, critical_value(confidence))


def replications_needed(
    tolerance: float,
    *,
    rate: float | None = None,
    sd: float | None = None,
    confidence: float | None = None,
) -> int:
    """The replications that estimate a rate, or the mean of a statistic with this sd, so closely.

    R = (z sd / tolerance)^2: Kiviet's (2.16) and (3.11). For any other measure, `sd` is its MCSE
    times the square root of the replications that gave it.
    """
    if rate is not None and sd is None:
        _check(1, rate=rate)
        sd = math.sqrt(rate * (1 - rate))
    elif rate is not None or sd is None:
        raise InputError("Give either rate= or sd=.")
    if not (tolerance > 0 and 0 <= sd < math.inf):
        raise InputError("The tolerance must be above zero, and sd must not be below it.")
    return max(1, math.ceil((critical_value(confidence) * sd / tolerance) ** 2 * (1 - 1e-12)))


def probability_within(rate: float, lower: float, upper: float, replications: int) -> float:
    """The exact chance that a true rate is estimated in [lower, upper]: Kiviet's Table 3.1."""
    _check(replications, rate=rate, lower=lower, upper=upper)
    first = math.ceil(round(lower * replications, 6))
    last = math.floor(round(upper * replications, 6))
    return max(0.0, _at_most(last, replications, rate) - _at_most(first - 1, replications, rate))


def moment_tolerances(
    replications: float,
    sd: float,
    *,
    bias: float = 0.0,
    skewness: float = 0.0,
    kurtosis: float = 3.0,
    confidence: float | None = None,
) -> dict[str, float]:
    """The tolerances of an estimator's mean, sd, var, mse and rmse: Kiviet's (2.31) to (2.35)."""
    _check(replications)
    if not (sd > 0 and kurtosis >= 1 + skewness**2):
        raise InputError("No distribution has these: sd > 0 and kurtosis >= 1 + skewness^2.")
    scale = critical_value(confidence) / math.sqrt(replications)
    excess = math.sqrt(kurtosis - 1)
    mse = scale * sd * math.sqrt((excess * sd) ** 2 + 4 * skewness * bias * sd + 4 * bias**2)
    return {
        "mean": scale * sd,
        "sd": scale * excess * sd / 2,
        "var": scale * excess * sd**2,
        "mse": mse,
        "rmse": mse / (2 * math.hypot(sd, bias)),
    }


def size_test(rate: float, replications: float, nominal: float, level: float = 0.05) -> Test:
    """Test that a size is no more than `nominal`: Diaz-Emparanza's (11).

    With fewer than five expected events or non-events, the p-value and bound are exact binomial.
    """
    _check(replications, rate=rate)
    _check_inside(nominal=nominal, level=level)
    sd = math.sqrt(nominal * (1 - nominal) / replications)
    statistic = (rate - nominal) / sd
    if replications * min(nominal, 1 - nominal) >= _FEWEST_EXPECTED:
        pvalue = float(special.ndtr(-statistic))
        bound = nominal - float(special.ndtri(level)) * sd
    else:
        count = max(1, round(replications))
        pvalue = 1 - _at_most(round(rate * count) - 1, count, nominal)
        bound = binomial_quantile(1 - level, count, nominal) / count
    return Test(statistic, pvalue, bound, pvalue < level)


def power_test(rate: float, replications: float, floor: float, level: float = 0.05) -> Test:
    """Test that a power is no less than `floor`: Diaz-Emparanza's (13)."""
    _check(replications, rate=rate)
    _check_inside(floor=floor)
    mirrored = size_test(1 - rate, replications, 1 - floor, level)
    return Test(-mirrored.statistic, mirrored.pvalue, 1 - mirrored.bound, mirrored.rejected)


def consistency_test(
    powers: Sequence[float],
    replications: float | Sequence[float] | None = None,
    level: float = 0.05,
    *,
    method: Literal["successive", "conditional"] = "successive",
    covariance: ArrayLike | None = None,
) -> Steps:
    """Test that power does not fall from one sample size to the next, at an overall `level`.

    The powers are in order of sample size, from independent `replications`, or else with the
    `covariance` of their estimates. "successive" divides each difference by its standard error,
    Diaz-Emparanza's (18), with Bonferroni's bound. "conditional" is his (24), corrected, for any
    number of sizes: it conditions on the earlier differences, so an early rise can hide a fall.
    """
    _check_inside(level=level)
    p = np.asarray(powers, dtype=np.float64)
    if method not in METHODS:
        raise InputError(f'The method is "successive" or "conditional", not "{method}".')
    if p.ndim != 1 or len(p) < 2:
        raise InputError("Give the powers at two or more sample sizes.")
    if (covariance is None) == (replications is None):
        raise InputError("Give either the replications or the covariance of the powers.")
    if replications is not None:
        counts = np.asarray(replications, dtype=np.float64)
        if counts.shape not in ((), p.shape):
            raise InputError("Give one number of replications, or one for each power.")
        for power, count in np.broadcast(p, counts):
            _check(count, power=power)
        covariance = np.diag(p * (1 - p) / counts)
    matrix = np.asarray(covariance, dtype=np.float64)
    if matrix.shape != (len(p), len(p)) or not np.isfinite(matrix + p).all():
        raise InputError(f"Give {len(p)} finite powers and a {len(p)} by {len(p)} covariance.")
    steps, variances = np.diff(p), np.diff(np.diff(matrix, axis=0), axis=1)
    rounding = 1e-12 * float(matrix.max())
    each = level / len(steps)
    if method == "conditional":
        each = 1 - (1 - level) ** (1 / len(steps))
        for i in range(len(steps) - 1):
            if variances[i, i] > rounding:
                slopes = variances[i + 1 :, i] / variances[i, i]
                steps[i + 1 :] -= slopes * steps[i]
                variances[i + 1 :] -= np.outer(slopes, variances[i])
    sds = np.sqrt(np.where(np.diag(variances) > rounding, np.diag(variances), 0.0))
    with np.errstate(all="ignore"):
        statistics = np.where((sds == 0) & (np.abs(steps) < 1e-12), 0.0, steps / sds)
    critical = float(special.ndtri(each))
    bounds = p[1:] - steps + critical * sds
    rejected = bool((statistics < critical).any())
    return Steps(tuple(statistics.tolist()), critical, tuple(bounds.tolist()), rejected)


def critical_value(confidence: float | None) -> float:
    """The number of standard errors in half of a two-sided interval."""
    if confidence is None:
        return 3.0
    _check_inside(confidence=confidence)
    return _portable(-special.ndtri((1 - confidence) / 2))


def tail_level(critical: float) -> float:
    """The normal probability beyond so many standard errors, on one side."""
    return math.erfc(critical / math.sqrt(2)) / 2


def binomial_interval(rate: float, trials: float, critical: float) -> tuple[float, float]:
    tail = tail_level(critical)
    hits, misses = rate * trials, (1 - rate) * trials
    lower = _portable(special.betaincinv(hits, misses + 1, tail)) if rate > 0 else 0.0
    upper = _portable(special.betainccinv(hits + 1, misses, tail)) if rate < 1 else 1.0
    return lower, upper


def binomial_quantile(probability: float, trials: int, rate: float) -> int:
    """The smallest count whose cumulative probability is at least `probability`."""
    return bisect_left(range(trials), probability, key=lambda count: _at_most(count, trials, rate))


def _portable(value: float) -> float:
    """To twelve digits: the last bits of SciPy's functions vary with the processor."""
    return float(f"{value:.12g}")


def _at_most(count: int, trials: int, rate: float) -> float:
    if not 0 <= count < trials:
        return float(count >= 0)
    return float(special.betaincc(count + 1, trials - count, rate))


def _check(replications: float, **shares: float) -> None:
    if not 0 < replications < math.inf:
        raise InputError(f"The number of replications must be above zero, not {replications}.")
    for name, share in shares.items():
        if not 0 <= share <= 1:
            raise InputError(f"The {name} must be from 0 to 1, not {share}. Write 0.05 for 5%.")


def _check_inside(**shares: float) -> None:
    for name, share in shares.items():
        if not 0 < share < 1:
            raise InputError(f'"{name}" must be between 0 and 1, not {share}. Write 0.05 for 5%.')
