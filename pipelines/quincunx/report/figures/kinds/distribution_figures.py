"""Figures of a statistic's distribution: histograms, densities and QQ plots."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np

from quincunx.language.values.value_types import Array
from quincunx.numerics import special
from quincunx.report.figures import densities
from quincunx.report.figures.densities import Range
from quincunx.report.figures.facets import Facet, Request
from quincunx.report.figures.plots import Curve, Layer, Panel, PlotAxis
from quincunx.report.figures.plotted_samples import MATCHED, SortedValues, StatisticPlot
from quincunx.report.naming import MEASURE
from quincunx.report.summary_index import SummaryIndex
from quincunx.report.tables.rounding import brief
from quincunx.report.text import Text, join

_POINTS = 160


class _Shape(StatisticPlot):
    """The density of each statistic, over the range that holds its bulk."""

    most_values = 250_000

    @abstractmethod
    def curve(self, sample: SortedValues, limits: Range, label: Text, alone: bool) -> Layer: ...

    def panels(self, results: SummaryIndex) -> Sequence[Panel]:
        facets = list(self.facets([MEASURE] if self.spec.x_label is None else []))
        own = [densities.union(densities.bulk(self.ordered(p)) for p in f.points) for f in facets]
        headings = [self.heading(facet.points) for facet in facets]
        panels, outside = [], 0.0
        for facet, heading, limits in zip(facets, headings, own, strict=True):
            alike = [part for part, other in zip(own, headings, strict=True) if other == heading]
            common = densities.union(alike)
            shared = common[1] - common[0] < 4 * min(high - low for low, high in alike)
            limits = self.spec.x_range or (common if shared else limits)
            samples = [self.ordered(points[0]) for _, points in facet.lines]
            layers = [
                self.curve(sample, limits, label, len(samples) == 1)
                for (label, _), sample in zip(facet.lines, samples, strict=True)
                if len(sample)
            ]
            outside = max(outside, *(densities.share_outside(s, limits) for s in samples))
            limits = self.spec.x_range or _padded(limits, layers)
            layers += self._references(facet, samples, limits, _peak(layers))
            across = self.axis("x", PlotAxis(heading or "value", limits=limits))
            up = self.axis(
                "y",
                PlotAxis("density", shared=shared and len(alike) == len(facets), from_zero=True),
            )
            panels.append(Panel(layers, across, up, facet.title))
        if outside > 0.002:
            self.note(
                f"Up to {brief(100 * outside)}% of the values lie beyond the range shown. They "
                "count in the total, so the heights are those of the whole distribution."
            )
        return panels

    def _references(
        self, facet: Facet, samples: Sequence[SortedValues], limits: Range, peak: float
    ) -> Iterator[Layer]:
        if self.reference is None:
            return
        x = np.linspace(*limits, 2 * _POINTS)
        pairs = zip(facet.points, samples, strict=True)
        for parameters in dict.fromkeys(self.reference.parameters(p.cell, s) for p, s in pairs):
            with np.errstate(all="ignore"):
                y = self.reference.distribution(parameters).pdf(x)
            # A pole, as chi2(1) has, would flatten all else.
            y = np.where(y > 2 * (peak or np.inf), np.nan, y) if _is_pole(y) else y
            yield Curve(x, y, label=self.reference.label, style="reference")


def _peak(layers: Sequence[Layer]) -> float:
    return max((float(np.max(c.y)) for c in layers if isinstance(c, Curve)), default=0.0)


def _is_pole(y: Array) -> bool:
    """Whether a density is highest where its support begins."""
    return bool((y > 0).any() and np.argmax(y) == np.argmax(y > 0))


def _padded(limits: Range, layers: Sequence[Layer]) -> Range:
    curves = [layer for layer in layers if isinstance(layer, Curve)]
    low, high = densities.union([limits, *((curve.x[0], curve.x[-1]) for curve in curves)])
    return low - (high - low) / 50, high + (high - low) / 50


class Histogram(_Shape):
    """A statistic's distribution in a cell's first 250,000 replications.

    It reaches three interquartile ranges (IQRs) beyond the quartiles, or to the 5% and 95%
    quantiles if those are within 20 IQRs. The values outside still count in the total, so the
    heights are true, and a note gives their share.
    """

    kind = "histogram"
    keys = ("of", "reference", "lines", "bins")

    def __init__(self, request: Request):
        super().__init__(request)
        self.arrange({}, lines=False)

    def title(self) -> Text:
        return join(" ", ["Histogram of", self.subject()])

    def curve(self, sample: SortedValues, limits: Range, label: Text, alone: bool) -> Layer:
        self.note(f"The band is each bar's {self.interval_words()} interval for simulation error.")
        edges = densities.bin_edges(sample, limits, self.spec.bins)
        heights = densities.histogram(sample, edges, self.analysis.critical)
        return Curve(edges, *heights, label, "bars" if alone else "steps")


class Density(_Shape):
    """A statistic's density, by a Gaussian kernel, over the same range as a histogram."""

    kind = "density"
    keys = ("of", "reference", "lines")

    def __init__(self, request: Request):
        super().__init__(request)
        self.arrange({}, alike=True)

    def title(self) -> Text:
        return join(" ", ["Density of", self.subject()])

    def curve(self, sample: SortedValues, limits: Range, label: Text, alone: bool) -> Layer:
        self.note(
            "Gaussian kernel estimates with Silverman's bandwidth. Bands are pointwise "
            f"{self.interval_words()} intervals for simulation error, not for that of smoothing."
        )
        width = densities.bandwidth(sample)
        if not width:
            self.note("A spike is a statistic that takes one value only; its height means nothing.")
            return Curve(sample.quantiles([0.5, 0.5]), (0, 1), label=label)
        low, high = max(limits[0], sample.values[0]), min(limits[1], sample.values[-1])
        if not low < high:
            return Curve(limits, (0, 0), label=label)
        # Closely where this statistic's own bulk is, which may be a small part of the panel.
        own = np.clip(densities.bulk(sample) or limits, low, high)
        x = np.union1d(np.linspace(low, high, _POINTS // 2), np.linspace(own[0], own[1], _POINTS))
        y, error = densities.kernel_density(sample, x, width)
        reach = self.analysis.critical * error
        return Curve(x, y, np.maximum(y - reach, 0), y + reach, label)


class QuantilePlot(StatisticPlot):
    """A statistic's quantiles against a distribution's.

    They are those of a cell's first two million replications. Without a `reference`, that is the
    normal with the same median and interquartile range.
    """

    kind = "qq"
    keys = ("of", "reference", "lines")

    def __init__(self, request: Request):
        super().__init__(request)
        self.against = self.reference or self.read_reference(MATCHED)
        self.arrange({}, alike=True)

    def title(self) -> Text:
        return join(" ", ["Quantiles of", self.subject(), "against the", self.against.label])

    def panels(self, results: SummaryIndex) -> Sequence[Panel]:
        self.note(
            "From the 0.1% to the 99.9% quantile, as far as the replications reach. Bands are "
            f"pointwise, distribution-free {self.interval_words()} intervals for simulation error."
        )
        panels = []
        for facet in self.facets([MEASURE] if self.spec.y_label is None else []):
            samples = [self.ordered(point) for point in facet.points]
            curves = [
                self._curve(sample, points[0].cell, label)
                for (label, points), sample in zip(facet.lines, samples, strict=True)
                if len(sample)
            ]
            across = densities.union((curve.x[0], curve.x[-1]) for curve in curves)
            whole = densities.union([across, *((curve.y[0], curve.y[-1]) for curve in curves)])
            up = densities.union([across, *(densities.bulk(sample, 6.0) for sample in samples)])
            cut = up[0] > whole[0] or up[1] < whole[1]
            if cut:
                self.note("Tails that run off the scale are cut, so that the rest can be read.")
            diagonal = Curve(across, across, label="equal quantiles", style="reference")
            stated = self.against.family != MATCHED
            x = join(" ", [self.against.label if stated else "matched normal", "quantile"])
            y = join(" of ", ["quantile", self.heading(facet.points)])
            panels.append(
                Panel(
                    [*curves, diagonal],
                    self.axis("x", PlotAxis(x, shared=stated)),
                    self.axis("y", PlotAxis(y, limits=_padded(up, []), shared=stated)),
                    facet.title,
                )
            )
        return panels

    def _curve(self, sample: SortedValues, cell: int, label: Text) -> Curve:
        extreme = special.ndtri(min(0.25, max(0.001, 5 / len(sample))))
        p = special.ndtr(np.linspace(extreme, -extreme, _POINTS // 2 + 1))
        # The share of values below the true quantile is binomial, whatever their distribution.
        below, above = sample.share_interval(p, self.analysis.critical)
        lower, upper = sample.quantiles(below), sample.quantiles(above + 1 / len(sample))
        with np.errstate(all="ignore"):
            x = self.against.distribution(self.against.parameters(cell, sample)).ppf(p)
        return Curve(x, sample.quantiles(p), lower, upper, label)
