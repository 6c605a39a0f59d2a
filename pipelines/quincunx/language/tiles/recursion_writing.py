"""Write a recursion into a tile, by running the source of its ordinary loop on symbols.

That source indexes arrays of (rows, columns, lanes). Here each has one column, and one lane that
stands for all.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from quincunx.language.runtime.recursion import Recursion
from quincunx.language.tiles.tile_values import Rows, TileCode
from quincunx.language.tiles.vector_code.code_memory import Scratch
from quincunx.language.tiles.vector_code.pack_symbols import PackSymbol, UntraceableError
from quincunx.language.tiles.vector_code.row_indices import Row
from quincunx.language.tiles.vector_code.tracing import traced_source
from quincunx.language.values.value_types import Value


class _Periods(int):
    """The number of periods. A loop over them stays a loop, and is not written out."""


class _Array:
    def __init__(
        self, rows: int, read: Callable[[Row], PackSymbol], scratch: Scratch | None = None
    ):
        self.shape, self.read, self.scratch = (rows, 1, 1), read, scratch

    def __getitem__(self, index: tuple[Any, ...]) -> "PackSymbol | _Row":
        return self.read(index[0]) if len(index) == 3 else _Row(self, index[0])


class _Row:
    size = 1

    def __init__(self, array: _Array, row: Row):
        self._array, self._row = array, row

    def __getitem__(self, lane: int) -> PackSymbol:
        return self._array.read(self._row)

    def __setitem__(self, lane: int, value: PackSymbol) -> None:
        assert self._array.scratch is not None
        self._array.scratch[self._row] = value


def write_recursion(
    code: TileCode, recursion: Recursion, values: Sequence[Value]
) -> tuple[Rows, ...]:
    loop, first, n = recursion.loop, recursion.first, recursion.n
    if loop.picked or any(member.factor for member in loop.members):
        raise UntraceableError("a recursion with columns has no vector code")
    inputs = [
        code.number(value) if node.constant is not None else _input(code, value, first, n)
        for node, value in zip(loop.inputs, values, strict=False)
    ]
    earlier = list(values[len(loop.inputs) :])
    earlier += [()] * (len(loop.members) - len(earlier))  # hidden members have none
    members, results = [], []
    for member, given in zip(loop.members, earlier, strict=True):
        before = [0.0] * (member.longest_lag - len(given)) + [code.number(row) for row in given]
        rows = len(before) + recursion.rows
        scratch = code.scratch(rows)
        for i, value in enumerate(before):
            scratch[i] = value
        members.append(_Array(rows, scratch.__getitem__, scratch))
        results.append(Rows.in_scratch(scratch, first - len(before), n))

    def periods_or_range(stop: int) -> Iterable[Row]:
        return code.loop(0, stop) if isinstance(stop, _Periods) else range(stop)

    run = traced_source(recursion.source, "loop", loop.callees, range=periods_or_range)
    run(_Periods(recursion.rows), first, *members, *inputs)
    return tuple(results)


def _input(code: TileCode, value: Value, first: int, n: int) -> _Array:
    if isinstance(value, Rows):
        if value.start > first or value.n != n:
            raise UntraceableError("this series lacks some of the recursion's periods")
        return _Array(n - first + 1, lambda i: value.at(i + first))
    number = code.number(value)
    return _Array(1, lambda i: number)
