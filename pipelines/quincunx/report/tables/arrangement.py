"""Where a table puts each dimension, and what its keys say of each measure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from quincunx.columns import Column
from quincunx.errors import suggest
from quincunx.report.measure_grid import MeasureGrid
from quincunx.report.naming import MEASURE, METHOD
from quincunx.report.selection import Misfit, Point, Selection
from quincunx.report.summary_index import SummaryIndex, SummaryRow
from quincunx.study.sections.report_keys import TableSpec
from quincunx.wording import listed

T = TypeVar("T")

_MOST_ACROSS = 5  # estimates that fit across a page, each with its MCSE


@dataclass(frozen=True)
class Arrangement:
    """Which dimensions go where. `compare` is the one along which a best is marked."""

    selection: Selection
    panels: Sequence[str]
    rows: Sequence[str]
    columns: Sequence[str]
    compare: str | None


def arrange(spec: TableSpec, design: MeasureGrid) -> Arrangement:
    """Checks the table's keys, and finds a place for each dimension that was given none."""
    panels, rows, columns = (list(d or ()) for d in (spec.panels, spec.rows, spec.columns))
    placed = [*panels, *rows, *columns]
    selection = design.select(spec.measures, spec.only, placed)
    selection.check({"rows": spec.rows, "columns": spec.columns, "panels": spec.panels})
    headings = [name for name in selection.headings if name not in placed]
    parameters = selection.unplaced([*placed, *headings])
    if spec.rows is None and spec.columns is None:
        if not panels:  # a parameter that moves with another is shown all the same
            parameters = selection.varying
        rows, columns = _default_layout(selection, parameters, headings, len(spec.show))
    elif spec.rows is None:
        rows = parameters + headings
    elif spec.columns is None:
        columns = parameters + headings
    else:
        panels += parameters
        if MEASURE in headings:
            columns.insert(0, MEASURE)
        columns += [name for name in headings if name != MEASURE]
    _check_places(selection, [*panels, *rows, *columns])
    _check_by_measure(spec, selection)
    return Arrangement(selection, panels, rows, columns, _compared(spec, selection))


def _default_layout(
    selection: Selection, parameters: list[str], headings: list[str], extras: int
) -> tuple[list[str], list[str]]:
    cells, measures = selection.count(parameters), selection.count(headings)
    most = max(2, _MOST_ACROSS // (1 + extras))
    if selection.has_methods and METHOD in headings:
        return _layout_of_methods(selection, parameters, headings, most)
    if METHOD in headings and (cells == 1 or measures > most):
        return [*parameters, *headings[:-1]], [METHOD]
    if cells <= most and cells < measures:
        return headings, parameters

    def fits_across(name: str) -> bool:
        across, down = (
            selection.count([name]),
            selection.count([p for p in parameters if p != name]),
        )
        return measures * across <= most and across * down < 2 * cells

    fitting = list(filter(fits_across, parameters))
    if len(parameters) > 1 and fitting:
        return [name for name in parameters if name != fitting[-1]], [*headings, fitting[-1]]
    return (parameters, headings) if parameters else (headings, [])


def _layout_of_methods(
    selection: Selection, parameters: list[str], headings: list[str], most: int
) -> tuple[list[str], list[str]]:
    """A row for each method, unless that is too wide and a column for each is not."""
    others = [name for name in headings if name != METHOD]
    methods, measures = selection.count([METHOD]), selection.count(others)
    if parameters and (methods * measures <= most or (selection.axes and methods <= most)):
        return parameters, headings
    if measures <= most or measures <= methods:
        return [*parameters, METHOD], others
    return [*others, *parameters], [METHOD]


def _check_places(selection: Selection, dimensions: Sequence[str]) -> None:
    """Of two results in one place, the table would show only one."""
    if selection.count(dimensions) == len(selection.points):
        return
    first, second, *_ = max(selection.groups(dimensions).values(), key=len)
    raise Misfit(
        "measures",
        f'"{first.name}" and "{second.name}" would both stand under the heading '
        f'"{first.place[MEASURE]}". Give each a heading of its own.',
    )


def _check_by_measure(spec: TableSpec, selection: Selection) -> None:
    for key, choice in (("decimals", spec.decimals), ("scale", spec.scale), ("best", spec.best)):
        if not isinstance(choice, Mapping):
            continue
        names = {name for point in selection.points for name in names_of(point)}
        for name in choice:
            if name not in names:
                mend = suggest(name, sorted(names)) or f" It has {listed(sorted(names), 20)}."
                raise Misfit(f"{key}.{name}", f'"{name}" is not a measure of this table.{mend}')


def _compared(spec: TableSpec, selection: Selection) -> str | None:
    if spec.best == "none":
        return None
    if spec.compare is not None:
        selection.check({"compare": [spec.compare]})
        return spec.compare
    if METHOD in selection.headings:
        return METHOD
    if spec.best is not None:
        raise Misfit(
            "best",
            'Say what the best is chosen among: "compare: measure", or "compare:" and a parameter.',
        )
    return None


def chosen(choice: T | Mapping[str, T] | None, point: Point) -> T | None:
    """A setting that is given for all measures, or by a measure's name or heading."""
    if not isinstance(choice, Mapping):
        return choice
    return next((choice[name] for name in names_of(point) if name in choice), None)


def names_of(point: Point) -> tuple[str, ...]:
    heading = str(point.place[MEASURE])
    column = Column.parse(point.name)
    return point.name, str(column.without_axes()), heading, column.base, Column.parse(heading).base


def scale_of(spec: TableSpec, point: Point) -> float:
    scale = chosen(spec.scale, point)
    return scale if isinstance(scale, float) else 1.0


def scaled(spec: TableSpec, results: SummaryIndex, point: Point) -> SummaryRow:
    return results[point].times(scale_of(spec, point)) if spec.scale else results[point]
