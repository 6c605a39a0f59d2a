"""Read a random draw, and give any random call its address.

In `y: x + normal(0, 2) * uniform()`, the normal is a `Noise` of standard normals followed by a
`DrawFromNoise` that scales them. Its address is the seed, "dgp.equations.y" and the rank 1; the
uniform has the rank 2. No parameter is part of an address, so all cells share the noise.
"""

import inspect
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from quincunx.errors import InputError
from quincunx.language.functions import calling
from quincunx.language.functions.draw_traits import (
    StandardDraw,
    noise_parameter,
    preparations,
    takes_whole_values,
)
from quincunx.language.functions.registry import Function
from quincunx.language.functions.signatures import is_random
from quincunx.language.lowering.known_values import value_from_parameters
from quincunx.language.lowering.reader import Reader
from quincunx.language.runtime.addresses import Lanes
from quincunx.language.runtime.draw_noise import Noise
from quincunx.language.runtime.graph import Node
from quincunx.language.runtime.group_draws import group_codes, same_within_groups
from quincunx.language.runtime.operations import Apply, DrawFromNoise
from quincunx.language.syntax.tree import Call, Items, Syntax, walk
from quincunx.language.values.broadcasting import numeric
from quincunx.language.values.value_types import Matrix, Vector


def read_draw(reader: Reader, call: Call, function: Function, given: dict[str, Any]) -> Node:
    """`given` has the syntax of each argument, or its default."""
    graph, place = reader.graph, reader.place(call)
    written_columns, by = given.pop("columns", None), given.pop("by")
    parameters = {
        name: reader.read(value) if isinstance(value, Syntax) else graph.constant(value)
        for name, value in given.items()
    }
    _check_parameters(function, parameters)
    groups = None if by is None else _read_groups(reader, by)
    shapes = [node for name, node in parameters.items() if _shapes_the_noise(function, name)]

    columns: int | Node | None = None
    if written_columns is not None:
        columns = reader.whole_number(written_columns, "columns", least=1)
    prepared = {}
    for name, node in parameters.items():
        if groups is not None and node.constant is None:
            node = graph.node(Apply(same_within_groups, over_time=True), [node, groups], place)
        preparation = preparations(function).get(name)
        if preparation is not None:
            node = graph.node(Apply(preparation.prepare, (node.level is not None,)), [node], place)
            if preparation.sets_columns:
                columns = _known_size(parameters[name]) or node
        prepared[name] = node
    if columns is None and not reader.common:
        reader.bare_draws.append(place)

    noise = _noise(reader, call, function, columns, groups, shapes)
    if not function.noise or _is_standard(function, parameters):
        return noise
    if takes_whole_values(function):
        return graph.node(Apply(function.call, over_time=True), [noise, *prepared.values()], place)
    return graph.node(DrawFromNoise(function.call), [noise, *prepared.values()], place)


def _noise(
    reader: Reader,
    call: Call,
    function: Function,
    columns: int | Node | None,
    groups: Node | None,
    shapes: list[Node],
) -> Node:
    """`columns` is their number, or a matrix whose size only its value will show."""
    model, kind = reader.model, reader.definition.kind
    once = reader.once or kind == "initial"
    if once and groups is not None:
        raise InputError(
            "by= gives a draw for each group of rows, so it cannot be inside once() or an initial "
            "value. A draw with by=g is already held within each group."
        )
    has_earlier_rows = kind == "equation" and not once and groups is None
    noise = Noise(
        function.noise or function.call,
        address_of(reader, call, function),
        n=None if once else model.n,
        before=1 - reader.context.earliest if has_earlier_rows else 0,
        columns=columns if isinstance(columns, int) else None,
        fixed_draw=model.fixed_draw,
        fixed=is_fixed(reader),
        fixed_start=model.fixed_start and not once,
        mirror=function.mirror if is_mirrored(reader, function) else None,
        sized_by_matrix=isinstance(columns, Node),
        by_group=groups is not None,
    )
    lanes = one_lane(reader) if noise.fixed else reader.lanes
    leading = [node for node in (columns, groups) if isinstance(node, Node)]
    node = reader.graph.node(noise, [lanes, *leading, *shapes], reader.place(call))
    if noise.fixed_start:
        node.start_varies = any(shape.start_varies for shape in shapes)
    return node


@lru_cache(maxsize=1024)
def _shapes_the_noise(function: Function, name: str) -> bool:
    """Whether the generator itself needs the parameter, as it does the df of a t distribution."""
    return function.noise is None or name in inspect.signature(function.noise).parameters


def _read_groups(reader: Reader, by: Syntax) -> Node:
    listed = by.items if isinstance(by, Items) else (by,)
    groupings = [reader.of_whole_series().read(syntax) for syntax in listed]
    return reader.graph.node(Apply(group_codes, (reader.model.n,)), groupings, reader.place(by))


def _known_size(matrix: Node) -> int | None:
    """If it is known now, cells with different matrices of one size share their noise."""
    value = value_from_parameters(matrix)
    if isinstance(value, tuple):
        value = numeric(value)
    return len(value.values) if isinstance(value, Matrix) else None


def _check_parameters(function: Function, parameters: Mapping[str, Node]) -> None:
    """Refuse impossible ones, as far as they follow from the design."""
    plain = {name: node for name, node in parameters.items() if name not in preparations(function)}
    constants = {name: node.constant for name, node in plain.items() if node.constant is not None}
    for name, value in constants.items():
        if isinstance(value, str) or value != value:
            raise InputError(
                f'The argument "{name}" of {function.name}() is not a number: {value}.'
            )
    if function.check is None:
        return
    function.check(**constants)
    for name, node in plain.items():
        if name not in constants:
            for entry in _known_entries(node):
                function.check(**constants, **{name: entry})


def _known_entries(node: Node) -> list[float]:
    """Of a vector such as `sd=[1, 2]`, or of a number taken from one."""
    value = value_from_parameters(node)
    if isinstance(value, tuple):
        value = numeric(value)
    if isinstance(value, Vector):
        value = value.values
    return np.unique(value).tolist() if isinstance(value, np.ndarray) else []


def _is_standard(function: Function, parameters: Mapping[str, Node]) -> bool:
    """Whether the draw is its noise, as `normal(0, 1)` is."""
    declared = function.signature.parameters
    return noise_parameter(function).annotation == StandardDraw and all(
        node.constant == declared[name].default for name, node in parameters.items()
    )


def address_of(reader: Reader, call: Call, function: Function) -> tuple[Any, ...]:
    """What tells the draws of this call from all others, in every replication."""
    expression, model = reader.definition.expression, reader.model
    independent = tuple(sorted(model.independent.items()))
    # Two shuffles outside a scheme, such as of two treatments, are meant to be independent.
    is_own_shuffle = function.name == "permute" and reader.definition.kind != "scheme"
    if function.resamples and not (is_own_shuffle and function.user_digest is None):
        # All such calls in a section draw the same rows.
        key, rank = expression.source.key.rpartition(".")[0], 0
    else:
        key, rank = expression.source.key, _rank(reader, call)
    return (model.seed, key, rank, independent, *reader.repeats)


def _rank(reader: Reader, call: Call) -> int:
    """The position of a call among the random calls of its expression, from 1."""
    tree = reader.definition.expression.tree
    # Calls are told apart by identity, since `normal() + normal()` has two that are equal.
    calls = {id(node): node for node in walk(tree) if isinstance(node, Call)}
    random = [identity for identity, other in calls.items() if is_random_call(reader, other)]
    return random.index(id(call)) + 1


def is_random_call(reader: Reader, call: Call) -> bool:
    function = reader.function(call)
    return function is not None and is_random(function)


def is_fixed(reader: Reader) -> bool:
    """Whether the draws here are the same in every replication."""
    definition, model = reader.definition, reader.model
    if definition.kind == "initial" and model.fixed_start:
        return True
    return definition.kind in ("equation", "initial") and definition.owner in model.fixed


def is_mirrored(reader: Reader, function: Function) -> bool:
    """Whether the draws here come in antithetic pairs. If they should and cannot, this raises."""
    in_process = reader.definition.kind in ("equation", "initial")
    if not reader.model.antithetic or not in_process or is_fixed(reader):
        return False
    if function.mirror is None:
        raise InputError(
            f"{function.name}() has no mirror image, so the study cannot be antithetic. "
            "Remove dgp.antithetic, or hold this series fixed."
        )
    return True


def one_lane(reader: Reader) -> Node:
    """The lanes of whatever is the same in all replications."""
    return reader.graph.node(Apply(_one_lane))


def _one_lane() -> Lanes:
    return calling.ONE_LANE
