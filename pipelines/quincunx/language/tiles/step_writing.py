"""Write one step of the graph into a tile, given the tile values of its inputs."""

import inspect
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from quincunx.language.codegen.loop_source import LoopBody, indented, is_elementwise
from quincunx.language.functions.signatures import wants
from quincunx.language.runtime.draw_noise import Noise
from quincunx.language.runtime.graph import Node
from quincunx.language.runtime.history import InitialRows, Prepend
from quincunx.language.runtime.operations import (
    EntryOf,
    FieldOf,
    FunctionCall,
    Lag,
    ListOf,
    PartOf,
    ShapeCheck,
)
from quincunx.language.runtime.recursion import Recursion
from quincunx.language.tiles.form_registry import TileStream, find_form
from quincunx.language.tiles.recursion_writing import write_recursion
from quincunx.language.tiles.tile_values import Rows, TileCode, last_period
from quincunx.language.tiles.vector_code.pack_symbols import PackSymbol, UntraceableError
from quincunx.language.tiles.vector_code.row_indices import Row
from quincunx.language.tiles.vector_code.tracing import traced_source
from quincunx.language.values.value_types import Labelled, Record, Regressors, Value, Vector


def write_step(code: TileCode, node: Node, inputs: Sequence[Value]) -> Value:
    """The node's tile value. Its ordinary step has run before, so its inputs are valid."""
    operation = node.operation
    match operation, inputs:
        case ShapeCheck(), [value]:
            return value
        case ListOf(), _:
            return tuple(inputs)
        case PartOf(position), [results]:
            return results[position]
        case FieldOf(name), [Record() as record] if name in record.fields:
            return record.get(name)
        case EntryOf(), [Vector() as vector]:
            entry = operation(vector)
            return entry[0] if isinstance(entry, np.ndarray) else entry
        case Lag(), [Rows() as rows]:
            return _lag(code, operation, rows)
        case InitialRows(), _:
            periods = range(operation.first - len(inputs), operation.first)
            return tuple(_at(code, value)(t) for t, value in zip(periods, inputs, strict=True))
        case Prepend(), [Rows() as rows, earlier]:
            return _prepend(code, operation.first, rows, earlier)
        case Noise(), [lanes, *parameters]:
            return _noise(code, operation, lanes, parameters)
        case Recursion(), _:
            return write_recursion(code, operation, inputs)
        case FunctionCall(), [lanes, *arguments]:
            return _call(code, operation, lanes, arguments)
        case _ if is_elementwise(node):
            return _elementwise(code, node, inputs)
    raise UntraceableError(f"{type(operation).__name__} has no vector code")


def _at(code: TileCode, value: Value) -> Callable[[Row], PackSymbol]:
    """A series' value at t. A number is the same at every t."""
    if isinstance(value, Rows):
        return value.at
    number = code.number(value)
    return lambda t: number


def _elementwise(code: TileCode, node: Node, inputs: Sequence[Value]) -> Value:
    """The statements are those that a chain or a recursion would have."""
    body, names = LoopBody(callees={}), [f"x{i}" for i in range(len(inputs))]
    result = body.node(node, names)
    lines = [f"def step({', '.join(names)}):", *indented([*body.statements, f"return {result}"])]
    step = traced_source("\n".join(lines), "step", body.callees)
    readers = [_at(code, value) for value in inputs]

    def at(t: Row) -> PackSymbol:
        return code.constant(step(*(read(t) for read in readers)))

    series = [value for value in inputs if isinstance(value, Rows)]
    if not series:
        return at(1)
    # A series is written only when it is read. If it cannot be, this step must be the one to fail.
    step(*[code.parameter(0.0)] * len(inputs))
    return Rows(max(rows.start for rows in series), last_period(series), at)


def _lag(code: TileCode, lag: Lag, rows: Rows) -> Rows:
    start, read = rows.start + lag.periods, code.written(rows).at
    if lag.zeros_from is not None and rows.start <= lag.zeros_from < start:
        zeros = (0.0,) * (start - lag.zeros_from)
        shifted = Rows(start, rows.n, lambda t: read(t - lag.periods))
        return _prepend(code, start, shifted, zeros)
    return Rows(start, rows.n, lambda t: read(t - lag.periods), rows.steady, is_written=True)


def _prepend(code: TileCode, first: int, rows: Rows, earlier: Sequence[Value]) -> Rows:
    start = first - len(earlier)
    scratch = code.scratch(rows.n - start + 1)
    for i, value in enumerate(earlier):
        scratch[i] = code.number(value)
    for t in code.loop(first, rows.n + 1):
        scratch[t - start] = rows.at(t)
    return Rows.in_scratch(scratch, start, rows.n)


def _noise(code: TileCode, noise: Noise, lanes: Value, parameters: Sequence[Value]) -> Rows:
    """A form of noise gives the stream's rows as t = 1, 2, ..."""
    has_options = noise.mirror or noise.fixed or noise.sized_by_matrix or noise.by_group
    if has_options or noise.n is None or noise.columns or (noise.before and noise.fixed_start):
        raise UntraceableError("only a plain series of draws has vector code")
    draw = partial(find_form(noise.generate), code)
    sample: Rows = draw(TileStream(noise.keys["sample"], lanes, noise.n), *parameters)
    if not noise.before:
        return sample
    backwards = draw(TileStream(noise.keys["before"], lanes, noise.before), *parameters)
    whole = code.scratch(noise.before + noise.n)
    for i in code.loop(0, noise.before):
        whole[i * -1 + (noise.before - 1)] = backwards.at(i + 1)
    for i in code.loop(0, noise.n):
        whole[i + noise.before] = sample.at(i + 1)
    return Rows.in_scratch(whole, 1 - noise.before, noise.n)


def _call(code: TileCode, call: FunctionCall, lanes: Value, values: Sequence[Value]) -> Value:
    """A list of regressors arrives as `Labelled`."""
    form, site = find_form(call.function.call), call.site
    positional, named = [], dict[str, Any]()
    for argument, value in zip(site.arguments, values, strict=True):
        if wants(call.function, argument.parameter, Regressors):
            value = Labelled(argument.labels, value)
        if argument.keyword:
            named[argument.keyword] = value
        else:
            positional.append(value)
    if "stream" in call.function.signature.parameters:
        named["stream"] = TileStream(site.stream_key, lanes, site.rows)
    try:
        inspect.signature(form).bind(code, *positional, **named)
    except TypeError:
        raise UntraceableError("the form lacks an option of this call") from None
    return form(code, *positional, **named)
