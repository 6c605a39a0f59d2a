"""A summary, indexed as tables and figures look things up in it."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

from quincunx.accuracy import critical_value
from quincunx.analysis.estimation.marks import NO_STATISTIC
from quincunx.analysis.study_analysis import Analysis
from quincunx.analysis.summary import row_names, summary_of
from quincunx.plain_frames import Frame, rows_of
from quincunx.report.aliases import resolve_aliases
from quincunx.report.findings import Findings
from quincunx.report.measure_grid import MeasureGrid
from quincunx.report.naming import PERFORMANCE_LABELS, Naming, usual_labels
from quincunx.report.selection import Point
from quincunx.report.tables.rounding import level_text
from quincunx.study.sections.performance_keys import PerformanceSpec
from quincunx.study.sections.report_keys import Report
from quincunx.study.study import Cell

if TYPE_CHECKING:
    import pandas as pd

    from quincunx.analysis.external import ExternalAnalysis


@dataclass(frozen=True)
class SummaryRow:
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

    def times(self, factor: float) -> "SummaryRow":
        """The estimate and its error on another scale."""
        scaled = ("estimate", "mcse", "tolerance", "lower", "upper")
        changes: dict[str, Any] = {name: factor * getattr(self, name) for name in scaled}
        return replace(self, **changes)


_FIELDS = tuple(entry.name for entry in fields(SummaryRow))


_ABSENT = SummaryRow(mark=NO_STATISTIC)


@dataclass(frozen=True)
class SummaryIndex:
    """`findings` is None for a summary of replications that other software made."""

    design: MeasureGrid
    rows: Mapping[tuple[int, str], SummaryRow]
    # Makes the analysis behind the rows. Some reports need none.
    analyse: Callable[[], Analysis]
    findings: Findings | None = None
    naming: Naming = field(default_factory=Naming)
    # How many MCSEs make a difference significant.
    critical: float = 3.0
    performance_keys: PerformanceSpec | None = None
    # The names of the measures that the user wrote.
    written: Collection[str] = ()

    def __getitem__(self, point: Point) -> SummaryRow:
        return self.rows.get((point.cell, point.name), _ABSENT)

    @cached_property
    def performance(self) -> list[str]:
        """The names of the measures that `performance` stands for, in their usual order."""
        if self.performance_keys is None:
            return []
        return [name for name in PERFORMANCE_LABELS if name in self.analysis.groups]

    @property
    def has_defaults(self) -> bool:
        """Whether it gets tables and figures without asking for them."""
        return bool(self.rows) and (self.findings is None or self.findings.default_exhibits)

    @cached_property
    def analysis(self) -> Analysis:
        return self.analyse()

    @cached_property
    def failed(self) -> dict[tuple[int, str], int]:
        """How many replications each row left out because its own statistics failed in them."""
        return {
            key: row.failed
            for key, row in self.rows.items()
            if row.failed and not self.is_completed(key[1])
        }

    def is_completed(self, name: str) -> bool:
        """Whether the measure uses only the replications that all methods completed."""
        return name in self.analysis.measures and self.analysis.kind(name).is_completed

    @cached_property
    def on_completed(self) -> "SummaryIndex":
        """The same measures, on the replications that all methods completed."""
        analysis = self.analysis.on_completed()
        rows = _rows(summary_of(analysis), self.design.cells, lambda: analysis)
        return replace(self, rows=rows, analyse=lambda: analysis)

    @classmethod
    def of_findings(cls, findings: Findings) -> "SummaryIndex":
        study = findings.study
        analyse = cache(lambda: Analysis.of(study, findings.replications))
        rows = _rows(findings.summary, study.cells, analyse)
        names = _names(rows, len(study.cells))
        design = MeasureGrid.of_study(study, names)
        performance, written = study.spec.performance, list(study.spec.measures)
        report = study.spec.report
        if findings.default_exhibits and report != Report():
            report = resolve_aliases(report, analyse().aliases)
        naming = Naming(report, usual_labels(performance, written))
        critical = critical_value(study.spec.confidence)
        return cls(design, rows, analyse, findings, naming, critical, performance, written)

    @classmethod
    def of_external(cls, external: "ExternalAnalysis", summary: "pd.DataFrame") -> "SummaryIndex":
        analysis = external.analysis
        cells = analysis.design.cells
        rows = _rows(summary, cells, lambda: analysis)
        design = MeasureGrid(cells, _names(rows, len(cells)), {}, external.has_methods)
        performance, written = external.request.performance, list(external.request.measures)
        naming = Naming(usual=usual_labels(performance, written))
        critical = analysis.critical
        return cls(design, rows, lambda: analysis, None, naming, critical, performance, written)


def _rows(
    summary: Frame, cells: Sequence[Cell], analyse: Callable[[], Analysis]
) -> dict[tuple[int, str], SummaryRow]:
    """By the cell's position and the measure's whole name, such as `rmse{h=3}`."""
    positions = {_key(cell.labels.values()): place for place, cell in enumerate(cells)}
    grid = list(cells[0].labels)
    has_axes = list(summary).index("measure") > len(grid)
    names = row_names(summary, analyse()) if has_axes else summary["measure"]
    return {
        (positions[_key(record[parameter] for parameter in grid)], name): _result(record)
        for record, name in zip(_records(summary), names, strict=True)
    }


def _key(levels: Iterable[object]) -> tuple[str, ...]:
    """Levels as text that tells any two apart. A data frame may have made 1 into 1.0."""
    return tuple(_exact_text(level) for level in levels)


def _exact_text(level: object) -> str:
    if isinstance(level, float):
        return str(int(level)) if level.is_integer() else repr(level)
    return level_text(level)


def _records(summary: Frame) -> list[dict[Any, Any]]:
    """With None for what is missing."""
    if isinstance(summary, dict):
        return [dict(zip(summary, row, strict=True)) for row in rows_of(summary)]
    return summary.astype(object).where(summary.notna(), None).to_dict("records")


def _result(record: Mapping[str, Any]) -> SummaryRow:
    return SummaryRow(**{name: record[name] for name in _FIELDS if record.get(name) is not None})


def _names(rows: Mapping[tuple[int, str], SummaryRow], cells: int) -> list[list[str]]:
    names: list[list[str]] = [[] for _ in range(cells)]
    for cell, name in rows:
        names[cell].append(name)
    return names
