"""Choose the steps that go into a tile, and write them.

A step goes in if it has vector code, and if none of its inputs must wait for the tile. Its value
leaves the tile if another step needs it. Some values cannot leave, such as a fit. Such a step is
then left out, and the choice is made again.
"""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from quincunx.language.runtime.draw_noise import Noise
from quincunx.language.runtime.graph import LaneSpace, Lift, Node, in_order
from quincunx.language.runtime.operations import FunctionCall, Lag
from quincunx.language.runtime.recursion import Recursion
from quincunx.language.tiles import passing
from quincunx.language.tiles.step_writing import write_step
from quincunx.language.tiles.tile_values import Rows, TileCode
from quincunx.language.tiles.vector_code.code_memory import Reading
from quincunx.language.tiles.vector_code.pack_symbols import UntraceableError, where
from quincunx.language.values.value_types import Series, Value

# Series that leave a tile are all held at once, where ordinary steps would hold one at a time.
_MOST_SERIES = 8
_MOST_STEPS = 1500
_LARGEST_SCRATCH = 2**22  # numbers


class WrittenTile:
    """The code for those of `steps` that are not `left_out` and can go in.

    It is valid only if there are no `refused` steps.
    """

    def __init__(
        self,
        steps: Sequence[Node],
        targets: Collection[Node],
        level: LaneSpace,
        outlines: Mapping[Node, Value],
        left_out: Collection[Node],
    ):
        self.code = TileCode()
        self.nodes: dict[Node, None] = {}
        self.results: list[Node] = []
        self.refused: set[Node] = set()
        # The function's arrays, in order: how each input is read, or None for a result.
        self.passed: list[tuple[Node, Reading | None]] = []
        self._level, self._outlines = level, outlines
        self._values: dict[Node, Value] = {}
        self._choose(steps, left_out)
        outside = [node for node in steps if node not in self.nodes]
        wanted = {*targets, *(below for node in outside for below in node.inputs)}
        self._uses = Counter(below for node in self.nodes for below in node.inputs)
        for node in self.nodes:
            self._write(node, is_result=node in wanted)
        doubted = self.code.constant(False, "i1")
        for doubt in self.code.doubts:
            doubted |= doubt
        self.code.fill_array(1, lambda _: where(doubted, 1.0, 0.0))

    def _choose(self, steps: Sequence[Node], left_out: Collection[Node]) -> None:
        waiting: set[Node] = set()
        for node in steps:
            waits = not waiting.isdisjoint(node.inputs)
            if not waits and node not in left_out and len(self.nodes) < _MOST_STEPS:
                self.nodes[node] = None
            elif waits or not self.nodes.keys().isdisjoint(node.inputs):
                waiting.add(node)

    def _write(self, node: Node, is_result: bool) -> None:
        if any(below in self.nodes and below not in self._values for below in node.inputs):
            return  # an input was refused
        try:
            value = self._step(node)
            if isinstance(value, Rows) and self._uses[node] + is_result > 1:
                self.code.written(value)
            self._values[node] = value
            if is_result:
                if isinstance(node.operation, Lag | Lift):
                    raise UntraceableError("the ordinary step copies less")
                passing.leave(self.code, value, self._outlines[node])
                self.results.append(node)
                self.passed.append((node, None))
        # Usually an UntraceableError. But whatever fails on symbols, the ordinary step still works.
        except Exception:
            self.refused.add(node)
        for below in node.inputs:
            self._uses[below] -= 1
            if not self._uses[below]:  # which frees its scratch memory
                self._values.pop(below, None)

    def _step(self, node: Node) -> Value:
        if node.level is not self._level:
            raise UntraceableError("the step has other lanes")
        if isinstance(node.operation, Lift):
            return self._enter(node.inputs[0], "owner")
        for below in node.inputs:
            if below not in self._values:
                if below.level not in (None, self._level):
                    raise UntraceableError("an input has other lanes")
                value = self._enter(below, "own" if below.level else "single")
                if isinstance(value, Rows) and self._uses[below] > 1:
                    self.code.written(value)
                self._values[below] = value
        return write_step(self.code, node, [self._values[below] for below in node.inputs])

    def _enter(self, node: Node, reading: Reading) -> Value:
        if not passing.can_enter(self._outlines[node]):
            raise UntraceableError("this kind of value cannot enter a tile")
        self.passed.append((node, reading))
        return passing.enter(self.code, self._outlines[node], reading)

    @property
    def series_results(self) -> list[Node]:
        return [node for node in self.results if isinstance(self._outlines[node], Series)]


def write_tile(
    steps: Sequence[Node],
    targets: Collection[Node],
    level: LaneSpace,
    outlines: Mapping[Node, Value],
) -> WrittenTile | None:
    """The largest tile among the steps, or None if there is none that saves anything."""
    left_out: set[Node] = set()
    while True:
        tile = WrittenTile(steps, targets, level, outlines, left_out)
        unwanted = tile.refused or _surplus(tile)
        if not unwanted:
            break
        left_out |= unwanted
    # Draws and arithmetic alone are as quick in the ordinary steps, which write whole rows.
    saves = any(isinstance(node.operation, FunctionCall | Recursion) for node in tile.nodes)
    return tile if saves and tile.code.scratch_size <= _LARGEST_SCRATCH else None


def _surplus(tile: WrittenTile) -> set[Node]:
    """If too many series leave: those that no other result needs, or else all but the draws."""
    series = set(tile.series_results)
    if len(series) <= _MOST_SERIES:
        return set()
    others = {node for node in series if not isinstance(node.operation, Noise)}
    needed = in_order([node for node in tile.results if node not in series])
    return others.difference(needed) or others or series
