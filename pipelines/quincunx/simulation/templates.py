"""Read a batch of tiny cells once, and run it again for batches that differ only in some numbers.

Reading a cell takes longer than simulating it a thousand times. In `y: mu + beta * y(-1) + u`,
nothing looks at mu and beta until they meet the series. So they are left open, and one simulation
serves all their values. Every other parameter stays a constant, since reading may fold it, check
it, or choose a branch or a shape by it.

A parameter is left open only where +, -, * or / joins it to a random array. Such a step takes a
number and an array of one lane alike, so all later steps get the same bits.
"""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from quincunx.errors import QuincunxError
from quincunx.language.model import Model
from quincunx.language.program import Evaluation, read_together
from quincunx.language.runtime.graph import Graph, Node, in_order
from quincunx.language.runtime.open_parameters import OpenParameter
from quincunx.language.runtime.operations import Given, Operator
from quincunx.language.runtime.recursion import Recursion
from quincunx.language.slices import expressions_of
from quincunx.language.syntax.tree import Call, Name, Operation, Syntax, children, walk
from quincunx.language.values.value_types import Matrix, Series, Vector
from quincunx.simulation.simulate import Simulation
from quincunx.store.hashing import cell_hashes

# Batches that are read in the plain way first, since a template may need a loop compiled.
WORTH_COMPILING_TEMPLATES = 32
# Those of one kind, since making a template takes about as long as reading this many.
WORTH_A_TEMPLATE = 3
_MOST_KINDS = 64
_ARITHMETIC = ("+", "-", "*", "/")


@dataclass(frozen=True)
class _Template:
    simulation: Simulation
    parameters: Sequence[OpenParameter]

    def with_values(self, values: Sequence[float]) -> Simulation:
        for parameter, value in zip(self.parameters, values, strict=True):
            parameter.value = value
        for program in self.simulation.programs:  # a run that was cut short leaves its own behind
            program.incidents[:] = [i for i in program.incidents if i.replication == 0]
        return self.simulation


class Templates:
    """Makes simulations. Each may be used only until the next one is asked for."""

    def __init__(self) -> None:
        self._batches = 0
        self._met = Counter[Hashable]()
        self._made: dict[Hashable, _Template | None] = {}

    def simulation(self, models: Sequence[Model], wanted: Sequence[Sequence[str]]) -> Simulation:
        """It gives the same replications as `Simulation(models, wanted=wanted)`."""
        self._batches += 1
        names = _names_to_leave_open(models) if self._batches > WORTH_COMPILING_TEMPLATES else []
        if not names:
            return Simulation(models, wanted=wanted)
        values, slots = _slots(models, names)
        # The hashes cover all that decides a number, with each open value's slot in its place.
        hashes = cell_hashes(map(_with_parameters, models, slots))
        kind = (tuple(names), tuple(hashes), tuple(map(tuple, wanted)))
        if kind not in self._met and len(self._met) >= _MOST_KINDS:
            self._met.clear()
            self._made.clear()
        self._met[kind] += 1
        if kind not in self._made and self._met[kind] > WORTH_A_TEMPLATE:
            self._made[kind] = _template(models, wanted, values, slots)
        template = self._made.get(kind)
        return template.with_values(values) if template else Simulation(models, wanted=wanted)


def _names_to_leave_open(models: Sequence[Model]) -> list[str]:
    """By how they are written. `_has_same_bits` has the last word."""
    if any(model.code.files or model.resampling for model in models):
        return []
    names = set(models[0].parameters) - {"n"}
    for model in models:
        names = {name for name in names if _is_number(model.parameters.get(name))}
    trees = {id(e): e.tree for model in models for e in expressions_of(model)}
    for tree in trees.values():
        names -= set(_other_uses(tree, models[0].parameters))
    return sorted(names)


def _is_number(value: Any) -> bool:
    """One that a float holds exactly, and that is not missing."""
    return type(value) in (int, float) and abs(value) < 2**53


def _other_uses(tree: Syntax, parameters: Mapping[str, object]) -> Iterator[str]:
    """The names that stand anywhere but in arithmetic with something more than parameters."""

    def is_known(part: Syntax) -> bool:
        return part.name in parameters if isinstance(part, Name) else not isinstance(part, Call)

    if isinstance(tree, Name):
        yield tree.name
    for node in walk(tree):
        is_arithmetic = isinstance(node, Operation) and node.operator in _ARITHMETIC
        if not is_arithmetic or all(map(is_known, walk(node))):
            yield from (child.name for child in children(node) if isinstance(child, Name))


def _slots(
    models: Sequence[Model], names: Sequence[str]
) -> tuple[list[float], list[dict[str, int]]]:
    """The open values, and for each cell where its own are among them.

    Cells with one value of a name have one slot, so that they share what is computed from it.
    """
    places: dict[tuple[str, str], int] = {}
    values: list[float] = []
    slots: list[dict[str, int]] = [{} for _ in models]
    for model, own in zip(models, slots, strict=True):
        for name in names:
            value = model.parameters[name]
            assert isinstance(value, int | float)
            own[name] = places.setdefault((name, repr(value)), len(values))
            if own[name] == len(values):
                values.append(float(value))
    return values, slots


def _with_parameters(model: Model, changed: Mapping[str, Any]) -> Model:
    return replace(model, parameters={**model.parameters, **changed})


def _template(
    models: Sequence[Model],
    wanted: Sequence[Sequence[str]],
    values: Sequence[float],
    slots: Sequence[Mapping[str, int]],
) -> _Template | None:
    parameters = [OpenParameter(value) for value in values]
    opened = [
        _with_parameters(model, {name: parameters[slot] for name, slot in own.items()})
        for model, own in zip(models, slots, strict=True)
    ]
    try:
        if _has_same_bits(opened):
            return _Template(Simulation(opened, wanted=wanted), parameters)
    except QuincunxError:  # something needs a value after all
        pass
    return None


def _has_same_bits(models: Sequence[Model]) -> bool:
    """Whether every open parameter goes only into random recursions, and arithmetic with arrays.

    A plain number such as `fit.df` would not do: its sum with a parameter may be an exponent.
    """
    graph = Graph()
    read_together(models, graph)
    users: list[Node] = []
    partners: list[Node] = []
    for node in graph.nodes:
        others = [below for below in node.inputs if not isinstance(below.operation, OpenParameter)]
        if len(others) == len(node.inputs):
            continue
        operation = node.operation
        is_arithmetic = isinstance(operation, Operator) and operation.sign in _ARITHMETIC
        if is_arithmetic and node.pending:  # its recursion takes the parameter too
            continue
        if node.level is None or not (is_arithmetic or isinstance(operation, Recursion)):
            return False
        users.append(node)
        if is_arithmetic:
            partners += others
    supplied = {node for node in in_order(users) if isinstance(node.operation, Given)}
    if supplied - {graph.replications.lanes}:  # as in a rolling window, or a formula to be fitted
        return False
    graph.inspectors.clear()  # they would expect the outline of every node
    found = Evaluation(graph, partners)([1, 2])
    return all(isinstance(value, np.ndarray | Series | Vector | Matrix) for value in found)
