"""A study once it is read: frozen, checked, and with its cells."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from quincunx.errors import Source
from quincunx.language.model import Model, UserCode
from quincunx.language.tree import Expression
from quincunx.language.values import Constant


@dataclass(frozen=True)
class Cell:
    """One point of the design."""

    # The grid's parameters in the file's order, as a table shows them: labels for labelled levels.
    labels: Mapping[str, Constant]
    # Every name that expressions can use as a number or text: grid, derived and invariant.
    parameters: Mapping[str, Constant]
    # Labelled levels that are series.
    series: Mapping[str, Expression] = field(default_factory=dict)
    # Cells share their draws exactly when this is equal.
    independent: Mapping[str, Constant] = field(default_factory=dict)

    def __str__(self) -> str:
        return ", ".join(f"{name}={label}" for name, label in self.labels.items())


@dataclass(frozen=True)
class Study:
    """Holds everything that it needs, data and code too, and can be pickled."""

    name: str  # the file's stem
    folder_name: str  # under results/: the name, or with overrides a sibling of its own
    overrides: tuple[str, ...]
    spec: Any  # the typed schema: spec.title, spec.seed, spec.replications, spec.report, ...
    resolved: Mapping[str, Any]  # after composition, as plain data that reads back as this study
    cells: tuple[Cell, ...]
    measures: Mapping[str, Expression]
    code: UserCode

    def model(self, cell: Cell) -> Model:
        """What the simulation of `cell` sees."""
        raise NotImplementedError

    def source(self, key: str) -> Source:
        """Where a dotted key, or the nearest key above it, was written."""
        raise NotImplementedError
