"""What parameters, levels and measures are called in a report."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

from quincunx.columns import Column
from quincunx.report.tables.rounding import level_text
from quincunx.report.text import Symbol, Text, join, parameter_symbol
from quincunx.study.sections.performance_keys import PerformanceSpec
from quincunx.study.sections.report_keys import Report
from quincunx.study.study import Study

# What a table or figure can be laid out by, beside the design's parameters.
MEASURE, METHOD, ENTRY = "measure", "method", "entry"

# What the measures of `performance` are called, unless the study has labels for them.
PERFORMANCE_LABELS = {
    "bias": "Bias",
    "empirical_se": "Empirical SE",
    "rmse": "RMSE",
    "model_se": "Model SE",
    "relative_se_error": "Error in model SE (%)",
    "coverage": "Coverage",
    "bias_eliminated_coverage": "Bias-eliminated coverage",
    "rejection": "Rejection rate",
    "relative_precision": "Gain in precision (%)",
    "failures": "Failure rate",
    "median_bias": "Median bias",
    "iqr": "IQR",
}


def usual_labels(performance: PerformanceSpec | None, written: Collection[str]) -> dict[str, str]:
    """A user's own measure may mean something else by a standard name, so it keeps that name."""
    if performance is None:
        return {}
    return {name: label for name, label in PERFORMANCE_LABELS.items() if name not in written}


@dataclass(frozen=True)
class Naming:
    """The user's labels and symbols, and without them the `usual` labels or the names."""

    report: Report = field(default_factory=Report)
    usual: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of_study(cls, study: Study) -> "Naming":
        return cls(study.spec.report, usual_labels(study.spec.performance, study.spec.measures))

    def _chosen(self, key: str, default: Text, written: str) -> Text:
        label = self.report.labels.get(key, self.usual.get(key))
        if key in self.report.symbols:
            return Symbol(label or written, self.report.symbols[key])
        return default if label is None else label

    def name(self, name: str) -> Text:
        """Of a parameter or a statistic."""
        return self._chosen(name, parameter_symbol(name), name)

    def heading(self, name: str) -> Text:
        """Of a measure or a method. The entries of a vector follow the vector's name."""
        column = Column.parse(name)
        whole = self._chosen(column.base, column.base, column.base)
        if whole == column.base:
            return self._chosen(name, name, name)
        entry = str(replace(column, statistic="", field=""))
        return self._chosen(name, join("", [whole, entry]), name)

    def level(self, dimension: str, level: object, among: Sequence[object] = ()) -> Text:
        """A value of a parameter, with as many decimals as those it is listed `among`."""
        return self.levels(dimension, [level], among)[0]

    def levels(
        self, dimension: str, levels: Sequence[object], among: Sequence[object]
    ) -> list[Text]:
        """`level` for each of many, with one look at those they are listed `among`."""
        decimals = _even_decimals(among) if any(not isinstance(v, str) for v in levels) else None
        texts = []
        for level in levels:
            written = level_text(level)
            if isinstance(level, str):
                usual = self.heading(level)
            else:
                usual = written if decimals is None else f"{Decimal(written):.{decimals}f}"
            texts.append(self._chosen(f"{dimension}={written}", usual, written))
        return texts

    def setting(self, dimension: str, level: object, full: bool = False) -> Text:
        """`n = 25`. A level that has a label goes by that alone, unless the `full` form is due."""
        text = self.level(dimension, level)
        if dimension == ENTRY and not isinstance(level, str) and self.name(ENTRY) == ENTRY:
            return text
        if not full and (isinstance(level, str) or text != level_text(level)):
            return text
        return join(" = ", [self.name(dimension), text])

    def settings(self, dimensions: Sequence[str], levels: Sequence[object]) -> Text:
        return join(", ", map(self.setting, dimensions, levels))


def _even_decimals(levels: Sequence[object]) -> int | None:
    """The decimals of the level that has the most, if all are plain numbers and that is few."""
    texts = [level_text(level) for level in levels]
    if not texts or not all(text.replace(".", "").lstrip("-").isdigit() for text in texts):
        return None
    decimals = max(len(text.partition(".")[2]) for text in texts)
    return decimals if decimals <= 4 else None
