"""Evaluate statistics again under a resampling scheme, with the inner draws as lanes."""

from collections.abc import Sequence

import numpy as np

from quincunx.language import arguments
from quincunx.language.addresses import DRAW_BITS, Lanes
from quincunx.language.graph import Level, Node
from quincunx.language.schedule import Schedule
from quincunx.language.values import Array, Numbers, Resampled, Value, widen

MAX_DRAWS = 2**DRAW_BITS - 1

_as_numbers = arguments.converter(Numbers, "A statistic that is resampled", 0)


class InnerRun:
    """Maps the outer lanes, and then the values of `captured`, to (draws, lanes) for each target."""

    def __init__(self, level: Level, targets: Sequence[Node], draws: int):
        self._schedule = Schedule([level.lanes, level.selection], targets)
        self._count, self._draws = len(targets), draws
        self.captured = self._schedule.captured

    def __call__(self, outer: Lanes, *captured: Value) -> tuple[Array, ...]:
        results = np.empty((self._count, len(outer) * self._draws))
        for start, stop in self._schedule.blocks(results.shape[1]):
            owner, draw = np.divmod(np.arange(start, stop), self._draws)
            inner = (outer.inner[owner] << np.uint64(DRAW_BITS)) + (draw + 1).astype(np.uint64)
            values = self._schedule.run([Lanes(outer.replication[owner], inner), owner, *captured])
            for row, value in zip(results, values, strict=True):
                row[start:stop] = _as_numbers(value)
        return tuple(row.reshape(len(outer), self._draws).T for row in results)


def resampled(position: int, observed: Value, results: Sequence[Array]) -> Resampled:
    draws = results[position]
    return Resampled(widen(_as_numbers(observed), draws.shape[1]), draws)
