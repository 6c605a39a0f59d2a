"""P-values from counts of the draws that lie beyond the observed statistic, or tie with it."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from quincunx.language.values.value_types import Array, Numbers, widen
from quincunx.numerics.kernels import kernel

Ties: TypeAlias = Literal["extreme", "mid", "random"]

# Rounding may move a statistic by this share of its own size, or of the size of a typical draw.
_TIE = 1e-12
# Rounding errors are told from small values by a gap: no draw lies between them and this share.
_GAP = 1e-6

# Ties decide a test if there are many, and counting them moves its p-value across a usual level.
_USUAL_LEVELS = (0.01, 0.05, 0.1)
_MANY_TIES, _LARGE_SHARE = 5, 0.02
TIES_DECIDE = (
    "Ties decide this test: many draws equal the observed statistic, and it would reject at a "
    'usual level if they were not counted as extreme. Choose with ties="extreme", "mid" or '
    '"random".'
)


class DrawCounts(NamedTuple):
    """For one tail: how many of the `usable` draws lie `beyond` the statistic, or are `tied`."""

    beyond: Numbers
    tied: Numbers
    usable: Numbers

    def extreme(self, ties: Ties | None, uniform: Numbers | None = None) -> Numbers:
        """The draws that count as more extreme. `uniform` places the statistic among its ties."""
        if ties == "mid":
            return self.beyond + self.tied / 2
        if ties == "random":
            assert uniform is not None
            return self.beyond + np.floor(uniform * (self.tied + 1))
        return self.beyond + self.tied

    def share(self, count: Numbers) -> Numbers:
        return (count + 1) / (self.usable + 1)

    def ties_decide(self, tails: int = 1) -> NDArray[np.bool_]:
        least, most = (tails * self.share(c) for c in (self.beyond, self.beyond + self.tied))
        crosses = np.any([(least <= level) & (level < most) for level in _USUAL_LEVELS], axis=0)
        many = (self.tied >= _MANY_TIES) & (self.tied >= _LARGE_SHARE * self.usable)
        return np.logical_and(crosses, many)


def tie_range(draws: Array, value: Numbers) -> tuple[Numbers, Numbers]:
    """The lowest and the highest number that equal `value` but for rounding.

    A value at or near 0 comes from terms that cancel, so its rounding error is a share of their
    size and not of its own. The median size of the draws stands for theirs.
    """
    value = widen(value, draws.shape[1])
    ends = value * (1 - _TIE), value * (1 + _TIE)
    low, high = np.minimum(*ends), np.maximum(*ends)
    # The largest draw bounds the median, and is quicker to find.
    reach = _TIE * np.fmax(np.fmax.reduce(draws, axis=0), -np.fmin.reduce(draws, axis=0))
    close = np.empty(len(value), np.intp)
    _count_close(np.ascontiguousarray(draws.T), value, reach, low, high, close)
    for lane in np.flatnonzero(close):
        sizes, distance = np.abs(draws[:, lane]), np.abs(draws[:, lane] - value[lane])
        sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
        typical = np.median(sizes) if len(sizes) else 0.0
        slack = _TIE * typical
        if not ((distance > slack) & (distance < _GAP * typical)).any():
            low[lane] = min(low[lane], value[lane] - slack)
            high[lane] = max(high[lane], value[lane] + slack)
    return low, high


def count_beyond(draws: Array, low: Numbers, high: Numbers) -> tuple[Numbers, Numbers]:
    """In each lane, how many draws lie above `high`, and how many below `low`."""
    above, below = np.empty((2, len(low)))
    _count_beyond(np.ascontiguousarray(draws.T), low, high, above, below)
    return above, below


@kernel
def _count_beyond(by_lane: Array, low: Numbers, high: Numbers, above: Array, below: Array) -> None:
    for lane in range(len(by_lane)):
        draws, over, under = by_lane[lane], 0, 0
        for i in range(len(draws)):
            over += draws[i] > high[lane]
            under += draws[i] < low[lane]
        above[lane], below[lane] = over, under


@kernel
def _count_close(
    by_lane: Array,
    value: Numbers,
    reach: Numbers,
    low: Numbers,
    high: Numbers,
    out: NDArray[np.intp],
) -> None:
    """The draws within `reach` of the value that lie outside the range from `low` to `high`."""
    for lane in range(len(by_lane)):
        draws, count = by_lane[lane], 0
        for i in range(len(draws)):
            is_outside = (draws[i] < low[lane]) | (draws[i] > high[lane])
            count += is_outside & (abs(draws[i] - value[lane]) <= reach[lane])
        out[lane] = count
