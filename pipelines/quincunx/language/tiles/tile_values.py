"""What the values of nodes are while a tile is written.

| value in a block | in a tile |
|---|---|
| a constant | itself |
| `Numbers` | a `PackSymbol` |
| a `Series` without columns | `Rows` |
| a `Vector` | a `Vector` whose array holds symbols |
| `Lanes` | `Addresses` |
| a list | a tuple of these |
| a `Record`, such as a fit | a `Record` whose fields are these |
"""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from quincunx.language.tiles.vector_code.code_memory import Scratch
from quincunx.language.tiles.vector_code.function_code import FunctionCode
from quincunx.language.tiles.vector_code.pack_symbols import PackSymbol, UntraceableError
from quincunx.language.tiles.vector_code.row_indices import Row
from quincunx.language.values.value_types import Record, Value


@dataclass(eq=False)
class Rows:
    """A series for t = start..n. `at(t)` writes the code that gives one period's value."""

    start: int
    n: int
    at: Callable[[Row], PackSymbol]
    steady: bool = False
    # Whether `at` only reads memory. If not, each call repeats the arithmetic.
    is_written: bool = False
    # What one form has computed from this series, and another can use.
    kept: dict[object, Value] = field(default_factory=dict)
    # Tells it from every other, without keeping its memory in use.
    number: int = field(default_factory=itertools.count().__next__)

    @classmethod
    def in_scratch(cls, scratch: Scratch, start: int, n: int) -> "Rows":
        return cls(start, n, lambda t: scratch[t - start], scratch.steady, is_written=True)


def last_period(series: Iterable[Rows]) -> int:
    """Compiled code checks no index, so series that meet must end together."""
    ends = {rows.n for rows in series}
    if len(ends) != 1:
        raise UntraceableError("these series end in different periods")
    return ends.pop()


class Addresses(NamedTuple):
    """Which replication, and which of its inner draws, each lane is."""

    replication: PackSymbol
    inner: PackSymbol


class TileCode(FunctionCode):
    """The function of a tile, as the forms of built-in functions see it."""

    def __init__(self) -> None:
        super().__init__()
        self.doubts: list[PackSymbol] = []
        # What one form has written and another can use, such as the product of two columns.
        self.kept: dict[object, Value] = {}

    def doubt(self, condition: PackSymbol) -> None:
        """Lanes in which the condition holds are computed again by the ordinary steps."""
        self.doubts.append(condition)

    def number(self, value: Value) -> PackSymbol:
        if isinstance(value, Record) and value.main:
            value = value.get(value.main)
        if isinstance(value, int | float):
            return self.parameter(float(value))
        if not isinstance(value, PackSymbol):
            raise UntraceableError("this is not one number for each lane")
        return value

    def written(self, rows: Rows) -> Rows:
        """The series, computed once into scratch memory."""
        if not rows.is_written:
            scratch = self.scratch(rows.n - rows.start + 1, rows.steady)
            for t in self.loop(rows.start, rows.n + 1, rows.steady):
                scratch[t - rows.start] = rows.at(t)
            rows.at, rows.is_written = Rows.in_scratch(scratch, rows.start, rows.n).at, True
        return rows
