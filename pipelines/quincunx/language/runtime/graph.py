"""Expressions as a graph of pure functions, in which equal subexpressions are one node.

With `b: ols(y, 1, x).coef[x]` and `s: ols(y, 1, x).se[x]`, the second expression asks for a call
with the same operation and the same inputs as the first. It gets the same node, so the fit is
computed once. The same holds between cells that are read into one graph.
"""

from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quincunx.errors import InputError, Source, Span
from quincunx.language.runtime.addresses import Lanes
from quincunx.language.runtime.incidents import Incident
from quincunx.language.runtime.open_parameters import OpenParameter
from quincunx.language.runtime.operations import ConstantValue, Given, NodeOperation
from quincunx.language.values.value_types import Constant, Pooled, Series, Value, select_lanes

Place = tuple[Source, Span]
# For each cell and expression that uses a call, the cell's list of incidents.
Listeners = dict[tuple[int, str], list[Incident]]

_NO_NODES: frozenset["Node"] = frozenset()


@dataclass(eq=False, slots=True)
class Node:
    """`operation` maps the values of `inputs` to this node's."""

    operation: NodeOperation = field(default_factory=Given)
    inputs: tuple["Node", ...] = ()
    # The lanes that its value has: replications or inner draws. None if nothing in it is random.
    level: "LaneSpace | None" = None
    place: Place | None = None
    constant: Constant | None = None
    # Whether its values before t = 1 differ between replications.
    start_varies: bool = False
    # Whether a resampling run lies below it.
    nested: bool = False
    # The series below it whose recursion is still being read. Such a node is never computed.
    pending: frozenset["Node"] = frozenset()

    def error(self, message: str) -> InputError:
        """An error at the place where this step was written."""
        return self.locate(InputError(message))

    def locate(self, error: InputError) -> InputError:
        return error.locate(*self.place) if self.place else error


@dataclass(eq=False)
class LaneSpace:
    """Lanes that are replications, or the inner draws of the lanes of `parent`."""

    parent: "LaneSpace | None" = None
    lanes: Node = field(init=False)
    # For each lane, the lane of `parent` that it belongs to.
    selection: Node = field(init=False)

    def __post_init__(self) -> None:
        self.depth: int = 1 if self.parent is None else self.parent.depth + 1
        self.lanes = Node(level=self, start_varies=True)
        self.selection = Node(level=self)


def deepest(nodes: Sequence[Node]) -> LaneSpace | None:
    """The lanes of a value that is computed from these nodes."""
    found = None
    for node in nodes:
        if node.level is not None and (found is None or node.level.depth > found.depth):
            found = node.level
    return found


def in_order(targets: Sequence[Node], stop: Collection[Node] = ()) -> list[Node]:
    """All nodes below the targets, each after its inputs, and nothing below `stop`."""
    ordered: list[Node] = []
    seen: set[Node] = set()
    # The nodes on the way down, and for the targets and each of these, the inputs still to visit.
    path: list[Node] = []
    waiting = [iter(targets)]
    while waiting:
        for node in waiting[-1]:
            if node in seen:
                continue
            seen.add(node)
            if node.inputs and node not in stop:
                path.append(node)
                waiting.append(iter(node.inputs))
                break
            ordered.append(node)
        else:
            waiting.pop()
            if path:
                ordered.append(path.pop())
    return ordered


class Graph:
    """Several cells may share one graph, and then share what they have in common."""

    def __init__(self) -> None:
        self.replications = LaneSpace()
        self._nodes: dict[Hashable, Node] = {}
        self._inner_draws: dict[tuple[LaneSpace, str], LaneSpace] = {}
        self.listeners: dict[Node, Listeners] = {}
        # Each cell's way to look for pitfalls, given the outlines of the first block's values.
        self.inspectors: list[Callable[[Any], None]] = []

    def inner_draws(self, parent: LaneSpace, scheme: str) -> LaneSpace:
        """The lanes of a resampling scheme."""
        return self._inner_draws.setdefault((parent, scheme), LaneSpace(parent))

    def variable(self, name: str, level: LaneSpace | None, within: tuple[Node, ...]) -> Node:
        """A node whose value an operation supplies, such as b in nls(). Cells share it."""
        return self._nodes.setdefault((name, level, within), Node(level=level))

    @property
    def nodes(self) -> Collection[Node]:
        """All that were made, whether or not a definition came to use them."""
        return self._nodes.values()

    def open_parameter(self, parameter: OpenParameter) -> Node:
        """It has no level, as a constant has none, although it takes the lanes."""
        return self._nodes.setdefault(parameter, Node(parameter, (self.replications.lanes,)))

    def constant(self, value: Constant) -> Node:
        key = repr(value)  # which tells 1 from 1.0, and finds NaN again
        if key not in self._nodes:
            self._nodes[key] = Node(ConstantValue(value), constant=value)
        return self._nodes[key]

    def node(
        self, operation: NodeOperation, inputs: Sequence[Node] = (), place: Place | None = None
    ) -> Node:
        """The node for a step. It is made if there is none with this operation and these inputs."""
        if operation.folds and all(node.constant is not None for node in inputs):
            try:
                value = operation(*(node.constant for node in inputs))
            except InputError as error:
                raise (error.locate(*place) if place else error) from None
            if isinstance(value, int | float | str | np.generic):
                return self.constant(value)  # type: ignore[arg-type]
        level = deepest(inputs)
        pending = _NO_NODES.union(*[node.pending for node in inputs])
        if not pending and level is not None and level.parent is not None:
            inputs = [self.lift(node, level) for node in inputs]
        made = Node(operation, tuple(inputs), level, place, pending=pending)
        found = self._nodes.setdefault((operation, *inputs), made)  # hashing an operation is slow
        if found is made:
            made.start_varies = level is not None and not operation.over_time
            made.nested = operation.resamples
            for below in inputs:
                made.start_varies |= below.start_varies and operation.over_time
                made.nested |= below.nested
        return found

    def lift(self, node: Node, level: LaneSpace | None, pooled: bool = False) -> Node:
        """An outer value, repeated for each of its inner draws, or as a `Pooled` series."""
        if node.level is None or level is None or node.level is level:
            return node
        operation = Lift(pooled)
        inputs = (self.lift(node, level.parent), level.selection)
        key = (operation, *inputs)
        if key not in self._nodes:
            self._nodes[key] = Node(operation, inputs, level, node.place, nested=node.nested)
        return self._nodes[key]


@dataclass(frozen=True)
class Lift(NodeOperation):
    """Maps an outer value, and the owner of each inner lane, to the value in those lanes."""

    pooled: bool

    def __call__(self, value: Value, owners: NDArray[np.intp]) -> Value:
        return _pool(value, owners) if self.pooled else _select(value, owners)


def _pool(value: Value, lanes: NDArray[np.intp]) -> Value:
    if not isinstance(value, Series) or value.columns is not None or value.values.shape[-1] == 1:
        return _select(value, lanes)
    return Pooled(value.values[:, lanes[0] : lanes[-1] + 1], value.start, owner=lanes - lanes[0])


def _select(value: Value, lanes: NDArray[np.intp]) -> Value:
    """`lanes` ascend in runs, one for each outer lane, and repeating is quicker than gathering."""
    if isinstance(value, Lanes):
        return Lanes(np.take(value.replication, lanes), np.take(value.inner, lanes))
    if isinstance(value, Series) and value.values.shape[-1] > 1:
        first, last = lanes[0], lanes[-1]
        counts = np.diff(np.searchsorted(lanes, np.arange(first, last + 2)))
        return replace(value, values=np.repeat(value.values[..., first : last + 1], counts, -1))
    return select_lanes(value, lanes)
