"""Simulate a range of replications, and keep the statistics that are single numbers."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from quincunx.columns import Column
from quincunx.errors import InputError
from quincunx.language.model import Model
from quincunx.language.program import Evaluation, declared_moments, read_together
from quincunx.language.runtime.graph import Graph, Node, in_order
from quincunx.language.runtime.incidents import first_few
from quincunx.language.values.stored_columns import stored_columns
from quincunx.language.values.value_types import Array, Value, Vector
from quincunx.store.replications import InMemory


def simulate(model: Model, first: int, last: int) -> InMemory:
    """Replications first..last of one cell, counted from 1."""
    return Simulation([model]).run(first, last)[0]


def columns(name: str, value: Value) -> Iterator[tuple[str, Value]]:
    """The columns that a statistic is stored in. Series, fits and text have none."""
    for column, numbers in stored_columns(Column(name), value):
        yield str(column), numbers


def _put(numbers: Value, column: Array, filled: int, start: int, stop: int) -> None:
    """Write a block's numbers, and mark the gap before them as missing."""
    column[filled:start] = np.nan
    block = column[start:stop]
    block[:] = numbers
    missing = np.isnan(block)
    if missing.any():  # a NaN's sign and payload vary with the processor
        block[missing] = np.nan


class Simulation:
    """Cells that are evaluated together, so that what they share, draws above all, is done once.

    `wanted` are each cell's statistics to keep, by default all. With `check`, all other equations
    and statistics are evaluated too, for their mistakes.
    """

    def __init__(
        self,
        models: Sequence[Model],
        check: bool = False,
        wanted: Sequence[Iterable[str]] | None = None,
    ):
        graph = Graph()
        self.programs = read_together(models, graph)
        if wanted is None:
            wanted = [model.statistics for model in models]
        self._statistics = [(cell, name) for cell, names in enumerate(wanted) for name in names]
        targets = [self.programs[cell].nodes[name] for cell, name in self._statistics]
        if check:
            targets += [node for program in self.programs for node in program.nodes.values()]
        self.size = len(in_order(targets))
        self._vectors: dict[Node, Value] = {}
        self._has_run = False
        self._evaluate = Evaluation(graph, targets, self._observe)

    @property
    def width(self) -> int:
        """The size of the widest series of one replication, once something has run."""
        return self._evaluate.schedule.width

    def _observe(self, node: Node, value: Value) -> None:
        if isinstance(value, Vector):
            self._vectors[node] = Vector(np.empty((0, 0)), (), value.moments)

    def run(self, first: int, last: int) -> list[InMemory]:
        """Replications first..last of each cell."""
        count = last - first + 1
        stored: list[dict[str, Array]] = [{} for _ in self.programs]
        moments: list[dict[str, float]] = [{} for _ in self.programs]
        # How far each column has been written. A user's function may leave a field out of a block.
        filled: dict[tuple[int, str], int] = {}
        for start, stop in self._evaluate.schedule.blocks(count):
            replications = np.arange(first + start, first + stop, dtype=np.uint64)
            values = self._evaluate(replications, None if self._has_run else self._observe)
            if not self._has_run:
                self._has_run = True
                self._evaluate.schedule.unread = self._without_columns(values)
            for (cell, name), value in zip(self._statistics, values, strict=False):
                for column, numbers in self._columns(cell, name, value):
                    if column not in stored[cell]:
                        stored[cell][column] = np.empty(count)
                        filled[cell, column] = 0
                        order = declared_moments(self.programs[cell].nodes[name], self._vectors)
                        if math.isfinite(order):
                            moments[cell][column] = order
                    _put(numbers, stored[cell][column], filled[cell, column], start, stop)
                    filled[cell, column] = stop
            for program in self.programs:
                program.incidents[:] = first_few(program.incidents)
        for (cell, column), stop in filled.items():
            stored[cell][column][stop:] = np.nan
        results = []
        for program, values_, orders in zip(self.programs, stored, moments, strict=True):
            results.append(InMemory(values_, orders, tuple(program.incidents)))
            program.incidents[:] = [i for i in program.incidents if i.replication == 0]
        return results

    def _without_columns(self, values: Sequence[Value]) -> set[Node]:
        return {
            self.programs[cell].nodes[name]
            for (cell, name), value in zip(self._statistics, values, strict=False)
            if not self._columns(cell, name, value)
        }

    def _columns(self, cell: int, name: str, value: Value) -> list[tuple[str, Value]]:
        try:
            return list(columns(name, value))
        except InputError as error:
            raise error.locate(self.programs[cell].model.statistics[name].source) from None
