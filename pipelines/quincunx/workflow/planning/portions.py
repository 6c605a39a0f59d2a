"""What a run must compute: which statistics of which cells, in which replications."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from quincunx.features.outputs import Output
from quincunx.language.model import Model
from quincunx.language.slices import slice_behind
from quincunx.store.cells import Range
from quincunx.store.circumstances import Circumstances
from quincunx.store.hashing import StatisticIdentity
from quincunx.store.inventory import folder_for
from quincunx.store.pieces import StoredStatistic
from quincunx.store.replications import InMemory
from quincunx.study.methods import METHOD
from quincunx.study.study import Study
from quincunx.workflow.planning.frozen_plan import Plan


@dataclass(frozen=True)
class Portion:
    """Statistics of one cell that go into one file, and the slice of its model behind them."""

    position: int  # of the cell
    cell: str
    model: Model
    statistics: Sequence[StatisticIdentity]
    # Files name these too, so that later runs know without a trial that they have no columns.
    intermediates: Sequence[StatisticIdentity]

    @classmethod
    def of(cls, plan: Plan, position: int, statistics: Sequence[StatisticIdentity]) -> "Portion":
        cell = plan.study.cells[position]
        model = slice_behind(plan.study.model(cell), [each.name for each in statistics])
        intermediates = [
            each
            for each in plan.cells[position].statistics.values()
            if each.name in model.statistics and not plan.statistics[each.hash].columns
        ]
        return cls(position, str(cell), model, statistics, intermediates)

    @cached_property
    def folder(self) -> str:
        return folder_for(self.statistics[0].sample, [each.hash for each in self.statistics])

    @property
    def names(self) -> list[str]:
        return [each.name for each in self.statistics]

    def seconds(self, plan: Plan) -> float:
        """For each replication."""
        return sum(plan.statistics[each.hash].seconds for each in self.statistics)

    def column_count(self, plan: Plan) -> int:
        return sum(len(plan.statistics[each.hash].columns) for each in self.statistics)

    def records(self, rows: InMemory, output: Output) -> list[StoredStatistic]:
        """What the file of these rows says of its statistics."""
        record = Circumstances.of(self.model).record
        stored = [
            record(each, output.columns_of(each.name, rows.columns), rows.incidents)
            for each in self.statistics
        ]
        return stored + [record(each, (), rows.incidents) for each in self.intermediates]


def cells_by_sample(study: Study) -> list[list[int]]:
    """The positions of the cells, with those together that differ only in their method."""
    if not study.methods:
        return [[position] for position in range(len(study.cells))]
    samples: dict[tuple[object, ...], list[int]] = {}
    for position, cell in enumerate(study.cells):
        labels = tuple(label for axis, label in cell.labels.items() if axis != METHOD)
        samples.setdefault(labels, []).append(position)
    return list(samples.values())


def lacking_portions(plan: Plan, counts: Sequence[int]) -> Iterator[tuple[Range, list[Portion]]]:
    """Ranges of replications, each with what the cells of one sample lack in all of it.

    A statistic that several cells share falls to the first of those that want the most of it.
    """
    assigned: dict[str, int] = {}  # by hash, the replication up to which some cell computes it
    samples = cells_by_sample(plan.study)
    for sample in sorted(samples, key=lambda cells: -max(counts[cell] for cell in cells)):
        lacks: list[tuple[int, StatisticIdentity, Range]] = []
        for position in sorted(sample, key=lambda cell: -counts[cell]):
            for statistic in plan.stored_statistics(plan.cells[position]):
                done = assigned.get(statistic.hash, 0)
                assigned[statistic.hash] = max(done, counts[position])
                for gap in plan.inventory.missing(statistic.hash, done + 1, counts[position]):
                    lacks.append((position, statistic, gap))
        starts = sorted({edge for _, _, (first, last) in lacks for edge in (first, last + 1)})
        for start, after in pairwise(starts):
            by_cell: dict[int, list[StatisticIdentity]] = {}
            for position, statistic, (first, last) in lacks:
                if first <= start <= last:
                    by_cell.setdefault(position, []).append(statistic)
            if by_cell:
                yield (start, after - 1), [Portion.of(plan, *pair) for pair in by_cell.items()]
