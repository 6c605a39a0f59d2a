"""A table of measures, laid out as the study asks or by default."""

from collections.abc import Iterator
from dataclasses import replace

from quincunx.errors import InputError
from quincunx.report.document import Entry, Number, Row, Table
from quincunx.report.naming import MEASURE, METHOD, Naming
from quincunx.report.selection import Point, Selection
from quincunx.report.summary_index import SummaryIndex, SummaryRow
from quincunx.report.tables import entry_marks
from quincunx.report.tables.arrangement import Arrangement, arrange, chosen, scaled
from quincunx.report.tables.best_marks import BestMarks
from quincunx.report.tables.rounding import (
    nearest_decimals,
    shared_decimals,
)
from quincunx.report.tables.table_notes import notes_of
from quincunx.report.text import Text, join
from quincunx.study.sections.report_keys import TableSpec

_EXTRAS = {"variance_saved": "variance saved"}
_NO_BRACKETS = ("note", "none")


def build_tables(name: str, spec: TableSpec, results: SummaryIndex, title: Text) -> list[Table]:
    """The table that `spec` describes; `title` is for one that has none of its own.

    If methods fail in different replications, it is followed by the same table on the
    replications that all of them completed.
    """
    title = title if spec.title is None else spec.title
    plan = arrange(spec, results.design)
    if not _fail_differently(plan.selection, results):
        return [_table(name, title, spec, plan, results)]
    second = f"{name}_completed"
    offer = (
        "The methods fail in different replications, so they are compared on different samples. "
        f'The table "{second}" compares them on the replications that all completed.'
    )
    longer = join(", ", [title, "on the replications that all methods completed"])
    return [
        _table(name, title, spec, plan, results, offer),
        replace(_table(second, longer, spec, plan, results.on_completed), terminal=False),
    ]


def _fail_differently(selection: Selection, results: SummaryIndex) -> bool:
    """Equal counts of failures would not show that the same replications failed."""
    if not selection.has_methods or len(selection.levels[METHOD]) < 2:
        return False
    samples = results.analysis.samples
    if not any(
        samples[p.cell].absent or (p.cell, p.name) in results.failed for p in selection.points
    ):
        return False
    try:
        shared = results.on_completed
    except InputError:  # in another program's file, the methods may have no samples in common
        return False
    return any(0 < shared[p].replications < results[p].replications for p in selection.points)


def _table(
    name: str,
    title: Text,
    spec: TableSpec,
    plan: Arrangement,
    results: SummaryIndex,
    offer: str = "",
) -> Table:
    selection, naming = plan.selection, results.naming
    best = BestMarks(spec, plan, results)
    entries = _Entries(spec, results, selection, best.winners)
    columns = list(selection.groups(plan.columns))
    texts = {}
    for dimension in plan.rows:
        shown = [*selection.levels[dimension], ""]
        written = naming.levels(dimension, shown, selection.levels[dimension])
        texts[dimension] = dict(zip(shown, written, strict=True))
    rows = []
    for levels, points in selection.groups([*plan.panels, *plan.rows]).items():
        panel, keys = levels[: len(plan.panels)], levels[len(plan.panels) :]
        found = {point.at(plan.columns): point for point in points}
        rows.append(
            Row(
                [texts[row][key] for row, key in zip(plan.rows, keys, strict=True)],
                [entry for column in columns for entry in entries.of(found.get(column))],
                naming.settings(plan.panels, panel),
            )
        )
    leaves: list[tuple[Text, ...]] = [()]
    if spec.show or not plan.columns:
        leaves = [(_extra_heading(extra, naming),) for extra in ("estimate", *spec.show)]
    paths = [
        (*map(naming.setting, plan.columns, column), *leaf) for column in columns for leaf in leaves
    ]
    return Table(
        name,
        title,
        [naming.name(d) if d not in selection.headings else _stub(d, naming) for d in plan.rows],
        paths,
        rows,
        [note for note in notes_of(spec, selection, results, best, offer) if note],
        spec.mcse == "below",
    )


def _stub(dimension: str, naming: Naming) -> Text:
    """Measures and methods need no heading, unless the user gives one."""
    named = naming.heading(dimension)
    return "" if named == dimension else named


def _extra_heading(extra: str, naming: Naming) -> Text:
    named = naming.heading(extra)
    return _EXTRAS.get(extra, extra) if named == extra else named


class _Entries:
    """What stands in the table for each point: its estimate, then whatever else is shown."""

    def __init__(
        self,
        spec: TableSpec,
        results: SummaryIndex,
        selection: Selection,
        winners: set[tuple[int, str]],
    ):
        self.spec, self.results, self.winners = spec, results, winners
        self.shared = {
            heading: shared_decimals(scaled(spec, results, point).mcse for point in points)
            for (heading,), points in selection.groups([MEASURE]).items()
        }

    def of(self, point: Point | None) -> Iterator[Entry]:
        if point is None:
            yield from [None] * (1 + len(self.spec.show))
            return
        result = scaled(self.spec, self.results, point)
        best = (point.cell, point.name) in self.winners
        decimals = self._decimals(point, result)
        is_hidden = self.spec.mcse in _NO_BRACKETS or entry_marks.is_none_or_all(
            point, self.results
        )
        mcse = None if is_hidden else result.mcse
        signs = entry_marks.signs_of(point, self.results) + (entry_marks.BEST if best else "")
        yield Number(result.estimate, mcse, decimals, signs, best)
        for extra in self.spec.show:
            value = getattr(result, extra)
            if isinstance(value, str):
                yield value
            elif extra in ("replications", "failed"):
                yield Number(int(value))
            elif extra == "variance_saved":
                yield Number(value, decimals=3)
            elif extra == "precision":
                yield Number(value, decimals=4 if value < 1 else 1)
            else:
                yield Number(value, decimals=decimals)

    def _decimals(self, point: Point, result: SummaryRow) -> int | None:
        fixed = chosen(self.spec.decimals, point)
        if isinstance(fixed, int):
            return fixed
        shared = self.shared[point.place[MEASURE]]
        if shared is None and result.upper > result.lower:
            return nearest_decimals(None, result.upper - result.lower)
        if result.mcse == 0 and shared is not None and shared <= 0:
            return None  # an exact value keeps its digits beside others that have few
        decimals = nearest_decimals(shared, result.mcse)
        # With no MCSE beside it to be rounded away, a digit is not worth a ragged column.
        spare = self.spec.mcse in _NO_BRACKETS and shared is not None and decimals == shared + 1
        return shared if spare else decimals
