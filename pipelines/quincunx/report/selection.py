"""The cells and measures that one table or figure shows, and what tells them apart."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat

from quincunx.errors import InputError, suggest
from quincunx.language.values.value_types import Constant
from quincunx.report.naming import ENTRY, METHOD
from quincunx.report.tables.rounding import level_text
from quincunx.wording import listed

Levels = tuple[Constant, ...]


class Misfit(InputError):
    """A mistake under one key of a table or figure, whose place the caller knows."""

    def __init__(self, key: str, message: str):
        super().__init__(message)
        self.key = key


@dataclass(frozen=True)
class Point:
    """One measure, or statistic, in the cell at this position. `place` has every dimension."""

    cell: int
    name: str
    place: Mapping[str, Constant]

    def at(self, dimensions: Iterable[str]) -> Levels:
        return tuple([self.place.get(dimension, "") for dimension in dimensions])


@dataclass(frozen=True)
class Selection:
    """`grid` names the design's parameters, and `axes` the named axes of the measures.

    `headings` are `measure`, then `method` and `entry` where there are such. `order` gives levels
    as the user listed them.
    """

    points: Sequence[Point]
    grid: Sequence[str]
    order: Mapping[str, Sequence[object]]
    headings: Sequence[str]
    axes: Sequence[str] = ()

    @property
    def has_methods(self) -> bool:
        """Whether each method is a cell, as under `methods`, and not one of nested measures."""
        return METHOD in self.grid and METHOD in self.headings

    @cached_property
    def levels(self) -> dict[str, list[Constant]]:
        found: dict[str, dict[Constant, None]] = {}
        for point in self.points:
            for dimension, level in point.place.items():
                found.setdefault(dimension, {})[level] = None
        return {name: self._ordered(name, list(levels)) for name, levels in found.items()}

    def _ordered(self, dimension: str, levels: list[Constant]) -> list[Constant]:
        ranks = {level_text(v): rank for rank, v in enumerate(self.order.get(dimension, ()))}
        return sorted(levels, key=lambda level: ranks.get(level_text(level), len(ranks)))

    @cached_property
    def varying(self) -> list[str]:
        """The grid's parameters and the axes that take several values here, but for `method`."""
        names = [name for name in (*self.grid, *self.axes) if name not in self.headings]
        return [name for name in names if len(self.levels.get(name, ())) > 1]

    @property
    def constant(self) -> dict[str, Constant]:
        """The grid's parameters and the axes that take one value here, with that value."""
        names = [name for name in (*self.grid, *self.axes) if len(self.levels.get(name, ())) == 1]
        return {name: self.levels[name][0] for name in names}

    def is_numeric(self, dimension: str) -> bool:
        return not any(isinstance(level, str | bool) for level in self.levels[dimension])

    def ranked(self, dimensions: Iterable[str]) -> list[str]:
        """The best for a horizontal axis first: named axes, numbers, and those of more levels."""

        def rank(name: str) -> tuple[bool, bool, int]:
            return name not in self.axes, not self.is_numeric(name), -len(self.levels[name])

        return sorted(dimensions, key=rank)

    def check(self, placed: Mapping[str, Sequence[str] | None]) -> None:
        """Every dimension under these keys exists, and is in one place."""
        seen: dict[str, str] = {}
        for key, dimensions in placed.items():
            for name in dimensions or ():
                if name not in self.levels:
                    known = dict.fromkeys([*self.grid, *self.axes, *self.headings])
                    mend = suggest(name, self.levels) or f" There are {listed(known, 20)}."
                    if name == METHOD:
                        mend = ' Add "methods" to the study, or nest measures: {RMSE: {OLS: a}}.'
                    if name == ENTRY:
                        mend = " Only a vector has entries, and there is none here."
                    raise Misfit(key, f'"{name}" is not a parameter of the design.{mend}')
                if name in seen:
                    raise Misfit(key, f'"{name}" is under "{seen[name]}" already. Keep one.')
                seen[name] = key

    def unplaced(self, placed: Iterable[str], among: Iterable[str] | None = None) -> list[str]:
        """The further dimensions that it takes to give each point a place of its own."""
        used = list(placed)
        start = len(used)
        for dimension in [*self.varying, *self.headings] if among is None else among:
            if self.count([*used, dimension]) > self.count(used):
                used.append(dimension)
        return used[start:]

    def count(self, dimensions: Sequence[str]) -> int:
        key = frozenset(dimensions)
        if key not in self._counts:
            self._counts[key] = len(set(self._places(dimensions)))
        return self._counts[key]

    def _places(self, dimensions: Sequence[str]) -> Iterable[Levels]:
        """`point.at(dimensions)` for all points, a dimension at a time."""
        if not dimensions:
            return repeat((), len(self.points))
        for name in dimensions:
            if name not in self._along:
                self._along[name] = [point.place.get(name, "") for point in self.points]
        return zip(*(self._along[name] for name in dimensions), strict=True)

    @cached_property
    def _along(self) -> dict[str, list[Constant]]:
        return {}

    @cached_property
    def _counts(self) -> dict[frozenset[str], int]:
        return {}

    def groups(
        self, dimensions: Sequence[str], points: Iterable[Point] | None = None
    ) -> dict[Levels, list[Point]]:
        """The points by their levels of these dimensions, in the levels' order."""
        found: dict[Levels, list[Point]] = {}
        if points is None:
            placed = zip(self._places(dimensions), self.points, strict=True)
        else:
            points = list(points)
            placed = zip([point.at(dimensions) for point in points], points, strict=True)
        for levels, point in placed:
            found.setdefault(levels, []).append(point)
        ranks = [self._ranks[dimension] for dimension in dimensions]
        ordered = sorted(
            found, key=lambda at: [r.get(v, -1) for r, v in zip(ranks, at, strict=True)]
        )
        return {levels: found[levels] for levels in ordered}

    @cached_property
    def _ranks(self) -> dict[str, dict[Constant, int]]:
        return {d: {v: i for i, v in enumerate(levels)} for d, levels in self.levels.items()}
