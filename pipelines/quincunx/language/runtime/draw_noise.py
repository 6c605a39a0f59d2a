"""Give a draw its addresses: in the sample and before it, redrawn or fixed, plain or mirrored."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from quincunx.errors import InputError
from quincunx.language.runtime.addresses import Lanes, stream_key
from quincunx.language.runtime.group_draws import grouping_of, one_for_each_group
from quincunx.language.runtime.history import column_axis, common_columns
from quincunx.language.runtime.operations import NodeOperation
from quincunx.language.values.axes import MAX_VALUES
from quincunx.language.values.broadcasting import numeric
from quincunx.language.values.value_types import (
    Array,
    Axis,
    Matrix,
    Series,
    Value,
    Vector,
    describe,
    widen,
)

_Part = Literal["sample", "before"]


@dataclass(frozen=True)
class Noise(NodeOperation):
    """One random call, as a function of the block's lanes and the distribution's parameters.

    Its periods before t = 1 are drawn backwards from a stream of their own, so the length of a
    burn-in changes no draw in the sample.
    """

    generate: Callable[..., Array]
    address: tuple[Any, ...]
    n: int | None  # None for one draw that is held over time
    before: int = 0
    columns: int | None = None
    fixed_draw: int = 1
    fixed: bool = False
    fixed_start: bool = False
    mirror: Callable[[Array], Array] | None = None  # set if replications come in antithetic pairs
    # If set, an input comes before the parameters: a matrix with a row for each column to draw,
    # and then the codes of the groups that each get one value.
    sized_by_matrix: bool = False
    by_group: bool = False

    def __post_init__(self) -> None:
        size = ((self.n or 1) + self.before) * (self.columns or 1)
        if size > MAX_VALUES:
            raise InputError(
                f"This draws {size:,} values in each replication; the limit is {MAX_VALUES:,}."
            )

    def __call__(self, lanes: Lanes, *inputs: Value) -> Value:
        if self.sized_by_matrix:
            matrix, *rest = inputs
            return replace(self, sized_by_matrix=False, columns=len(matrix.values))(lanes, *rest)
        if self.by_group:
            grouping = grouping_of(inputs[0])
            parameters = [one_for_each_group(parameter, grouping) for parameter in inputs[1:]]
            groups = replace(self, by_group=False, n=grouping.size, before=0)(lanes, *parameters)
            return Series(grouping.expand(groups.values))
        return self._over_time(lanes, inputs)

    def _over_time(self, lanes: Lanes, parameters: tuple[Value, ...]) -> Value:
        start, arrays = self._aligned(parameters)
        from_one = [_rows(array, slice(1 - start, None)) for array in arrays]
        values = self._draw("sample", lanes, from_one, self.n or 1)
        if start < 1:
            backwards = [_rows(array, slice(-start, None, -1)) for array in arrays]
            earlier = self._draw("before", lanes, backwards, 1 - start)[::-1]
            values = np.concatenate([widen(earlier, values.shape[-1]), values])
        if self.columns is not None:
            return Series(values, start, self.n is None, _named_axis(parameters))
        return values[0, 0] if self.n is None else Series(values[:, 0], start)

    def _is_fixed(self, part: _Part) -> bool:
        return self.fixed or (part == "before" and self.fixed_start)

    @cached_property
    def keys(self) -> dict[_Part, int]:
        parts: tuple[_Part, ...] = ("sample", "before")
        return {part: stream_key(*self.address, part, self._is_fixed(part)) for part in parts}

    def _draw(self, part: _Part, lanes: Lanes, parameters: list[Any], rows: int) -> Array:
        def generate(these: Lanes) -> Array:
            stream = these.stream(self.keys[part], rows, self.columns or 1)
            return self.generate(stream, *parameters)

        if self._is_fixed(part):
            if any(np.ndim(p) and p.shape[-1] > 1 for p in parameters):
                raise InputError("A draw that is held fixed cannot have a random parameter.")
            return generate(Lanes.of(self.fixed_draw))
        if self.mirror is None:
            return generate(lanes)
        # An even replication takes the draws of the one before it, and mirrors them.
        is_even = lanes.replication % np.uint64(2) == 0
        values = generate(Lanes(lanes.replication - is_even.astype(np.uint64), lanes.inner))
        return np.where(is_even, self.mirror(values), values)

    def _aligned(self, parameters: tuple[Value, ...]) -> tuple[int, list[Any]]:
        """The first period, and the parameters as floats or (rows, columns, lanes) from there."""
        values = [numeric(parameter) for parameter in parameters]
        moving = [v for v in values if isinstance(v, Series) and not v.held]
        if moving and self.n is None:
            raise InputError("A draw that is held over time cannot have a series as a parameter.")
        start = max([1 - self.before, *(series.start for series in moving)])
        for value in values:
            columns = column_axis(value)
            if columns is not None and len(columns) not in (1, self.columns):
                raise InputError(
                    f"A parameter is {describe(value)}, so give the draw columns={len(columns)}."
                )
        return start, [_as_array(value, start) for value in values]


def _named_axis(parameters: tuple[Value, ...]) -> Axis | None:
    """The draw's columns lie on the named axis of its parameters, if they have one."""
    axes = [column_axis(numeric(parameter)) for parameter in parameters]
    return common_columns("This draw", [axis for axis in axes if axis and axis.name])


def _as_array(value: Value, start: int) -> Any:
    if isinstance(value, Series):
        rows = value.values if value.held else value.values[start - value.start :]
        return rows if rows.ndim == 3 else rows[:, None]
    if isinstance(value, Vector):
        return value.values[None]
    if isinstance(value, Matrix):
        raise InputError(f"A parameter of this draw cannot be {describe(value)}.")
    return value[None, None] if isinstance(value, np.ndarray) else float(value)


def _rows(parameter: Any, rows: slice) -> Any:
    """Some rows of a parameter. One with a single row stands for all."""
    return parameter[rows] if np.ndim(parameter) and len(parameter) > 1 else parameter
