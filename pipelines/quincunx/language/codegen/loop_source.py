"""The source of a compiled loop over columns and lanes, for recursions, chains and tiles.

Arrays are (rows, columns, lanes), and `i`, `k` and `j` count along those axes. For `a0 * a1 + a2`,
where a0 is a float and a2 is the same in all lanes, the loop over one row is

    for k in range(out.shape[1]):
        row = out[i, k]
        r0 = a1[min(i, a1.shape[0] - 1), min(k, a1.shape[1] - 1)]
        r1 = a2[min(i, a2.shape[0] - 1), min(k, a2.shape[1] - 1), 0]
        for j in range(row.size):
            v0 = r0[j]
            v1 = a0 * v0
            v2 = v1 + r1
            row[j] = v2

An array with one row or one column stands for all, which is what `min` is for.
"""

from collections.abc import Callable, Sequence
from typing import Any

from quincunx.language.runtime.graph import Node
from quincunx.language.runtime.operations import Elementwise, NodeOperation, Operator
from quincunx.language.values.arithmetic import multiplied_power, power_steps

Callees = dict[str, Callable[..., Any]]


def compiles(operation: NodeOperation) -> bool:
    """Whether a loop can do this step."""
    return isinstance(operation, Elementwise) and bool(operation.template or operation.kernel)


def is_exact_power(node: Node) -> bool:
    """Whether the node is a power that is computed by multiplying or by a square root."""
    if node.operation != Operator("^"):
        return False
    exponent = node.inputs[1].constant
    return exponent == 0.5 or multiplied_power(exponent) is not None


def is_elementwise(node: Node) -> bool:
    """Whether `LoopBody.node` can write this node."""
    return compiles(node.operation) or is_exact_power(node)


def indented(lines: Sequence[str]) -> list[str]:
    return [f"    {line}" for line in lines]


class LoopBody:
    """The statements that compute one element. Each method returns the name of a value.

    The kernels that the statements call are added to `callees`.
    """

    def __init__(self, callees: Callees):
        self.callees = callees
        self.statements: list[str] = []
        self._before_lanes: list[str] = []

    def assign(self, text: str) -> str:
        name = f"v{len(self.statements)}"
        self.statements.append(f"{name} = {text}")
        return name

    def node(self, node: Node, operands: Sequence[str]) -> str:
        """A node that `is_elementwise`."""
        if not is_exact_power(node):
            return self.step(node.operation, operands)
        power = power_steps(
            operands[0],
            node.inputs[1].constant,
            multiply=lambda a, b: self.assign(f"{a} * {b}"),
            reciprocal=lambda a: self.assign(f"1.0 / {a}"),
            sqrt=lambda a: self.assign(f"np.sqrt({a})"),
        )
        assert power is not None
        return power

    def step(self, operation: NodeOperation, operands: Sequence[str]) -> str:
        """A step that `compiles`."""
        assert isinstance(operation, Elementwise)
        if operation.template:
            return self.assign(operation.template.format(*operands))
        assert operation.kernel is not None
        name = f"f_{operation.kernel.__name__}"
        self.callees[name] = operation.kernel
        return self.assign(f"{name}({', '.join(operands)})")

    def element(self, array: str, has_lanes: bool) -> str:
        """The element of an input that belongs to the current row, column and lane."""
        position = f"min(i, {array}.shape[0] - 1), min(k, {array}.shape[1] - 1)"
        if has_lanes:
            return self.lane_of(f"{array}[{position}]")
        return self._once(f"{array}[{position}, 0]")

    def lane_of(self, lanes: str) -> str:
        """The current lane of a one-dimensional array, which is looked up before the loop."""
        return self.assign(f"{self._once(lanes)}[j]")

    def _once(self, text: str) -> str:
        name = f"r{len(self._before_lanes)}"
        self._before_lanes.append(f"{name} = {text}")
        return name

    def filling(self, array: str, row: str, result: str) -> list[str]:
        """The loops that write `result` to every column and lane of one row of `array`."""
        lane = [*self.statements, f"row[j] = {result}"]
        over_lanes = ["for j in range(row.size):", *indented(lane)]
        column = [f"row = {array}[{row}, k]", *self._before_lanes, *over_lanes]
        return [f"for k in range({array}.shape[1]):", *indented(column)]


def loop_source(parameters: Sequence[str], rows: str, each_row: Sequence[str]) -> str:
    """A module that defines `loop`, which runs the lines `each_row` for i from 0 to `rows`."""
    body = [f"for i in range({rows}):", *indented(each_row)]
    header = ["import numpy as np", "", f"def loop({', '.join(parameters)}):"]
    return "\n".join([*header, *indented(body), ""])


def compile_loop(source: str, callees: Callees) -> Callable[..., None]:
    from quincunx.numerics.kernels import compile_source  # numba is slow to import

    return compile_source(source, callees)
