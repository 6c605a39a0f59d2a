"""Which pieces hold each statistic, and which of them a run may use.

A folder is named by two hashes: of the settings that its statistics share, and of the set of them.
So a study looks only at folders with one of its own samples, and reads their pieces' metadata.
A folder of format 1 has no such name or metadata. A small file that adopts it supplies both.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from quincunx.errors import RunError
from quincunx.store import format_versions
from quincunx.store.atomic_files import stays_inside, write_atomically
from quincunx.store.cells import ColumnGroup, Range, Store, cover, gaps
from quincunx.store.hashing import HASH_LENGTH, SAMPLE_HASH_LENGTH, StatisticIdentity, digest_of
from quincunx.store.pieces import Piece, StoredStatistic

ADOPTION_FILE = "adopted.json"


def folder_for(sample: str, hashes: Iterable[str]) -> str:
    """The name of the folder for statistics that are computed together."""
    return f"{sample}-{digest_of(sorted(hashes))[: HASH_LENGTH - SAMPLE_HASH_LENGTH]}"


@dataclass(frozen=True)
class Copy:
    """The values of one statistic in one piece."""

    piece: Piece
    statistic: StoredStatistic

    @property
    def timed_out(self) -> list[int]:
        """The replications that have no value only because they took too long."""
        timeouts = (i for i in self.piece.contents.incidents if i.kind == "timeout")
        return sorted({i.replication for i in timeouts if i.key in self.statistic.keys} - {0})


@dataclass(frozen=True)
class Adoption:
    """Says which statistics the pieces in a folder of format 1 hold."""

    sample: str
    folder: str
    statistics: Sequence[StoredStatistic]

    def copies(self, store: Store) -> list[Copy]:
        return [Copy(p, each) for p in store.pieces(self.folder) for each in self.statistics]

    def write(self, store: Store) -> None:
        name = folder_for(self.sample, [self.folder, *(each.hash for each in self.statistics)])
        content = format_versions.stamp("adoption") | {
            "folder": self.folder,
            "statistics": [vars(each) for each in self.statistics],
        }
        write_atomically(store.folder / name / ADOPTION_FILE, json.dumps(content))

    @classmethod
    def read(cls, store: Store, name: str) -> "Adoption | None":
        """That in the folder `name`. A damaged one is as none: its statistics are found again."""
        path = store.folder / name / ADOPTION_FILE
        try:
            content = format_versions.read_stamped("adoption", path.read_bytes(), path)
            statistics = [StoredStatistic(**entry) for entry in content["statistics"]]
            adoption = cls(name.partition("-")[0], content["folder"], statistics)
            return adoption if stays_inside(adoption.folder) else None
        except (OSError, RunError, KeyError, TypeError, AttributeError):
            return None


@dataclass(frozen=True)
class Inventory:
    """The copies of some statistics, by hash, and the pieces met that are not as written."""

    copies: Mapping[str, Sequence[Copy]] = field(default_factory=dict)
    damaged: frozenset[Piece] = frozenset()

    @classmethod
    def take(cls, store: Store, wanted: Iterable[StatisticIdentity]) -> "Inventory":
        """From the pieces' metadata alone. Their digests are not checked."""
        samples = {statistic.hash: statistic.sample for statistic in wanted}
        prefixes = {f"{sample}-" for sample in samples.values()}
        copies: list[Copy] = []
        damaged: set[Piece] = set()
        for name in store.folders():
            if name[: SAMPLE_HASH_LENGTH + 1] in prefixes:
                copies += _copies_in(store, name, samples, damaged)
        return cls(damaged=frozenset(damaged)).including(copies)

    def including(self, copies: Iterable[Copy]) -> "Inventory":
        by_hash = defaultdict(list, {key: list(found) for key, found in self.copies.items()})
        for copy in copies:
            by_hash[copy.statistic.hash].append(copy)
        return replace(self, copies=dict(by_hash))

    def keeping(self, copies: Iterable[Copy]) -> "Inventory":
        return replace(self, copies={}).including(copies)

    def __iter__(self) -> Iterator[Copy]:
        return (copy for copies in self.copies.values() for copy in copies)

    def checked(self, last: int | None) -> "Inventory":
        """Without damaged pieces. Only those that start by replication `last` are read whole."""
        pieces = {copy.piece for copy in self}
        faulty = {p for p in pieces if (last is None or p.first <= last) and p.fault()}
        sound = self.keeping(copy for copy in self if copy.piece not in faulty)
        return replace(sound, damaged=self.damaged | faulty)

    def columns(self, statistic: str, count: int | None = None) -> list[str] | None:
        """Of the statistic with this hash, if it is stored. A dict's fields may differ by piece."""
        copies = self.copies.get(statistic)
        if not copies:
            return None
        if count is not None:
            copies = self.read(statistic, count)
        return list(dict.fromkeys(name for copy in copies for name in copy.statistic.columns))

    def seconds(self, store: Store, statistic: str) -> float | None:
        """What a replication last took: the statistic's share, by columns, of its folder's time."""
        for copy in self.copies.get(statistic, ()):
            cost = store.cost(copy.piece.folder)
            if cost is not None:
                return cost * len(copy.statistic.columns) / len(copy.piece.contents.columns)
        return None

    def missing(self, statistic: str, first: int, last: int) -> list[Range]:
        return gaps((copy.piece for copy in self.copies.get(statistic, ())), first, last)

    def read(self, statistic: str, count: int) -> list[Copy]:
        """The copies from which replications 1..count are read."""
        copies = self.copies.get(statistic, ())
        if len(copies) == 1 and count > 0:
            return list(copies)
        best: dict[Piece, Copy] = {}
        for copy in sorted(copies, key=lambda c: len(c.timed_out)):
            best.setdefault(copy.piece, copy)
        return [best[piece] for piece, _ in cover(best, count)]

    def groups(self, statistics: Iterable[StatisticIdentity], count: int) -> list[ColumnGroup]:
        """The columns of these statistics, in their order. Intermediates are left out."""

        def pieces_of(statistic: StatisticIdentity) -> list[Piece]:
            return [copy.piece for copy in self.read(statistic.hash, count)]

        stored = [statistic for statistic in statistics if self.columns(statistic.hash)]
        groups = []
        for pieces, neighbours in groupby(stored, pieces_of):
            members = list(neighbours)
            columns = [name for each in members for name in self.columns(each.hash, count) or ()]
            hashes = {each.name: each.hash for each in members}
            keys = {
                key for each in members for key in self.read(each.hash, count)[0].statistic.keys
            }
            groups.append(ColumnGroup.of(pieces, count, list(dict.fromkeys(columns)), hashes, keys))
        return groups


def _copies_in(store: Store, name: str, wanted: Collection[str], damaged: set[Piece]) -> list[Copy]:
    """The copies of wanted statistics in one folder. It adds unreadable pieces to `damaged`."""
    pieces = store.pieces(name)
    adoption = None if pieces else Adoption.read(store, name)
    if adoption is not None:
        pieces = store.pieces(adoption.folder)
    copies = []
    for piece in pieces:
        try:
            held = piece.contents.statistics
        except Exception:  # damage can break the metadata in any way
            if not piece.fault():
                raise
            damaged.add(piece)
            continue
        found = [
            each for each in (adoption.statistics if adoption else held) if each.hash in wanted
        ]
        if not found:  # its other pieces hold the same statistics
            break
        copies += [Copy(piece, each) for each in found]
    return copies
