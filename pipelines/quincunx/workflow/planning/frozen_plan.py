"""A study's plan: all that its jobs and its report need to know, fixed when the run starts."""

import shutil
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from quincunx.errors import InputError, RunError
from quincunx.features.outputs import Output, output_of
from quincunx.language.runtime.incidents import Incident
from quincunx.store.cells import STORE, ColumnGroup, Range, Store, StoredCell
from quincunx.store.circumstances import Circumstances, changed_files
from quincunx.store.hashing import StatisticIdentity
from quincunx.store.inventory import Adoption, Copy, Inventory
from quincunx.store.pieces import Piece, StoredStatistic, write_piece
from quincunx.store.replications import InMemory
from quincunx.study.study import Study
from quincunx.wording import size

_ALWAYS_TRIED = 1e9  # bytes; some network file systems report no free space


@dataclass(frozen=True)
class CellPlan:
    hash: str
    statistics: Mapping[str, StatisticIdentity]  # those that the study keeps, by name
    notes: Sequence[Incident] = ()  # what reading and trying the cell showed
    width: int = 1  # of the widest series of one replication


@dataclass(frozen=True)
class StatisticPlan:
    """Time and disk are for each replication. An intermediate has no columns."""

    columns: Sequence[str]
    seconds: float = 0.0
    bytes: float = 0.0  # at least


@dataclass(frozen=True)
class Finished:
    """A piece that is so short that trying its cell was all of its simulation."""

    folder: str
    replications: InMemory
    statistics: Sequence[StoredStatistic]
    seconds: float


@dataclass(frozen=True)
class Plan:
    """One whose results folder is up to date has no `cells`."""

    study: Study
    results: Path
    source: str = ""  # the study's file, from the working folder
    is_forced: bool = False  # to compute again all but the `trusted`
    trusted: frozenset[str] = frozenset()  # hashes of statistics that this run has already settled
    cells: Sequence[CellPlan] = ()
    statistics: Mapping[str, StatisticPlan] = field(default_factory=dict)  # by hash
    inventory: Inventory = field(default_factory=Inventory)  # what the run may use
    retried: Sequence[Copy] = ()  # those with replications that timed out in an earlier run
    messages: Sequence[str] = ()  # for the terminal, before the first job
    notes: Sequence[str] = ()  # for the report
    reads: Sequence[str] = ()  # files that users' code read while the study was read and tried
    withheld: frozenset[str] = frozenset()  # the digests of files that results must not hold
    # Changes to the store, which wait until the run starts.
    adoptions: Sequence[Adoption] = ()
    outdated: Sequence[Copy] = ()
    finished: Sequence[Finished] = ()

    @property
    def store(self) -> Store:
        return Store(self.results / STORE)

    @property
    def output(self) -> Output:
        return output_of(self.study)

    @property
    def folder(self) -> Path:
        return self.results / self.study.folder_name

    @property
    def isolated(self) -> bool:
        """Whether its work needs a process that may crash."""
        return bool(self.study.code.files)

    @property
    def damaged(self) -> list[Piece]:
        return sorted(self.inventory.damaged)

    def stored_statistics(self, cell: CellPlan) -> list[StatisticIdentity]:
        """Those that have columns."""
        return [each for each in cell.statistics.values() if self.statistics[each.hash].columns]

    def missing(self, statistic: StatisticIdentity, count: int) -> list[Range]:
        return self.inventory.missing(statistic.hash, 1, count)

    def distinct_statistics(self, counts: Sequence[int]) -> list[tuple[StatisticIdentity, int]]:
        """Each statistic that has columns, once, with the most replications that a cell wants."""
        found: dict[str, tuple[StatisticIdentity, int]] = {}
        for cell, count in sorted(zip(self.cells, counts, strict=True), key=lambda pair: pair[1]):
            found |= {each.hash: (each, count) for each in self.stored_statistics(cell)}
        return list(found.values())

    def check_room(self) -> None:
        """Refuse replications that cannot fit on the disk, before they are divided into jobs."""
        counts = [self.study.spec.replications] * len(self.cells)
        needed = sum(
            self.statistics[statistic.hash].bytes * (last - first + 1)
            for statistic, count in self.distinct_statistics(counts)
            for first, last in self.missing(statistic, count)
        )
        nearest = next(filter(Path.exists, [self.store.folder, *self.store.folder.parents]))
        free = shutil.disk_usage(nearest).free
        if needed > max(free, _ALWAYS_TRIED):
            raise InputError(
                f"These replications need about {size(needed)} of disk, and {size(free)} is free. "
                "Ask for fewer, or name under store the statistics to keep; quincunx plan shows "
                "the cost.",
                self.study.source("replications"),
            )

    def applied(self) -> "Plan":
        """The plan, once the changes that waited have been made to the store."""
        for piece in self.damaged:
            if piece.fault():  # unless another run has mended it
                piece.path.unlink(missing_ok=True)
        for piece, copies in by_piece(self.outdated).items():
            piece.outdate([copy.statistic.hash for copy in copies])
        for adoption in self.adoptions:
            adoption.write(self.store)
        inventory = replace(self.inventory, damaged=frozenset())
        inventory = inventory.including(self._write_finished())
        return replace(self, inventory=inventory, adoptions=(), outdated=(), finished=())

    def _write_finished(self) -> Iterator[Copy]:
        for done in self.finished:
            folder, rows = self.store.folder / done.folder, done.replications
            piece = write_piece(folder, 1, rows.count, rows, done.statistics)
            self.store.note_cost([done.folder], done.seconds)
            yield from (Copy(piece, statistic) for statistic in done.statistics)

    def refreshed(self, counts: Sequence[int]) -> "Plan":
        """The plan once its jobs have brought each cell to its count."""
        wanted = [each for cell in self.cells for each in self.stored_statistics(cell)]
        found = Inventory.take(self.store, wanted)
        found = found.keeping(copy for copy in found if copy.statistic.columns)
        usable = Circumstances.of(self.study.template).usable(found)
        for statistic, count in self.distinct_statistics(counts):
            for first, last in usable.missing(statistic.hash, 1, count):
                cause = self._cause_of_loss(found.copies.get(statistic.hash, ()))
                raise RunError(
                    f"{self.study.folder_name}: replications {first:,} to {last:,} of "
                    f"{statistic.name} {cause}. Run the study again."
                )
        return replace(self, inventory=usable, retried=(), messages=())

    def _cause_of_loss(self, copies: Sequence[Copy]) -> str:
        for copy in copies:
            for name in changed_files(self.study.code.folder, copy.statistic.reads):
                return f"cannot be used, since {name} changed during the run"
        return "were removed from the store"

    def stored(self, counts: Sequence[int]) -> list[StoredCell]:
        """Each cell's replications. The inventory must have them all."""
        groups = [
            self.inventory.groups(self.stored_statistics(cell), count)
            for cell, count in zip(self.cells, counts, strict=True)
        ]
        # A cell that has no columns would vanish from the summary. It gets others', all missing.
        others = next((found for found in groups if found), [])
        blank = [ColumnGroup(group.columns, (), {}, ()) for group in others]
        if not self.output.keeps_replications:
            blank = []
        return [
            StoredCell(found or blank, count, cell.notes)
            for found, cell, count in zip(groups, self.cells, counts, strict=True)
        ]


def by_piece(copies: Sequence[Copy]) -> dict[Piece, list[Copy]]:
    grouped: dict[Piece, list[Copy]] = {}
    for copy in copies:
        grouped.setdefault(copy.piece, []).append(copy)
    return grouped
