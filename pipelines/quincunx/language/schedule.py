"""Evaluate part of a graph again and again, a block of lanes at a time."""

import os
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from quincunx.errors import InputError
from quincunx.language.graph import Node
from quincunx.language.values import Resampled, Series, Value, Vector

# Values in the widest series of a block: few enough for the cache, and enough to hide Python.
BLOCK_VALUES = 96_000
_MOST_LANES = 8192
_VECTOR = 16
_FIRST_LANES = 2
_LARGEST_WIDENED_BLOCK = 2**21


def in_order(targets: Sequence[Node], stop: Sequence[Node] = ()) -> list[Node]:
    """All nodes below the targets, each after its inputs, and nothing below `stop`."""
    ordered: list[Node] = []
    seen: set[Node] = set()
    waiting = [(node, False) for node in reversed(targets)]
    while waiting:
        node, ready = waiting.pop()
        if ready:
            ordered.append(node)
        elif node not in seen:
            seen.add(node)
            waiting.append((node, True))
            if node not in stop:
                waiting.extend((below, False) for below in reversed(node.inputs))
    return ordered


class Schedule:
    """The steps from the `free` nodes to the targets.

    What the steps need, but does not depend on a free node, is `captured`: the caller computes it
    once. This serves a block of replications, a resampling run and an iterated formula alike.
    With `free=None`, every node is a step.
    """

    def __init__(self, free: Sequence[Node] | None, targets: Sequence[Node]):
        moving = set(free or ())
        steps = []
        for node in in_order(targets, free or ()):
            if node not in moving and (free is None or not moving.isdisjoint(node.inputs)):
                moving.add(node)
                steps.append(node)
        needed = [*(below for node in steps for below in node.inputs), *targets]
        self.captured = tuple(dict.fromkeys(node for node in needed if node not in moving))
        slot = {node: i for i, node in enumerate([*(free or ()), *self.captured, *steps])}
        last_use = {below: node for node in steps for below in node.inputs}
        self._steps = [
            (
                node,
                slot[node],
                [slot[below] for below in node.inputs],
                [slot[b] for b in node.inputs if last_use[b] is node and b not in targets],
            )
            for node in steps
        ]
        self._targets = [slot[node] for node in targets]
        self._blank = [None] * len(steps)
        self._width: int | None = None

    def run(
        self, given: Sequence[Value], observe: Callable[[Node, Value], None] | None = None
    ) -> list[Value]:
        """The targets' values, given those of the free and then the captured nodes."""
        slots = [*given, *self._blank]
        measuring = self._width is None
        width = 1
        try:
            with np.errstate(all="ignore"):
                for node, out, inputs, spent in self._steps:
                    slots[out] = value = node.compute(*[slots[i] for i in inputs])  # type: ignore[misc]
                    if measuring and node.level is not None:
                        width = max(width, _values_per_lane(value))
                    if observe is not None:
                        observe(node, value)
                    for i in spent:
                        slots[i] = None
        except InputError as error:
            raise (error.locate(*node.place) if node.place else error) from None
        if measuring:
            self._width = width
        return [slots[i] for i in self._targets]

    @property
    def width(self) -> int:
        """The size of one lane of the widest value. It is known after the first run."""
        return self._width or 1

    def blocks(self, total: int) -> Iterator[tuple[int, int]]:
        """Ranges that cover `total` lanes. The caller runs each before it asks for the next."""
        start = 0
        while start < total:
            stop = min(total, start + (self._lanes() if self._width else _FIRST_LANES))
            yield start, stop
            start = stop

    def _lanes(self) -> int:
        # The variable is for tests and tuning: no result depends on it.
        if chosen := os.environ.get("QUINCUNX_BLOCK_LANES"):
            return max(1, int(chosen))
        lanes = min(_MOST_LANES, BLOCK_VALUES // self.width) // _VECTOR * _VECTOR
        if lanes % 512 == 0 and lanes:  # rows 4096 bytes apart would share a few cache sets
            lanes -= _VECTOR
        return lanes or max(1, min(_VECTOR, _LARGEST_WIDENED_BLOCK // self.width))


def _values_per_lane(value: Value) -> int:
    if isinstance(value, Series | Vector):
        return int(value.values.size // value.values.shape[-1])
    if isinstance(value, Resampled):
        return len(value.draws) // 4  # written once and read once, so it need not stay in cache
    return 1
