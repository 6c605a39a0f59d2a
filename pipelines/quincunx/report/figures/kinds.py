"""From a figure's keys to the figure."""

from collections.abc import Mapping

from quincunx.report import notes
from quincunx.report.figures import distributions, measures, pvalues, replications
from quincunx.report.figures.facets import Plot, Request
from quincunx.report.figures.samples import StatisticPlot
from quincunx.report.plots import Figure
from quincunx.report.results import Results
from quincunx.report.selection import Misfit
from quincunx.wording import listed

KINDS: Mapping[str, type[Plot]] = {
    "curve": measures.CurvePlot,
    "heatmap": measures.HeatMap,
    "nested_loop": measures.NestedLoop,
    "zip": replications.ZipPlot,
    "convergence": replications.Convergence,
    "histogram": distributions.Histogram,
    "density": distributions.Density,
    "qq": distributions.QuantilePlot,
    "pvalue": pvalues.PValuePlot,
    "pvalue_discrepancy": pvalues.DiscrepancyPlot,
    "size_power": pvalues.SizePower,
}
_EVERY_KIND = (
    "kind",
    "title",
    "note",
    "only",
    "panels",
    "x_label",
    "y_label",
    "x_range",
    "y_range",
)


def plan_figure(request: Request) -> Plot:
    """Raises `Misfit` for a key that does not suit the kind or the study."""
    spec = request.spec
    kind = KINDS[spec.kind]
    for key, value in spec:
        if value is not None and key not in (*_EVERY_KIND, *kind.keys):
            own = listed(f'"{name}"' for name in kind.keys)
            raise Misfit(key, f'A "{spec.kind}" figure does not use "{key}". It takes {own}.')
    for which, limits in (("x", spec.x_range), ("y", spec.y_range)):
        if limits and limits[0] <= 0 and which in (spec.log or ()):
            raise Misfit(f"{which}_range", "A logarithmic axis has only positive numbers.")
    return kind(request)


def build_figure(name: str, plot: Plot, results: Results) -> Figure:
    panels, spec, selection = plot.panels(results), plot.spec, plot.selection
    failed = plot.failed if isinstance(plot, StatisticPlot) else results.failed
    failures = notes.failures(selection, failed, results.naming)
    closing = notes.circumstances(selection, results, complete=not failures)
    texts = [text for text in (spec.note, *plot.notes, failures, closing) if text]
    title = plot.title() if spec.title is None else spec.title
    return Figure(name, title, panels, texts, plot.columns())
