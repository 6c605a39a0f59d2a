"""A summary, indexed as tables and figures look things up in it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import pandas as pd

from quincunx.analysis.measures import Analysis
from quincunx.report.findings import Findings
from quincunx.report.naming import Naming
from quincunx.report.rounding import level_text
from quincunx.report.selection import Design, Point
from quincunx.study.study import Cell, Study


@dataclass(frozen=True)
class Result:
    """A row of the summary."""

    estimate: float = math.nan
    mcse: float = math.nan
    replications: int = 0
    failed: int = 0
    tolerance: float = math.nan
    precision: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    nominal: float = math.nan
    verdict: str = ""
    variance_saved: float = math.nan
    mark: str = ""


@dataclass(frozen=True)
class Results:
    """`findings` is None for a summary of replications that other software made."""

    design: Design
    rows: Mapping[tuple[int, str], Result]
    findings: Findings | None = None
    naming: Naming = field(default_factory=Naming)

    def __getitem__(self, point: Point) -> Result:
        return self.rows[point.cell, point.name]

    @cached_property
    def analysis(self) -> Analysis:
        assert self.findings is not None
        return Analysis.of(self.findings.study, self.findings.replications)

    @property
    def critical(self) -> float:
        """How many MCSEs make a difference significant."""
        return self.analysis.critical if self.findings else 3.0

    @classmethod
    def of_findings(cls, findings: Findings) -> "Results":
        study = findings.study
        positions = {_key(cell.labels): place for place, cell in enumerate(study.cells)}
        grid = list(study.cells[0].labels)
        rows = {
            (positions[_key({name: record[name] for name in grid})], record["measure"]): _result(
                record
            )
            for record in _records(findings.summary)
        }
        design = Design(study.cells, _names(rows, len(study.cells)), listed_levels(study))
        return cls(design, rows, findings, Naming(study.spec.report))

    @classmethod
    def of_summary(cls, summary: pd.DataFrame) -> "Results":
        grid = list(summary.columns[: list(summary.columns).index("measure")])
        cells: dict[tuple[str, ...], tuple[int, Cell]] = {}
        rows = {}
        for record in _records(summary):
            labels = {name: "" if pd.isna(record[name]) else record[name] for name in grid}
            position, _ = cells.setdefault(_key(labels), (len(cells), Cell(labels, labels)))
            rows[position, record["measure"]] = _result(record)
        return cls(Design([cell for _, cell in cells.values()], _names(rows, len(cells)), {}), rows)


def listed_levels(study: Study) -> dict[str, list[object]]:
    """Each grid parameter's levels in the file's order, which holes in the grid would hide."""
    grid = (study.resolved.get("design") or {}).get("grid") or {}
    return {name: list(v) for name, v in grid.items() if isinstance(v, list | tuple | Mapping)}


def _key(labels: Mapping[str, object]) -> tuple[str, ...]:
    return tuple(map(level_text, labels.values()))


def _records(summary: pd.DataFrame) -> list[dict[Any, Any]]:
    return summary.to_dict("records")


def _result(record: Mapping[str, Any]) -> Result:
    given = (entry.name for entry in fields(Result) if entry.name in record)
    return Result(**{name: record[name] for name in given if not pd.isna(record[name])})


def _names(rows: Mapping[tuple[int, str], Result], cells: int) -> list[list[str]]:
    names: list[list[str]] = [[] for _ in range(cells)]
    for cell, name in rows:
        names[cell].append(name)
    return names
