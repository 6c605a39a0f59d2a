"""Compile a chain of elementwise steps into one loop, which reads and writes memory once.

Step by step, `y: 1 + 2 * x + u` writes out 2 * x, then 1 + 2 * x, and then y. As a chain, it has
the inputs 1, 2, x and u, and one loop computes each element of y from theirs.

The loop does the same exactly rounded operations as the steps, so no bit depends on whether a
chain is fused. Compiling takes a moment, and is left to runs that are long enough to repay it.
"""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from enum import Enum, auto
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from quincunx.language.codegen.loop_source import (
    LoopBody,
    compile_loop,
    is_elementwise,
    is_exact_power,
    loop_source,
)
from quincunx.language.runtime.graph import Node
from quincunx.language.runtime.operations import ShapeCheck
from quincunx.language.values.broadcasting import broadcast
from quincunx.language.values.memory import aligned
from quincunx.language.values.value_types import Array, Axis, Series, Value, Vector

# A loop is compiled once it would have saved this many values, or about a tenth of a second.
WORTH_COMPILING = 200_000_000
# What each loop would have saved so far in this process, over all cells and tasks.
_SAVINGS = Counter[tuple[str, ...]]()
# A comparison or a choice takes NumPy about this many passes, to keep missing values missing.
_PASSES_WITH_GAPS = 3
_LONGEST = 40  # steps in a chain; the time to compile grows faster than their number


class Step(NamedTuple):
    """`compute` maps the values of `inputs` to the value of `node`."""

    node: Node
    compute: Callable[..., Value]
    inputs: Sequence[Node]


class _InputForm(Enum):
    """A chain has a loop for each combination of these that it meets."""

    NUMBER = auto()
    ONE_LANE = auto()
    LANES = auto()

    @classmethod
    def of(cls, given: float | Array) -> "_InputForm":
        if isinstance(given, float):
            return cls.NUMBER
        return cls.ONE_LANE if given.shape[2] == 1 else cls.LANES


def shape_of(value: Value) -> tuple[int, ...] | None:
    """The shape of a value that may enter a chain: () for a plain number, and None if it may not.

    Labels decide how the entries of two operands are paired. That is left to the single steps.
    """
    if isinstance(value, int | float):
        return ()
    is_plain_series = isinstance(value, Series) and value.across is None
    is_plain_vector = isinstance(value, Vector) and value.axis == Axis.numbered(len(value.labels))
    array = value.values if is_plain_series or is_plain_vector else value
    return array.shape if isinstance(array, np.ndarray) else None


class Chain:
    """The step `root` with the steps among `inner` that lead to it. It takes `inputs`."""

    def __init__(self, root: Node, inner: set[Node], shape: tuple[int, ...]):
        self.inputs: list[Node] = []
        self.absorbed: set[Node] = set()
        self._inner = inner
        self._body = LoopBody(callees={})
        self._names: dict[Node, str] = {}
        self._loops: dict[tuple[_InputForm, ...], Callable[..., None]] = {}
        self._result = self._step(root)
        passes = sum(_PASSES_WITH_GAPS if "np.nan" in line else 1 for line in self._body.statements)
        # Values in one lane that are no longer written out and read again.
        self.saving = (passes - 1) * math.prod(shape[:-1])
        self.step = Step(root, partial(broadcast, self._run), self.inputs)

    def is_worth_compiling(self, lanes: int) -> bool:
        """Counts the lanes that are about to be run."""
        key = tuple(self._body.statements)
        _SAVINGS[key] += self.saving * lanes
        return _SAVINGS[key] >= WORTH_COMPILING

    def _value(self, node: Node) -> str:
        if node in self._inner and node not in self._names:
            self.absorbed.add(node)
            self._names[node] = self._step(node)
        # Each use of a constant is an input of its own. Otherwise a cell in which two parameters
        # happen to be equal would need another loop.
        elif node not in self._names or node.constant is not None:
            self._names[node] = f"x{len(self.inputs)}"
            self.inputs.append(node)
        return self._names[node]

    def _step(self, node: Node) -> str:
        if isinstance(node.operation, ShapeCheck):
            return self._value(node.inputs[0])
        # A power's exponent decides its statements, and is no input.
        inputs = node.inputs[:1] if is_exact_power(node) else node.inputs
        return self._body.node(node, [self._value(below) for below in inputs])

    def _run(self, *operands: Any) -> Array:
        given = [_as_input(operand) for operand in operands]
        shapes = [x.shape for x in given if isinstance(x, np.ndarray)]
        out = aligned(*(max(sizes) for sizes in zip(*shapes, strict=True)))
        forms = tuple(map(_InputForm.of, given))
        if forms not in self._loops:
            self._loops[forms] = self._compile(forms)
        self._loops[forms](out, *given)
        axes = max(x.ndim for x in operands if isinstance(x, np.ndarray))
        return out.reshape(out.shape[-axes:])

    def _compile(self, forms: Sequence[_InputForm]) -> Callable[..., None]:
        """The chain's statements, after others that give each input x0, x1, ... its value."""
        loop = LoopBody(self._body.callees)
        arrays = [f"a{i}" for i in range(len(forms))]
        for i, (array, form) in enumerate(zip(arrays, forms, strict=True)):
            element = array
            if form is not _InputForm.NUMBER:
                element = loop.element(array, has_lanes=form is _InputForm.LANES)
            loop.statements.append(f"x{i} = {element}")
        loop.statements += self._body.statements
        each_row = loop.filling("out", "i", self._result)
        return compile_loop(loop_source(["out", *arrays], "out.shape[0]", each_row), loop.callees)


def _as_input(operand: Any) -> float | Array:
    if isinstance(operand, np.ndarray):
        return np.array(operand, np.float64, order="C", ndmin=3, copy=None)
    return float(operand)


def find_chains(
    nodes: Sequence[Node], targets: Sequence[Node], shapes: Mapping[Node, tuple[int, ...] | None]
) -> list[Chain]:
    """The chains that save anything, among nodes that have run once and had these shapes.

    A step joins the chain of its only user, if it has the same shape: nothing is computed twice.
    """
    elementwise = [
        node
        for node in nodes
        if _can_join(node) and shapes[node] and None not in map(shapes.get, node.inputs)
    ]
    uses = Counter([*targets, *(below for node in nodes for below in set(node.inputs))])
    candidates, inner = set(elementwise), set[Node]()
    length = Counter(elementwise)
    for node in elementwise:
        for below in dict.fromkeys(node.inputs):
            joins = below in candidates and uses[below] == 1 and shapes[below] == shapes[node]
            if joins and length[node] + length[below] <= _LONGEST:
                inner.add(below)
                length[node] += length[below]
    chains = [Chain(node, inner, shapes[node] or ()) for node in elementwise if node not in inner]
    return [chain for chain in chains if chain.saving > 0]


def _can_join(node: Node) -> bool:
    """A check of a shape can be left out of the loop, since it has passed once by now."""
    return is_elementwise(node) or isinstance(node.operation, ShapeCheck)
