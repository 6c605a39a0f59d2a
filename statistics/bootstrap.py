"""Monte Carlo tests and bootstraps: what follows from a statistic's draws under a scheme.

Draws in which the statistic is missing are left out and counted. If most are, the result is
missing too. A vector statistic is treated entry by entry. Davison and Hinkley (1997), chapters 4
and 5; Kiviet (2012), chapter 6.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
from quincunx.dgp.bits.standard_noise import standard_uniforms
from quincunx.statistics.inference.counting_draws import (
    TIES_DECIDE,
    DrawCounts,
    Ties,
    count_beyond,
    tie_range,
)
from quincunx.statistics.inference.simulated_numbers import (
    FromDraws,
    Simulated,
    SortedDraws,
    count_gaps,
)
from quincunx.statistics.linalg.sums import dot, total

from quincunx.errors import InputError
from quincunx.language.functions.registry import function
from quincunx.language.values.axes import common_axis, in_order_of
from quincunx.language.values.value_types import (
    Array,
    Axis,
    Matrix,
    Numbers,
    Record,
    Resampled,
    Vector,
    describe,
    widen,
)

Tail: TypeAlias = Literal["right", "left", "both", "equal"]

# The fast double bootstrap has the binomial error of its first draws twice, which gives 4 times the
# variance, and that of its second draws once.
_DOUBLE_VARIANCE = 5.0


@function(batch=True)
def pvalue(
    statistic: Resampled,
    tail: Tail = "right",
    observed: Numbers | Vector | Matrix | None = None,
    *,
    ties: Ties | None = None,
    double: Literal["fast"] | None = None,
) -> Simulated:
    """Monte Carlo or bootstrap p-value: (count + 1) / (draws + 1), with its `mcse`.

    The count is of the draws, `under` a scheme, that are at least as extreme as the statistic
    itself: as large ("right"), as small ("left") or as large in absolute value ("both"). "equal"
    doubles the smaller of the one-sided p-values. If the statistic is pivotal and continuous,
    rejecting at p <= alpha has size alpha exactly when alpha (draws + 1) is whole. `observed`
    replaces the statistic's own value, for draws that are centred otherwise:
    `pvalue((b - outer(b)) / se, observed=t_ratio, under=pairs)`. Dufour (2006).

    Draws that tie with the statistic count as "extreme" unless `ties` is "mid", which counts half
    of them, or "random", which is exact for a discrete statistic too. `double="fast"` is the fast
    double bootstrap of Davidson and MacKinnon (2007), which draws once more from each draw.
    """
    draws, second = statistic.draws, statistic.second
    source = FromDraws(len(draws), count_gaps(draws), statistic.like)
    value = statistic.observed if observed is None else _observed_lanes(observed, statistic)
    if tail == "both":
        draws, value = np.abs(draws), np.abs(value)
        second = None if second is None else np.abs(second)
    low, high = tie_range(draws, value)
    above, below = count_beyond(draws, low, high)
    tied = source.usable - above - below
    signs = {"left": [-1.0], "equal": [1.0, -1.0]}.get(tail, [1.0])
    uniform = _tie_breakers(statistic) if ties == "random" else np.zeros(1)
    shares, decided = [], np.zeros(1, np.bool_)
    for sign in signs:
        counts = DrawCounts(above if sign > 0 else below, tied, source.usable)
        # What lies above the statistic for one tail must lie below it for the other.
        count = counts.extreme(ties, uniform if sign > 0 else 1 - uniform)
        if second is not None:
            count = _fast_double_count(count / source.usable, sign * draws, sign * second)
        shares.append(np.where(np.isnan(value), np.nan, counts.share(count)))
        decided = decided | counts.ties_decide(len(signs))
    share = np.min(shares, axis=0)
    variance = share * (1 - share) * (_DOUBLE_VARIANCE if double else 1.0)
    if ties is None:
        source.troubles[TIES_DECIDE] = decided & ~np.isnan(share)
    mcse = len(signs) * np.sqrt(variance / source.usable)
    return Simulated(np.minimum(len(signs) * share, 1.0), mcse, source)


def _tie_breakers(statistic: Resampled) -> Numbers:
    assert statistic.stream is not None
    uniforms = standard_uniforms(statistic.stream)[0, 0]
    return np.tile(uniforms, statistic.draws.shape[1] // len(uniforms))


def _fast_double_count(share: Numbers, draws: Array, second: Array) -> Numbers:
    """The draws beyond the value that leaves this share of the `second` draws beyond it."""
    ordered = SortedDraws(second)
    rank = ordered.usable - np.floor(share * ordered.usable + 1e-9)
    cut = np.where(rank == 0, -np.inf, ordered.at(np.where(rank == 0, np.nan, rank)))
    count = np.count_nonzero(draws > tie_range(draws, cut)[1], axis=0)
    return np.where(np.isnan(cut), np.nan, count)


class BootstrapInterval(Record):
    fields = ("lower", "upper", "failed")

    def __init__(self, lower: Simulated, upper: Simulated):
        self.lower, self.upper = lower, upper
        self.failed, self.troubles = lower.get("failed"), lower.troubles


@function(batch=True)
def critical_value(
    statistic: Resampled, alpha: float = 0.05, tail: Tail = "right"
) -> Simulated | BootstrapInterval:
    """Monte Carlo or bootstrap critical value of a test of size `alpha`, with its `mcse`.

    It is the m-th most extreme draw `under` a scheme, with m = floor(alpha (draws + 1)), so the
    statistic lies beyond it just when `pvalue` is at most alpha. "both" is for the statistic's
    absolute value. "equal" has the fields `lower` and `upper`, with alpha / 2 beyond each.
    """
    _check_share(alpha, "alpha", 0.05)
    draws, value = statistic.draws, statistic.observed
    if tail == "both":
        draws, value = np.abs(draws), np.abs(value)
    # Rounding must not put the statistic beyond a draw that it ties with.
    low, high = tie_range(draws, value)
    ordered = SortedDraws(np.where((draws >= low) & (draws <= high), value, draws), statistic.like)
    if tail == "equal":
        return BootstrapInterval(ordered.cut(alpha / 2, "left"), ordered.cut(alpha / 2, "right"))
    return ordered.cut(alpha, "left" if tail == "left" else "right")


@function(batch=True)
def percentile_interval(estimate: Resampled, level: float = 0.95) -> BootstrapInterval:
    """Efron's percentile interval, with the fields `lower` and `upper`.

    Its ends are the m-th smallest and the m-th largest draw of the estimate `under` a scheme, with
    m = floor((1 - level) / 2 (draws + 1)). Efron and Tibshirani (1993), chapter 13.
    """
    _check_share(level, "level", 0.95)
    ordered, share = SortedDraws(estimate.draws, estimate.like), (1 - level) / 2
    return BootstrapInterval(ordered.cut(share, "left"), ordered.cut(share, "right"))


@function(batch=True)
def percentile_t_interval(
    estimate: Resampled, se: Resampled, level: float = 0.95, symmetric: bool = False
) -> BootstrapInterval:
    """Percentile-t (studentised) interval, with the fields `lower` and `upper`.

    With t* = (estimate* - estimate) / se* in each draw `under` a scheme, it runs from
    estimate - se * (the upper critical value of t*) to estimate - se * (the lower one).
    `symmetric=true` takes plus and minus the critical value of |t*|. The scheme must have the
    estimate as its true value, so it imposes no null. Hall (1992).
    """
    _check_share(level, "level", 0.95)
    errors = _paired(se.observed, se.like, estimate, "se")
    ratios = (estimate.draws - estimate.observed) / _paired(se.draws, se.like, estimate, "se")
    ordered = SortedDraws(np.abs(ratios) if symmetric else ratios, estimate.like)

    def end(cut: Simulated, sign: int = -1) -> Simulated:
        value = estimate.observed + sign * errors * cut.value
        return Simulated(value, errors * cut.mcse, ordered)

    if symmetric:
        cut = ordered.cut(1 - level, "right")
        return BootstrapInterval(end(cut), end(cut, sign=1))
    share = (1 - level) / 2
    return BootstrapInterval(end(ordered.cut(share, "right")), end(ordered.cut(share, "left")))


@function(batch=True)
def bootstrap(estimate: Resampled) -> "Moments":
    """The bootstrap bias and standard error of an estimate, from its draws `under` a scheme.

    Fields, each with its `mcse`: `mean` and `se`, the draws' mean and standard deviation;
    `bias` = mean - estimate; and `corrected` = estimate - bias. `draws` is the vector of them all,
    or for a vector estimate a matrix with a row for each. The scheme must have the estimate as its
    true value. Efron and Tibshirani (1993), chapter 10.
    """
    return Moments(estimate)


class Moments(FromDraws):
    fields = ("mean", "bias", "corrected", "se", "draws", "failed")

    def __init__(self, estimate: Resampled):
        super().__init__(len(estimate.draws), count_gaps(estimate.draws), estimate.like)
        self._draws, self._observed = estimate.draws, estimate.observed

    def _without_gaps(self, values: Array) -> Array:
        return np.ascontiguousarray(np.where(np.isnan(self._draws), 0.0, values))

    @cached_property
    def _mean(self) -> Numbers:
        return total(self._without_gaps(self._draws)) / self.usable

    @cached_property
    def se(self) -> Simulated:
        squares = self._without_gaps(np.square(self._draws - self._mean))
        count, variance = self.usable, total(squares) / (self.usable - 1)
        spread = dot(squares, squares) / count - (count - 3) / (count - 1) * variance * variance
        mcse = np.where(variance > 0, np.sqrt(spread / (4 * count * variance)), 0.0)
        return Simulated(np.sqrt(variance), mcse, self)

    def _of_mean(self, change: Callable[[Numbers], Numbers]) -> Simulated:
        return Simulated(change(self._mean), self.se.value / np.sqrt(self.usable), self)

    @property
    def mean(self) -> Simulated:
        return self._of_mean(lambda mean: mean)

    @property
    def bias(self) -> Simulated:
        return self._of_mean(lambda mean: mean - self._observed)

    @property
    def corrected(self) -> Simulated:
        return self._of_mean(lambda mean: 2 * self._observed - mean)

    @property
    def draws(self) -> Vector | Matrix:
        draws = np.ascontiguousarray(self._draws)
        if self.like is None:
            return Vector.numbered(draws)
        if isinstance(self.like, Matrix):
            raise InputError("The draws of a matrix would need three axes. Choose a row of it.")
        draws = draws.reshape(len(draws), len(self.like.labels), -1)
        return Matrix(draws, (Axis.numbered(len(draws)), self.like.axis))


def _observed_lanes(observed: Numbers | Vector | Matrix, statistic: Resampled) -> Numbers:
    """Another observed value, laid out as the statistic's own. A number serves all its entries."""
    entries = 1 if statistic.like is None else statistic.like.values[..., 0].size
    lanes = len(statistic.observed) // entries
    if isinstance(observed, np.ndarray):
        return np.tile(widen(observed, lanes), entries)
    return _paired(widen(observed.values, lanes).reshape(-1), observed, statistic, "observed")


def _paired(values: Array, like: Vector | Matrix | None, statistic: Resampled, name: str) -> Array:
    """The lanes of `values`, whose axes are those of `like`, in the order of the statistic's."""
    target = statistic.like
    if type(like) is not type(target):
        kinds = ["a number" if value is None else describe(value) for value in (like, target)]
        raise InputError(f'"{name}" is {kinds[0]}, but the first argument is {kinds[1]}.')
    if like is None or target is None:
        return values
    before = values.shape[:-1]
    values = values.reshape(*before, *like.values.shape[:-1], -1)
    for j, (wanted, axis) in enumerate(zip(_axes(target), _axes(like), strict=True)):
        common_axis([wanted, axis], [target, like])  # refuses axes that do not fit
        values = in_order_of(wanted, axis, values, len(before) + j)
    return values.reshape(*before, -1)


def _axes(value: Vector | Matrix) -> tuple[Axis, ...]:
    return (value.axis,) if isinstance(value, Vector) else value.axes


def _check_share(value: float, name: str, usual: float) -> None:
    if not 0 < value < 1:
        raise InputError(f"{name} lies between 0 and 1, as in {usual}, but it is {value:.15g}.")
