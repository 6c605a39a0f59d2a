"""The store's folders of pieces, and a cell's replications as they are read from them."""

import contextlib
import json
import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from quincunx.errors import RunError
from quincunx.language.runtime.incidents import LENGTH_KINDS, Incident, first_few
from quincunx.language.values.value_types import Array
from quincunx.store.atomic_files import write_atomically
from quincunx.store.pieces import Piece
from quincunx.store.replications import CHUNK

Range = tuple[int, int]

STORE = "store"
PROBES = ".probes"
_COST_FILE = "cost.json"


@dataclass(frozen=True)
class Store:
    """It has a folder for each set of statistics that were computed together."""

    folder: Path

    def folders(self) -> list[str]:
        return _listed(self.folder)

    def pieces(self, folder: str) -> list[Piece]:
        """By their names alone, in order. Two runs at once may leave some that overlap."""
        names = _listed(os.path.join(self.folder, folder))
        found = (Piece.within(self.folder, f"{folder}/{name}") for name in names)
        return sorted(piece for piece in found if piece)

    def replications(self, folder: str, count: int) -> "StoredCell":
        """All the columns of one folder."""
        return StoredCell.of(self.pieces(folder), count)

    def cost(self, folder: str) -> float | None:
        """The seconds that one replication of a folder's statistics last took."""
        try:
            with open(os.path.join(self.folder, folder, _COST_FILE), "rb", buffering=0) as file:
                return float(json.loads(file.read())["seconds"])
        except (OSError, ValueError, TypeError, KeyError):
            return None

    def note_cost(self, folders: Sequence[str], seconds: float) -> None:
        """Folders that have no cost yet share one file, since a link is quicker to make."""
        first, *others = (os.path.join(self.folder, folder, _COST_FILE) for folder in folders)
        content = json.dumps({"seconds": seconds})
        write_atomically(first, content)
        for path in others:
            try:
                os.link(first, path)
            except OSError:  # it has a cost already, or the file system has no links
                write_atomically(path, content)

    def probes(self, results: str) -> Path:
        """Where the audit keeps its own small simulations, for the results folder of this name."""
        return self.folder / PROBES / f"{results}.npz"

    def forget(self, folder: str) -> None:
        """Remove a folder that has no pieces, unless it holds something else."""
        (self.folder / folder / _COST_FILE).unlink(missing_ok=True)
        with contextlib.suppress(OSError):
            (self.folder / folder).rmdir()


def _listed(folder: Path | str) -> list[str]:
    try:
        return sorted(os.listdir(folder))
    except (FileNotFoundError, NotADirectoryError):
        return []


def gaps(pieces: Iterable[Piece], first: int, last: int) -> list[Range]:
    """The parts of first..last that no piece holds."""
    found = []
    for piece in sorted(pieces):
        if first < piece.first <= last:
            found.append((first, piece.first - 1))
        if piece.first <= last:
            first = max(first, piece.last + 1)
    return [*found, (first, last)] if first <= last else found


def cover(pieces: Iterable[Piece], count: int) -> list[tuple[Piece, Range]]:
    """The range to read of each piece, for replications 1..count. Of equals, the first is taken."""
    parts, covered = [], 0
    for piece in sorted(pieces, key=lambda piece: (piece.first, -piece.last)):
        if covered < min(piece.last, count):
            parts.append((piece, (max(covered + 1, piece.first), min(piece.last, count))))
            covered = piece.last
    return parts


@dataclass(frozen=True)
class ColumnGroup:
    """Columns that are read from the same pieces. With no pieces, all their values are missing."""

    columns: Sequence[str]
    parts: Sequence[tuple[Piece, Range]]
    # The hash of each of its statistics, and the keys whose incidents are theirs (None for all).
    statistics: Mapping[str, str]
    keys: Collection[str] | None

    @classmethod
    def of(
        cls,
        pieces: Sequence[Piece],
        count: int,
        columns: Sequence[str],
        statistics: Mapping[str, str],
        keys: Collection[str] | None,
    ) -> "ColumnGroup":
        missing = gaps(pieces, 1, count)
        if pieces and missing:
            raise RunError(
                f"{pieces[0].path.parent} lacks replications {missing[0][0]:,} to "
                f"{missing[0][1]:,}. Running the study again recomputes them."
            )
        return cls(columns, cover(pieces, count), statistics, keys)

    @property
    def pieces(self) -> list[Piece]:
        return [piece for piece, _ in self.parts]

    def incidents(self) -> Iterator[Incident]:
        for piece, (first, last) in self.parts:
            for incident in piece.contents.incidents:
                is_read = incident.replication == 0 or first <= incident.replication <= last
                if is_read and (self.keys is None or incident.key in self.keys):
                    yield incident

    def chunks(self, columns: Sequence[str]) -> Iterator[dict[str, Array]]:
        held: list[dict[str, Array]] = []
        size = 0
        for piece, (first, last) in self.parts:
            for group in piece.read(columns, piece.row_of(first), piece.row_of(last + 1)):
                start, rows = 0, len(group[columns[0]])
                while start < rows:
                    stop = min(rows, start + CHUNK - size)
                    held.append({name: values[start:stop] for name, values in group.items()})
                    size, start = size + stop - start, stop
                    if size == CHUNK:
                        yield _joined(held)
                        held, size = [], 0
        if held:
            yield _joined(held)


@dataclass(frozen=True)
class StoredCell:
    """The first `replications` of a cell. `notes` are warnings that no file needs to hold."""

    groups: Sequence[ColumnGroup]
    replications: int
    notes: Sequence[Incident] = ()

    @classmethod
    def of(cls, pieces: Sequence[Piece], count: int) -> "StoredCell":
        """A cell that has all the columns of these pieces, as in format 1."""
        if not pieces:
            return cls([], count)
        return cls([ColumnGroup.of(pieces, count, pieces[0].contents.columns, {}, None)], count)

    @property
    def pieces(self) -> list[Piece]:
        return list(dict.fromkeys(piece for group in self.groups for piece in group.pieces))

    @cached_property
    def count(self) -> int:
        for group in self.groups:
            if group.parts:
                return sum(p.row_of(last + 1) - p.row_of(first) for p, (first, last) in group.parts)
        return self.replications if self.groups else 0

    @cached_property
    def columns(self) -> Sequence[str]:
        return list(self._group_of)

    @cached_property
    def _group_of(self) -> dict[str, ColumnGroup]:
        return {column: group for group in self.groups for column in group.columns}

    @cached_property
    def moments(self) -> Mapping[str, float]:
        return {
            column: order
            for group in self.groups
            for piece in group.pieces
            for column, order in piece.contents.moments.items()
            if self._group_of.get(column) is group
        }

    @property
    def incidents(self) -> Sequence[Incident]:
        stored = (incident for group in self.groups for incident in group.incidents())
        return first_few(i for i in (*self.notes, *stored) if i.kind not in LENGTH_KINDS)

    def chunks(self, columns: Sequence[str]) -> Iterator[dict[str, Array]]:
        readers = []
        for group in self.groups:
            own = [column for column in columns if self._group_of[column] is group]
            if own and group.parts:
                readers.append(group.chunks(own))
        for start in range(0, self.count, CHUNK):
            read = {name: values for reader in readers for name, values in next(reader).items()}
            rows = min(CHUNK, self.count - start)
            yield {name: read[name] if name in read else np.full(rows, np.nan) for name in columns}


def _joined(parts: Sequence[dict[str, Array]]) -> dict[str, Array]:
    if len(parts) == 1:
        return parts[0]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
