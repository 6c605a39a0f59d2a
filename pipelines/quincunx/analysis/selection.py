"""Exact order statistics of any number of values, in bounded memory and linear time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from quincunx.analysis.samples import LARGEST_KEPT, Values
from quincunx.language.values import Array

Keys: TypeAlias = NDArray[np.uint64]

_DIGIT = 16
_SIGN = np.uint64(1 << 63)
_LARGEST_SORTED = 2_000_000


def in_order(values: Values) -> Array | None:
    """The valid values, sorted, if they are few enough to hold."""
    if values.sample.count > LARGEST_KEPT:
        return None
    pool, key = values.sample.pool, (values, "sorted")
    return (pool.get(key) or pool.put(key, [np.sort(np.concatenate([*values.valid()]))]))[0]


def order_statistics(values: Values, ranks: Sequence[int]) -> list[float]:
    """The valid values with these ranks, from 1."""
    if wanted := set(ranks) - values.ranked.keys():
        if (ordered := in_order(values)) is not None:
            values.ranked.update((rank, float(ordered[rank - 1])) for rank in wanted)
        else:
            values.ranked.update(select(values.valid, wanted))
    return [values.ranked[rank] for rank in ranks]


def extremes(values: Values, count: int) -> Array:
    """The `count` smallest and `count` largest valid values, or all if there are fewer."""
    kept = in_order(values)
    if kept is None:
        kept = np.empty(0)
        for chunk in values.valid():
            if len(kept) >= 2 * count:
                chunk = chunk[(chunk < kept[count - 1]) | (chunk > kept[-count])]
            kept = _ends(np.sort(np.concatenate([kept, chunk])), count)
    return _ends(kept, count)


def _ends(ordered: Array, count: int) -> Array:
    if len(ordered) <= 2 * count:
        return ordered
    return np.concatenate([ordered[:count], ordered[-count:]])


def select(
    chunks: Callable[[], Iterator[Array]], ranks: Iterable[int], limit: int = _LARGEST_SORTED
) -> dict[int, float]:
    """Radix selection: each pass fixes 16 more bits of every wanted value, so four are enough.

    Once no more than `limit` values share a rank's leading bits, they are collected and sorted.
    """
    found: dict[int, float] = {}
    # For each rank: its value's leading bits, its rank among the values with them, their number.
    waiting = {rank: (0, rank, limit + 1) for rank in ranks}
    for shift in range(64 - _DIGIT, -1, -_DIGIT):
        sizes = {prefix: size for prefix, _, size in waiting.values()}
        counts = {p: np.zeros(1 << _DIGIT, np.int64) for p, size in sizes.items() if size > limit}
        collected: dict[int, list[Array]] = {p: [] for p in sizes if p not in counts}
        for chunk in chunks():
            keys = _keys(chunk) >> np.uint64(shift)
            leading = keys >> np.uint64(_DIGIT)
            for prefix, tally in counts.items():
                digits = keys[leading == prefix].astype(np.uint16)
                tally += np.bincount(digits, minlength=len(tally))
            for prefix, parts in collected.items():
                parts.append(chunk[leading == prefix])
        ordered = {prefix: np.sort(np.concatenate(parts)) for prefix, parts in collected.items()}
        for rank, (prefix, within, _) in list(waiting.items()):
            if prefix in ordered:
                found[rank] = float(ordered[prefix][within - 1])
                del waiting[rank]
            else:
                digit = int(np.searchsorted(np.cumsum(counts[prefix]), within))
                within -= int(counts[prefix][:digit].sum())
                waiting[rank] = (prefix << _DIGIT | digit, within, int(counts[prefix][digit]))
        if not waiting:
            break
    return found | {rank: _value(key) for rank, (key, _, _) in waiting.items()}


def _keys(chunk: Array) -> Keys:
    """Whole numbers in the same order as the floats."""
    bits = np.ascontiguousarray(chunk).view(np.int64)
    return (bits ^ ((bits >> 63) & np.int64(2**63 - 1))).view(np.uint64) ^ _SIGN


def _value(key: int) -> float:
    bits = key ^ (1 << 63) if key >> 63 else key ^ (2**64 - 1)
    return float(np.uint64(bits).view(np.float64))
