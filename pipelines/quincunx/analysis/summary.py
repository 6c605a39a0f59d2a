"""The summary: one row for each measure in each cell."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from quincunx.accuracy import METHODS
from quincunx.analysis import verdicts
from quincunx.analysis.estimation import marks
from quincunx.analysis.estimation.influence import MeasureEstimate
from quincunx.analysis.measures.nodes import Measure, formulas
from quincunx.analysis.measures.traits import word
from quincunx.analysis.precision import relative_base, targets
from quincunx.analysis.study_analysis import Analysis
from quincunx.errors import InputError
from quincunx.plain_frames import Frame, as_pandas, plain_frame
from quincunx.store.replications import InMemory, Replications
from quincunx.study.study import Study

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = (
    *("measure", "estimate", "mcse", "replications", "failed", "tolerance", "precision"),
    *("lower", "upper", "nominal", "verdict", "variance_saved", "mark"),
)


def summarise_study(study: Study, replications: Sequence[Replications]) -> "pd.DataFrame":
    """The grid's parameters, any axes and `COLUMNS`, from one `Replications` for each cell."""
    return summary_of(Analysis.of(study, replications))


def light_summary(study: Study, replications: Sequence[Replications]) -> Frame:
    """As `summarise_study`, but a plain frame where the columns allow it."""
    analysis = Analysis.of(study, replications)
    places, rows = _places_and_rows(analysis)
    if rows and not analysis.axes:
        columns = dict(zip(COLUMNS, zip(*rows, strict=True), strict=True))
        if plain := plain_frame(places | columns):
            return plain
    return _data_frame(places, rows)


def summary_of(analysis: Analysis) -> "pd.DataFrame":
    return _data_frame(*_places_and_rows(analysis))


def _data_frame(places: dict[str, Any], rows: list[tuple[Any, ...]]) -> "pd.DataFrame":
    import pandas as pd

    return pd.concat([pd.DataFrame(places), pd.DataFrame(rows, columns=list(COLUMNS))], axis=1)


@np.errstate(all="ignore")
def _places_and_rows(analysis: Analysis) -> tuple[dict[str, Any], list[tuple[Any, ...]]]:
    """The columns that say where each row belongs, and each row's `COLUMNS`."""
    _check_grid(analysis)
    _check_axes(analysis)
    rows, cells, positions = [], [], []
    judge = _Judge(analysis)
    for cell in analysis.each_cell():
        for measure in shown_rows(analysis, cell):
            estimate = analysis.evaluator.estimate(measure.node, cell)
            tolerance = estimate.tolerance(analysis.critical)
            base = relative_base(analysis, measure, cell)
            nominal, verdict = judge.verdict(measure, estimate, cell)
            name = str(measure.column.without_axes())
            counts = (estimate.used, estimate.failed)
            accuracy = (tolerance, tolerance / base if base else math.nan)
            interval = estimate.interval(analysis.critical)
            notes = (nominal, verdict, estimate.variance_saved, estimate.mark)
            rows.append(
                (name, estimate.value, estimate.mcse, *counts, *accuracy, *interval, *notes)
            )
            cells.append(analysis.design.cells[cell].labels)
            positions.append(dict(measure.column.axes))
    places: dict[str, Any] = {n: [labels[n] for labels in cells] for n in analysis.design.levels}
    for axis in analysis.axes:
        places[axis] = axis_column([position.get(axis) for position in positions])
    return places, rows


def row_names(summary: Frame, analysis: Analysis) -> list[str]:
    """The name in `analysis.measures` of each row of its summary, as `rmse{h=3}`."""
    if not analysis.axes:
        return list(summary["measure"])
    names = {}
    for row in analysis.measures.values():
        own = dict(row.column.axes)
        positions = (_axis_key(own.get(axis)) for axis in analysis.axes)
        names[str(row.column.without_axes()), *positions] = row.name
    places = as_pandas(summary)[["measure", *analysis.axes]].astype(object)
    records = places.where(places.notna(), None).itertuples(index=False)
    return [names[measure, *map(_axis_key, positions)] for measure, *positions in records]


def _axis_key(position: str | float | None) -> str | float | None:
    try:
        return None if position is None else float(position)
    except ValueError:
        return position


def shown_rows(analysis: Analysis, cell: int) -> list[Measure]:
    """The measures that have a row in this cell.

    An entry that the cell's vector is too short for has none. If the cell lacks the whole vector,
    every entry has an empty row, so that no cell disappears from the summary.
    """
    rows = analysis.measures.values()
    lacking = {
        row.name
        for row in rows
        if row.vector and analysis.evaluator.estimate(row.node, cell).flag == marks.NO_STATISTIC
    }
    present = {row.vector for row in rows if row.name not in lacking}
    return [row for row in rows if row.name not in lacking or row.vector not in present]


def axis_column(labels: Sequence[str | None]) -> Any:
    """Whole numbers or numbers if all the labels are, and empty in other measures' rows."""
    import pandas as pd

    try:
        numbers = [math.nan if label is None else float(label) for label in labels]
    except ValueError:
        return labels
    if all(
        label is None or label == f"{number:.0f}"
        for label, number in zip(labels, numbers, strict=True)
    ):
        return pd.array(numbers, dtype="Int64")
    return numbers


@np.errstate(all="ignore")
def check_measures(study: Study, columns: Sequence[Sequence[str]]) -> None:
    """Raise `InputError` for a mistake in `measures` or `precision`, given each cell's columns."""
    analysis = without_replications(study, columns)
    try:
        _check_grid(analysis)
    except InputError as error:
        raise error.locate(study.source("design.grid")) from None
    try:
        _check_axes(analysis)
    except InputError as error:
        raise error.locate(study.source("measures")) from None
    targets(study, analysis)
    judge = _Judge(analysis)
    for measure in analysis.measures.values():
        parts = [*formulas(measure.node), *filter(None, (measure.nominal, measure.base))]
        used = sorted({name for formula in parts for name in formula.parameters})
        # Cells that look the same to the measure are tried once.
        alike = {
            (sample.columns, *map(parameters.get, used)): sample.cell
            for sample, parameters in zip(analysis.samples, analysis.design.parameters, strict=True)
        }
        for cell in alike.values():
            judge.verdict(measure, analysis.evaluator.estimate(measure.node, cell), cell)
            relative_base(analysis, measure, cell)


def without_replications(study: Study, columns: Sequence[Sequence[str]]) -> Analysis:
    """With every statistic missing, so that measures can be tried before anything is simulated."""
    missing = np.full(min(2, study.spec.replications), math.nan)
    return Analysis.of(study, [InMemory(dict.fromkeys(names, missing)) for names in columns])


def _check_grid(analysis: Analysis) -> None:
    for name in analysis.design.levels:
        if name in COLUMNS:
            raise InputError(
                f'The summary has a column "{name}" of its own, so cells cannot be labelled by '
                f'that name. Rename it, for instance to "{name}_".'
            )


def _check_axes(analysis: Analysis) -> None:
    for axis in analysis.axes:
        if axis in COLUMNS or any(axis in cell for cell in analysis.design.parameters):
            owner = "a column of the summary" if axis in COLUMNS else "a parameter"
            raise InputError(
                f'A measure lies on the axis "{axis}", which is also {owner}. Give the axis '
                "another name."
            )


class _Judge:
    """Finds a row's nominal level or floor, and the verdict on it."""

    def __init__(self, analysis: Analysis):
        self.analysis = analysis
        self._steps: dict[tuple[str, int], str] = {}

    def verdict(self, measure: Measure, estimate: MeasureEstimate, cell: int) -> tuple[float, str]:
        definition = measure.kind.definition
        if definition is not None and definition.judged_along:
            if (measure.name, cell) not in self._steps:
                self._judge_line(measure, cell)
            return math.nan, self._steps[measure.name, cell]
        if definition is None or definition.judged_by is None or measure.nominal is None:
            return math.nan, ""
        if estimate.flag == marks.NO_STATISTIC and math.isnan(
            self.analysis.evaluator.number(measure.nominal, cell)
        ):
            return math.nan, ""
        nominal = self.analysis.evaluator.probability(measure.nominal, cell)
        if math.isnan(estimate.mcse):
            return nominal, ""
        _, rule = definition.judged_by
        return nominal, rule(estimate, nominal, self.analysis.critical)

    def _judge_line(self, measure: Measure, cell: int) -> None:
        analysis, arguments = self.analysis, measure.kind.arguments
        along = word(arguments["along"].tree) if "along" in arguments else "n"
        method = word(arguments["method"].tree) if "method" in arguments else METHODS[0]
        analysis.design.check_parameter(along, arguments.get("along", arguments["measure"]))
        if method not in METHODS:
            raise arguments["method"].error('The method is "successive" or "conditional".')
        line = analysis.design.line(cell, along)
        powers = [analysis.evaluator.estimate(measure.node, position) for position in line]
        found = verdicts.consistency_verdicts(powers, method, analysis.critical)
        self._steps.update(zip([(measure.name, other) for other in line], found, strict=True))
