"""Rule 10: do the replications suffice for the comparisons that the tables invite?

A reader compares an entry with its neighbours: the next method, the next value of a parameter, and
the next measure of its kind. Two entries may truly be equal, so not every difference has to be
significant. It is settled too if it is known to within a tenth of one replication's spread.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from quincunx.accuracy import tail_level
from quincunx.analysis.estimation.propagation import difference
from quincunx.features.audit.audited_study import AuditedStudy
from quincunx.features.audit.rule_findings import Finding, Status
from quincunx.wording import counted

_RESOLUTION = 0.1
_SMALLEST_RATE_GAP = 0.02
_MOST_UNSETTLED = 0.25  # of the comparisons
_MOST_COMPARED = 200

# A cell, and the number of a measure in `AuditedStudy.measures`.
Place = tuple[int, int]


def comparisons(subject: AuditedStudy) -> Iterator[Finding]:
    pairs = list(_neighbours(subject))
    if not pairs:
        return
    pairs = pairs[:: math.ceil(len(pairs) / _MOST_COMPARED)]
    shortfalls = {pair: _needed(subject, *pair) for pair in pairs}
    unsettled = {pair: needed for pair, needed in shortfalls.items() if needed}
    lead = f"Of {counted(len(pairs), 'comparison')} between neighbouring entries of the summary"
    if len(unsettled) <= _MOST_UNSETTLED * len(pairs):
        settled = len(pairs) - len(unsettled)
        text = (
            f"{lead}, the replications settle {settled:,}: the difference is significant or small."
        )
        yield Finding(10, Status.KEPT, text)
        return
    first, second = (subject.measures[m] + subject.place(c) for c, m in next(iter(unsettled)))
    needed = float(f"{np.median(list(unsettled.values())):.2g}")
    yield Finding(
        10,
        Status.TOO_FEW,
        f"{lead}, {len(unsettled):,} could go either way, such as {first} against {second}. "
        f"About {needed:,.0f} replications would settle half of those.",
    )


def _neighbours(subject: AuditedStudy) -> Iterator[tuple[Place, Place]]:
    """Methods, and measures of one kind, are neighbours in the order of their estimates."""
    analysis, estimates = subject.analysis, subject.table("estimate")
    has_mcse = np.isfinite(subject.table("mcse")).tolist()
    cells, numbers = range(len(subject.study.cells)), range(len(subject.measures))

    def steps(line: list[Place], by_estimate: bool) -> Iterator[tuple[Place, Place]]:
        line = [place for place in line if has_mcse[place[0]][place[1]]]
        return pairwise(sorted(line, key=estimates.__getitem__) if by_estimate else line)

    for name in subject.levels:
        if name in subject.study.design.explored:
            continue  # its points are read as a curve, and not one against the next
        lines: dict[tuple[object, ...], list[int]] = {}
        for cell in cells:
            labels = subject.study.cells[cell].labels
            lines.setdefault(tuple(v for k, v in labels.items() if k != name), []).append(cell)
        for line in lines.values():
            for number in numbers:
                yield from steps([(cell, number) for cell in line], name not in subject.factors)
    kinds: dict[str, list[int]] = {}
    for number, name in enumerate(subject.measures):
        kind = analysis.kind(name)
        if kind.better or kind.is_rate:
            kinds.setdefault(kind.function, []).append(number)
    for cell in cells:
        for rivals in kinds.values():
            yield from steps([(cell, number) for number in rivals], by_estimate=True)


def _needed(subject: AuditedStudy, first: Place, second: Place) -> float:
    """The replications that would settle a comparison, or 0 if it is settled."""
    analysis, critical = subject.analysis, subject.analysis.critical
    (a, b), errors, counts = (
        [float(subject.table(column)[place]) for place in (first, second)]
        for column in ("estimate", "mcse", "replications")
    )
    if not min(counts):
        return 0  # a formula of parameters
    rows = [analysis.measures[subject.measures[number]] for _, number in (first, second)]
    small = _RESOLUTION * max(e * math.sqrt(n) for e, n in zip(errors, counts, strict=True))
    # Two rates that agree in every replication may still differ by this much.
    least = 0.0
    if rows[0].kind.is_rate:
        small = max(small, _SMALLEST_RATE_GAP)
        least = -math.log(tail_level(critical)) / min(counts)
    enough = max(abs(a - b), small)
    # The errors' sum bounds that of the difference, and spares reading the replications.
    tolerance = max(critical * sum(errors), least)
    if tolerance > enough:
        pair = zip(rows, (first[0], second[0]), strict=True)
        gap = difference(*(analysis.evaluator.estimate(row.node, cell) for row, cell in pair))
        tolerance = max(critical * gap.mcse, least)
    if not tolerance > enough:
        return 0
    excess = tolerance / enough
    return min(counts) * (excess if tolerance == least else excess**2)
