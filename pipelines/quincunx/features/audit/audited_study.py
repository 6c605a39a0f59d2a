"""The study under audit: its results as arrays, and which names its parts depend on."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quincunx.analysis.measures.measure_names import statistic_of
from quincunx.analysis.study_analysis import Analysis
from quincunx.analysis.summary import row_names
from quincunx.features.outputs import output_of
from quincunx.language.functions.catalogue import Catalogue
from quincunx.language.functions.registry import Function
from quincunx.language.model import Model
from quincunx.language.program import Program, read_together
from quincunx.language.runtime.graph import Graph
from quincunx.language.syntax.tree import Call, Expression, Name, Syntax, names_in, walk
from quincunx.language.values.value_types import Constant
from quincunx.plain_frames import Frame
from quincunx.store.replications import Replications
from quincunx.study.methods import METHOD
from quincunx.study.study import Study

_CHOSEN = 8
_CANDIDATES = 5000


@dataclass(frozen=True)
class AuditedStudy:
    """A cell is known by its position."""

    study: Study
    replications: Sequence[Replications]
    summary: Frame
    _programs: dict[int, Program] = field(default_factory=dict)
    _tables: dict[str, NDArray[Any]] = field(default_factory=dict)

    @cached_property
    def analysis(self) -> Analysis:
        return Analysis.of(self.study, self.replications)

    @cached_property
    def catalogue(self) -> Catalogue:
        return Catalogue(self.study.code)

    @property
    def keeps_replications(self) -> bool:
        return output_of(self.study).keeps_replications

    @property
    def has_measures(self) -> bool:
        """A distribution has quantiles instead, and a validation may have no statistics."""
        return self.keeps_replications and len(self.summary.get("measure", ())) > 0

    def count(self, cell: int) -> int:
        """The replications of a cell, which a distribution does not store."""
        return max(self.study.spec.replications, self.replications[cell].count)

    @cached_property
    def total_replications(self) -> int:
        return sum(map(self.count, range(len(self.study.cells))))

    def model(self, cell: int) -> Model:
        return self.study.model(self.study.cells[cell])

    def program(self, cell: int) -> Program:
        if cell not in self._programs:
            (self._programs[cell],) = read_together([self.model(cell)], Graph())
        return self._programs[cell]

    @cached_property
    def levels(self) -> dict[str, list[Constant]]:
        """What tells the cells apart, the methods too, with its levels."""
        cells = self.study.cells
        levels = {axis: dict.fromkeys(c.labels[axis] for c in cells) for axis in cells[0].labels}
        return {axis: list(labels) for axis, labels in levels.items() if len(labels) > 1}

    @cached_property
    def factors(self) -> dict[str, list[Constant]]:
        """The parameters that the design varies. Methods are rivals, and no factor of it."""
        if not self.study.methods:
            return self.levels
        return {name: levels for name, levels in self.levels.items() if name != METHOD}

    def place(self, cell: int) -> str:
        """' at n=25, rho=0', or nothing if there is one cell."""
        labels = self.study.cells[cell].labels
        settings = ", ".join(f"{name}={labels[name]}" for name in self.levels)
        return f" at {settings}" if settings else ""

    @property
    def chosen(self) -> list[int]:
        return self.probed(_CHOSEN)

    def probed(self, most: int, name: str = "") -> list[int]:
        """About so many cells to probe, the same number for each method and at least one.

        Methods that use the parameter `name` come first.
        """

        def ignores_name(cell: int) -> bool:
            own = self.study.method_of(self.study.cells[cell]).values()
            return not any(name in names_in(expression.tree) for expression in own)

        each = math.ceil(most / len(self._spread))
        turns = zip_longest(*(cells[:each] for cells in self._spread))
        return sorted((cell for cell in chain(*turns) if cell is not None), key=ignores_name)

    @cached_property
    def _spread(self) -> list[list[int]]:
        """For each method, some of its cells that are spread over the design."""
        by_method: dict[object, list[int]] = {}
        for position, cell in enumerate(self.study.cells):
            method = cell.labels[METHOD] if self.study.methods else ""
            by_method.setdefault(method, []).append(position)
        return [self._far_apart(cells) for cells in by_method.values()]

    def _far_apart(self, cells: Sequence[int]) -> list[int]:
        """Each next one has the most new levels, and then the greatest distance."""
        if not self.factors:
            return list(cells[:1])
        spaced = np.linspace(0, len(cells) - 1, min(len(cells), _CANDIDATES))
        candidates = [cells[i] for i in spaced.round().astype(int)]
        ranks = {
            name: {label: i for i, label in enumerate(levels)}
            for name, levels in self.factors.items()
        }
        labels = (self.study.cells[cell].labels for cell in candidates)
        points = np.array([[ranks[name][own[name]] for name in ranks] for own in labels])
        steps = np.array([1000 // (len(rank) - 1) or 1 for rank in ranks.values()])
        picked = [0]
        while len(picked) < min(_CHOSEN, len(candidates)):
            gaps = np.abs(points[:, None] - points[picked])
            new = (gaps > 0).all(axis=1).sum(axis=1)
            distance = (gaps * steps).sum(axis=2).min(axis=1)
            picked.append(int(np.argmax(new * (distance.max() + 1) + distance)))
        return [candidates[i] for i in picked]

    def table(self, column: str) -> NDArray[Any]:
        """A column of the summary, by cell and by measure as in `measures`."""
        if column not in self._tables:
            values = np.asarray(self.summary[column])
            shape = (len(self.study.cells), len(self.measures))
            is_numeric = values.dtype.kind in "fi"
            table = np.full(shape, np.nan) if is_numeric else np.full(shape, "", dtype=object)
            table[self._rows] = values
            self._tables[column] = table
        return self._tables[column]

    @cached_property
    def measures(self) -> list[str]:
        return list(dict.fromkeys(self._row_names))

    @cached_property
    def _row_names(self) -> list[str]:
        return row_names(self.summary, self.analysis)

    @cached_property
    def _rows(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """The summary's rows are in the order of the cells."""
        starts_cell = np.zeros(len(self._row_names), np.bool_)
        for name in self.levels:
            labels = np.asarray(self.summary[name])
            starts_cell[1:] |= labels[1:] != labels[:-1]
        positions = {name: position for position, name in enumerate(self.measures)}
        return np.cumsum(starts_cell), np.array([positions[name] for name in self._row_names])

    @cached_property
    def statistics(self) -> dict[str, list[Expression]]:
        """Each statistic's definition, or the definition that each method gives it."""
        found: dict[str, list[Expression]] = {}
        for section in (*self.study.methods.values(), self.study.template.statistics):
            for name, expression in section.items():
                found.setdefault(name, []).append(expression)
        return found

    @cached_property
    def process(self) -> list[Expression]:
        model = self.study.template
        return [*model.equations.values(), *chain(*model.initial.values())]

    @cached_property
    def in_process(self) -> set[str]:
        """The names that the data depend on, with the grid's parameters that set them."""
        study, design = self.study, self.study.design
        needs = {name: set(names_in(value.tree)) for name, value in design.derive.items()}
        for axis, levels in design.grid.items():
            for name, value in chain(*(level.values.items() for level in levels)):
                used = names_in(value.tree) if isinstance(value, Expression) else ()
                needs.setdefault(name, set()).update([axis, *used])
        written = [*self.process, study.burn_in, study.fixed_draw]
        series = {name for cell in study.cells for name in cell.series}
        return _closure({"n", *series, *chain(*(names_in(e.tree) for e in written))}, needs)

    def behind(self, tree: Syntax) -> Iterator[Syntax]:
        """Each node of the tree, and of the statistics that it uses, however indirectly."""
        needs = {
            name: {used for expression in own for used in names_in(expression.tree)}
            for name, own in self.statistics.items()
        }
        used = _closure(map(statistic_of, names_in(tree)), needs) & needs.keys()
        definitions = chain(*(self.statistics[name] for name in sorted(used)))
        return chain(walk(tree), *(walk(expression.tree) for expression in definitions))

    def function(self, node: Syntax) -> Function | None:
        if isinstance(node, Call) and isinstance(node.target, Name):
            return self.catalogue.find(node.target.name)
        return None

    @cached_property
    def calls_own_code(self) -> bool:
        model = self.study.template
        schemes = chain(*(scheme.values() for scheme in model.resampling.values()))
        written = chain(
            self.process, self.study.design.expressions(), schemes, *self.statistics.values()
        )
        functions = (
            self.function(node) for expression in written for node in walk(expression.tree)
        )
        return any(function and function.user_digest for function in functions)


def _closure(names: Iterable[str], needs: Mapping[str, set[str]]) -> set[str]:
    found: set[str] = set()
    new = set(names)
    while new:
        found |= new
        new = set[str]().union(*(needs.get(name, ()) for name in new)) - found
    return found
