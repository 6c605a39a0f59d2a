"""Evaluate part of a graph again and again, a block of lanes at a time.

Take `x: t / n`, `y: x + normal()` and `m: mean(y)`, with the lanes as the one free node. The draw,
the sum and the mean depend on the lanes, so they are the steps, in that order. `x` does not, so it
is captured: the caller computes it once and passes it to every run. Each value has a slot, which is
emptied after its last use.

The first block has two lanes, and shows how much memory a lane needs. Later blocks are sized to
fit the cache. In a long run, many steps are compiled into one tile, and chains of arithmetic among
the others are each fused into one loop.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, partial
from operator import itemgetter
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from quincunx.errors import InputError
from quincunx.language.codegen.fusion import Chain, Step, find_chains, shape_of
from quincunx.language.runtime.block_sizes import lanes_in_a_block
from quincunx.language.runtime.graph import Node, in_order
from quincunx.language.values.memory import Footprint, keep_freed_memory
from quincunx.language.values.value_types import Value

if TYPE_CHECKING:
    from quincunx.language.tiles.tile import Tile

_FIRST_LANES = 2
# Of the two blocks on which a tile is written, and then checked against the ordinary steps.
_TRIAL_LANES = 72

# A tile is compiled once the steps have been asked for this many values, or more if there are many
# steps. By then it would have saved about as much time as compiling takes.
WORTH_A_TILE = 300_000_000
_STEPS_THAT_DOUBLE_IT = 100
# Each schedule writes its tile anew, even if the compiled code exists. So it must itself have been
# asked for this share of those values.
_OWN_SHARE = 0.1
# What a step costs in each lane, in values, besides those of its result.
_VALUES_FOR_A_STEP = 4
# The values asked for so far in this process, over all cells and tasks, for each list of steps.
_VALUES_RUN = Counter[int]()
# Stands for the tile among the steps. Its value is the list of the tile's results.
_TILE = Node()

Observer = Callable[[Node, Value], None]


class _SlottedStep(NamedTuple):
    node: Node
    compute: Callable[..., Value]
    output: int
    inputs: list[int]
    # The slots that no later step reads.
    spent: list[int]


def _depending_on(free: Sequence[Node], targets: Sequence[Node]) -> list[Node]:
    """The nodes between the free ones and the targets, each after its inputs."""
    moving = set(free)
    steps = []
    for node in in_order(targets, stop=set(free)):
        if node not in moving and not moving.isdisjoint(node.inputs):
            moving.add(node)
            steps.append(node)
    return steps


class Schedule:
    """The steps from the `free` nodes to the targets.

    What the steps need, but does not depend on a free node, is `captured`: the caller computes it
    once. This serves a block of replications, a resampling run and an iterated formula alike.
    With `free=None`, every node is a step.
    """

    def __init__(self, free: Sequence[Node] | None, targets: Sequence[Node]):
        if free is None:
            free, steps = [], in_order(targets)
        else:
            steps = _depending_on(free, targets)
        moving = {*free, *steps}
        needed = [*(below for node in steps for below in node.inputs), *targets]
        self.captured = tuple(dict.fromkeys(node for node in needed if node not in moving))
        # Targets that the caller does not read, such as a fit. A tile gives None for them.
        self.unread: set[Node] = set()
        self._slot = {node: i for i, node in enumerate([*free, *self.captured, *steps, _TILE])}
        self._free, self._nodes, self._targets = free, steps, list(targets)
        self._results = [self._slot[node] for node in targets]
        self._blank = [None] * (len(steps) + 1)
        self._plain = self._fused = self._plan(steps, [])
        self._footprint: Footprint | None = None
        self._shapes: dict[Node, tuple[int, ...] | None] = {}
        self._chains_compiled = 0
        # A tile is written from the outlines of one block's values, and measured on the next.
        self._tiling: Literal["later", "outline", "measure", "done"] = "later"
        self._tile: Tile | None = None
        self._tiled_footprint = Footprint()
        self._values_run = 0

    def run(self, given: Sequence[Value], observe: Observer | None = None) -> list[Value]:
        """The targets' values, given those of the free and then the captured nodes."""
        if self._footprint is None:
            return self._run_first(given, observe)
        if observe is not None:
            return self._run(self._plain, given, observe)
        if self._tiling == "outline":
            return self._run_and_write_tile(given)
        if self._tiling == "measure":
            self._tiling = "done"
            return self._run(self._fused, given, partial(_measure, self._tiled_footprint))
        return self._run(self._fused, given, None)

    @property
    def width(self) -> int:
        """The size of one lane of the widest value. It is known after the first run."""
        return self._footprint.widest if self._footprint else 1

    def blocks(self, total: int) -> Iterator[tuple[int, int]]:
        """Ranges that cover `total` lanes. The caller runs each before it asks for the next."""
        keep_freed_memory()
        start = 0
        while start < total and self._footprint is None:
            stop = min(total, start + _FIRST_LANES)
            yield start, stop
            start = stop
        if start == total:
            return
        if self._tiling == "later" and self._is_worth_a_tile(total - start):
            self._tiling = "outline"
        while start < total and self._tiling in ("outline", "measure"):
            stop = min(total, start + min(_TRIAL_LANES, self._lanes_in_a_block()))
            yield start, stop
            start = stop
        self._fuse(total - start)
        while start < total:
            if self._tile is not None and not self._tile.is_useful:
                self._use_tile(None)
                self._fuse(total - start)
            stop = min(total, start + self._lanes_in_a_block())
            yield start, stop
            start = stop

    def _run_first(self, given: Sequence[Value], observe: Observer | None) -> list[Value]:
        footprint = Footprint()
        # The given values fill the first slots.
        self._shapes.update(zip(self._slot, map(shape_of, given), strict=False))

        def measure(node: Node, value: Value) -> None:
            self._shapes[node] = shape_of(value)
            _measure(footprint, node, value)
            if observe is not None:
                observe(node, value)

        results = self._run(self._plain, given, measure)
        self._footprint = footprint
        return results

    def _run(
        self, plan: Sequence[_SlottedStep], given: Sequence[Value], observe: Observer | None
    ) -> list[Value]:
        slots = [*given, *self._blank]
        try:
            with np.errstate(all="ignore"):
                for node, compute, output, inputs, spent in plan:
                    slots[output] = compute(*[slots[i] for i in inputs])
                    if observe is not None:
                        observe(node, slots[output])
                    for i in spent:
                        slots[i] = None
        except InputError as error:
            raise node.locate(error) from None
        return [slots[i] for i in self._results]

    def _plan(self, nodes: Sequence[Node], joined: Sequence[Step]) -> list[_SlottedStep]:
        """The nodes' steps with their slots. A `joined` step takes the place of its node's own."""
        by_node = {step.node: step for step in joined}
        steps = [by_node.get(n) or Step(n, n.operation.__call__, n.inputs) for n in nodes]
        last_user = {below: step.node for step in steps for below in step.inputs}
        for target in self._targets:
            last_user.pop(target, None)
        slot = self._slot
        return [
            _SlottedStep(
                node,
                compute,
                output=slot[node],
                inputs=[slot[below] for below in inputs],
                spent=[slot[below] for below in inputs if last_user.get(below) is node],
            )
            for node, compute, inputs in steps
        ]

    @cached_property
    def _chains(self) -> list[Chain]:
        tile = self._tile
        if tile is None:
            return find_chains(self._nodes, self._targets, self._shapes)
        others = [node for node in self._nodes if node not in tile.absorbed]
        return find_chains(others, [*self._targets, *tile.inputs], self._shapes)

    def _fuse(self, lanes: int) -> None:
        chains = [chain for chain in self._chains if chain.is_worth_compiling(lanes)]
        if len(chains) > self._chains_compiled:
            self._join(chains)

    def _join(self, chains: Sequence[Chain]) -> None:
        """Plan with these chains, and with the tile as early as its inputs allow."""
        absorbed = {node for chain in chains for node in chain.absorbed}
        nodes = [node for node in self._nodes if node not in absorbed]
        joined = [chain.step for chain in chains]
        if (tile := self._tile) is not None:
            earlier = set(in_order(tile.inputs))
            later = [node for node in nodes if node not in earlier and node not in tile.absorbed]
            nodes = [*(node for node in nodes if node in earlier), _TILE, *tile.results, *later]
            joined.append(Step(_TILE, tile, tile.inputs))
            joined += [Step(node, itemgetter(i), [_TILE]) for i, node in enumerate(tile.results)]
        self._fused, self._chains_compiled = self._plan(nodes, joined), len(chains)

    def _is_worth_a_tile(self, lanes: int) -> bool:
        """Counts the lanes that are about to be run. Steps of the same kinds share their code."""
        kinds, values = self._work
        _VALUES_RUN[kinds] += lanes * values
        self._values_run += lanes * values
        enough = WORTH_A_TILE * (1 + len(self._nodes) / _STEPS_THAT_DOUBLE_IT)
        return _VALUES_RUN[kinds] >= enough and self._values_run >= _OWN_SHARE * enough

    @cached_property
    def _work(self) -> tuple[int, int]:
        """A number that stands for the kinds of the steps, and their values in one lane."""
        sizes = [math.prod((self._shapes[node] or ())[:-1]) for node in self._nodes]
        kinds = hash((*sizes, *(type(node.operation) for node in self._nodes)))
        return kinds, sum(sizes) + _VALUES_FOR_A_STEP * len(sizes)

    def _run_and_write_tile(self, given: Sequence[Value]) -> list[Value]:
        # These import numba, which is slow to load.
        from quincunx.language.tiles.passing import outline
        from quincunx.language.tiles.tile import Tile
        from quincunx.language.tiles.tile_writing import write_tile

        outlines = dict(zip(self._slot, map(outline, given), strict=False))
        results = self._run(self._plain, given, lambda node, x: outlines.update({node: outline(x)}))
        level = self._free[0].level
        assert level is not None
        written = write_tile(self._nodes, set(self._targets) - self.unread, level, outlines)
        self._tiling = "done"
        if written is not None:
            with suppress(RuntimeError):  # a later LLVM may refuse the code; the steps still work
                self._use_tile(Tile(written, level, outlines, _ordinary_steps))
                self._tiling = "measure"
        return results

    def _use_tile(self, tile: "Tile | None") -> None:
        self._tile = tile
        vars(self).pop("_chains", None)
        self._join([])

    def _lanes_in_a_block(self) -> int:
        assert self._footprint is not None
        is_tiled = self._tile is not None and self._tiling == "done"
        return lanes_in_a_block(self._footprint, self._tiled_footprint if is_tiled else None)


def _measure(footprint: Footprint, node: Node, value: Value) -> None:
    if node.level is not None:
        footprint.add(value)


def _ordinary_steps(
    inputs: Sequence[Node], results: Sequence[Node]
) -> Callable[[Sequence[Value]], list[Value]]:
    return Schedule(inputs, results).run
