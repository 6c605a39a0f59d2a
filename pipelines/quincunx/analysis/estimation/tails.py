"""Whether a statistic's tails are too heavy for a moment to exist.

Kiviet (2012), sections 3.4 and 5.5. If P(|x| > c) falls as c^-a, moments exist only below order
a, and a times the sum of the logarithms of the k largest distances over the next is Gamma(k):
this is Hill's (1975) estimator, used as a test.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from quincunx.analysis.estimation import marks
from quincunx.analysis.estimation.cell_replications import Values
from quincunx.analysis.estimation.order_statistics import stretch
from quincunx.numerics import special

_LEVEL = 0.001
_OUTERMOST = 10
_FEWEST = 50


@lru_cache(maxsize=1024)
def _gamma_quantile(shape: int, p: float) -> float:
    return float(special.gammaincinv(shape, p))


@dataclass(frozen=True)
class Tail:
    """Hill's sums by the number of extreme values in them, from the outermost inwards."""

    sums: tuple[tuple[int, float], ...] = ()

    def mark(self, order: float) -> str:
        """For a measure that needs the moment of this order."""
        if not self.sums or self._above(max(order, 2), *self.sums[0], level=0.02):
            return ""  # the shoulders may be heavy, but the tail itself is cut off
        if not any(self._below(min(2, 2 * order), *part) for part in self.sums):
            # Further in, the index of a lognormal or Student(8) seems lower than it is.
            count, total = self.sums[1]
            level = _LEVEL if count >= 30 else _LEVEL * _LEVEL
            return marks.NO_MOMENT if order > 2 and self._below(order, count, total, level) else ""
        # Cauchy's index is 1, and never significantly below it. Without a variance there is no
        # central limit theorem either, so then the mean has to prove that it exists.
        exists = order < 2 and self._above(order, *self.sums[-1], level=_LEVEL)
        return marks.UNRELIABLE if exists else marks.NO_MOMENT

    @staticmethod
    def _below(index: float, count: int, total: float, level: float = _LEVEL) -> bool:
        return index * total > _gamma_quantile(count, 1 - level)

    @staticmethod
    def _above(index: float, count: int, total: float, level: float) -> bool:
        return index * total < _gamma_quantile(count, level)


def tail_of(values: Values) -> Tail:
    survey = values.survey
    used = survey.used
    if used < _FEWEST or survey.is_constant or values.formula.is_condition:
        return Tail()
    # The two of an antithetic pair may be equally far out, so there every second distance counts.
    step = 2 if values.sample.antithetic else 1
    units = used // step
    inner = max(_OUTERMOST, min(units // 5, round(2 * math.sqrt(units))))
    counts = (_OUTERMOST, max(_OUTERMOST, round(math.cbrt(units))), inner)
    pilot = values.pilot
    low, median, high = (pilot[len(pilot) * quarter // 4] for quarter in (1, 2, 3))
    reach = step * (inner + 1)
    ends = np.concatenate([stretch(values, 1, reach), stretch(values, used - reach + 1, used)])
    # Values that pile up look like a heavy tail but are none: p-values at zero under an
    # alternative, or a pre-test estimator that is mostly the same.
    if 0 <= ends[0] <= ends[-1] <= 1 or low == high:
        return Tail()
    # Half the IQR is added, or distances that start at zero would make every tail seem heavier.
    distances = np.sort(np.abs(ends - median))[::-step] + (high - low) / 2
    logarithms = np.log(distances[: inner + 1])
    totals = np.cumsum(logarithms)
    sums = [(k, float(totals[k - 1] - k * logarithms[k])) for k in counts]
    if not all(math.isfinite(total) for _, total in sums):
        return Tail()
    return Tail(tuple(sums))
