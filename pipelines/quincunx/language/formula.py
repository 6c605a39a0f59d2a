"""An argument that a function evaluates itself, as often as it likes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from quincunx.language.schedule import Schedule
from quincunx.language.values import Value, select_lanes


@dataclass(frozen=True)
class Formula:
    """An expression as a function of its variables.

    If the function takes `**keywords`, the keywords of the call name the variables, which hide
    any other use of those names in the expression: `nls(y, a + b * x^c, a=0, b=1, c=1)`.
    Otherwise the one variable is the call's first argument, wherever the expression depends on
    it: `wald(fit, fit.coef[a] * fit.coef[b] - 1)`.
    """

    text: str
    variables: tuple[str, ...]
    schedule: Schedule
    captured: tuple[Value, ...]

    def __call__(self, *values: Value) -> Value:
        """The expression, with the variables at these values."""
        return self.schedule.run([*values, *self.captured])[0]

    def select(self, lanes: NDArray[np.intp] | Sequence[int]) -> "Formula":
        """The same formula on some of the lanes, such as those that have yet to converge."""
        return replace(self, captured=select_lanes(self.captured, np.asarray(lanes)))
