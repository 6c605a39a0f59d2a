"""Evaluate statistics again under a resampling scheme, with the inner draws as lanes.

With 3 replications in a block and 999 draws for each, an inner run has 2,997 lanes. Lane 1,000
(from 0) belongs to the second replication, which is its owner, and is that owner's draw number 2.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from quincunx.errors import InputError
from quincunx.language.runtime.addresses import DRAW_BITS, Lanes
from quincunx.language.runtime.graph import LaneSpace, Node
from quincunx.language.runtime.operations import NodeOperation
from quincunx.language.runtime.schedule import Schedule
from quincunx.language.values.broadcasting import numeric
from quincunx.language.values.value_types import (
    Array,
    Matrix,
    Record,
    Resampled,
    Series,
    Value,
    Vector,
    describe,
    widen,
)

MAX_DRAWS = 2**DRAW_BITS - 1
# The draws of all the entries of a statistic in one replication: 400 MB.
_MOST_VALUES = 50_000_000


@dataclass(frozen=True)
class InnerRun(NodeOperation):
    """Maps the outer lanes and the values of `captured` to (draws, lanes) for each target.

    The entries of a vector or matrix lie side by side, as (draws, entries * lanes).
    """

    level: LaneSpace
    targets: tuple[Node, ...]
    draws: int
    resamples = True

    @cached_property
    def _schedule(self) -> Schedule:
        return Schedule([self.level.lanes, self.level.selection], self.targets)

    @property
    def captured(self) -> tuple[Node, ...]:
        return self._schedule.captured

    def __call__(self, outer: Lanes, *captured: Value) -> tuple[Array, ...]:
        count, results = len(outer) * self.draws, list[Array]()
        # A draw's inner number has its owner's in the high bits and its own, from 1, in the low
        # bits. That is its position in the run plus an offset that depends on the owner alone.
        first_positions = np.arange(len(outer), dtype=np.uint64) * np.uint64(self.draws)
        offsets = (outer.inner << np.uint64(DRAW_BITS)) + np.uint64(1) - first_positions
        for start, stop in self._schedule.blocks(count):
            owners = np.arange(start // self.draws, (stop - 1) // self.draws + 1)
            counts = np.diff(np.minimum((owners + 1) * self.draws, stop), prepend=start)
            inner = np.arange(start, stop, dtype=np.uint64)
            inner += np.repeat(offsets[owners], counts)
            lanes = Lanes(np.repeat(outer.replication[owners], counts), inner)
            owner = np.repeat(owners, counts)
            values = list(map(_entries, self._schedule.run([lanes, owner, *captured])))
            if not results:
                results = [self._room(len(value), count) for value in values]
            for rows, value in zip(results, values, strict=True):
                rows[:, start:stop] = value
        return tuple(rows.reshape(-1, self.draws).T for rows in results)

    def _room(self, entries: int, count: int) -> Array:
        if entries * self.draws > _MOST_VALUES:
            raise InputError(
                f"This has {self.draws:,} draws of {entries:,} numbers, and the limit is "
                f"{_MOST_VALUES:,} in all. Ask for fewer draws, or choose some entries."
            )
        return np.empty((entries, count))


def resampled(
    position: int,
    is_double: bool,
    key: int,
    lanes: Lanes,
    observed: Value,
    results: Sequence[Array],
) -> Resampled:
    """The target at `position` of an inner run, beside its value in the sample itself.

    In a fast double bootstrap, the next target is the draw that is made from each draw.
    """
    own, observed = widen(_entries(observed), len(lanes)).reshape(-1), numeric(observed)
    like = observed if isinstance(observed, Vector | Matrix) else None
    second = results[position + 1] if is_double else None
    return Resampled(own, results[position], like, second, lanes.stream(key, rows=1))


def only_draw(statistic: Resampled) -> Value:
    """The draw of a statistic that was resampled once."""
    if statistic.like is None:
        return statistic.draws[0]
    shape = statistic.like.values.shape[:-1]
    return replace(statistic.like, values=statistic.draws.reshape(*shape, -1))


def _entries(statistic: Value) -> Array:
    """Its numbers, as (entries, lanes)."""
    is_plain_record = isinstance(statistic, Record) and not statistic.main
    value = statistic if is_plain_record or isinstance(statistic, str) else numeric(statistic)
    if isinstance(value, Record | Series | str):
        mend = " Choose a field with a dot." if is_plain_record else ""
        raise InputError(
            "A statistic that is resampled must be one number for each replication, a vector or a "
            f"matrix, but it is {describe(value)}.{mend}"
        )
    numbers = np.atleast_1d(value.values if isinstance(value, Vector | Matrix) else value)
    return numbers.astype(np.float64, copy=False).reshape(-1, numbers.shape[-1])
