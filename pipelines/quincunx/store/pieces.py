"""One Parquet file: a range of replications of some statistics, named by that range and its digest.

In format 1 it held all the statistics of one cell. In format 2 its metadata say which it holds.
"""

import contextlib
import hashlib
import json
import os
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from quincunx.errors import RunError
from quincunx.language.runtime.incidents import Incident
from quincunx.language.values.value_types import Array
from quincunx.store import format_versions
from quincunx.store.atomic_files import file_digest, write_atomically, write_buffers
from quincunx.store.parquet.column_reading import read_columns
from quincunx.store.parquet.encoding import NUMBERING, parquet_buffers
from quincunx.store.parquet.footers import Footer, read_footer
from quincunx.store.replications import InMemory

__all__ = [
    "NUMBERING",
    "OUTDATED_SUFFIX",
    "ArrayReading",
    "Piece",
    "StoredStatistic",
    "write_piece",
]

_NAME = re.compile(r"(\d+)-(\d+)-([0-9a-f]{16})\.parquet")
OUTDATED_SUFFIX = ".outdated"

# How a user's undeclared array was read: as a series or a vector, though its length fitted the
# periods, or as a vector because it had another length.
ArrayReading = Literal["series", "vector", "other length"]


@dataclass(frozen=True)
class StoredStatistic:
    """What a file records of one statistic. An intermediate, such as a fit, has no columns."""

    name: str
    hash: str
    columns: Sequence[str]
    keys: Sequence[str]  # of the expressions behind it, whose incidents are its own
    # What no hash can cover, since only running the user's code shows it: the digest of each file
    # that was read, and how each undeclared array was read.
    reads: Mapping[str, str] = field(default_factory=dict)
    arrays: Mapping[str, ArrayReading] = field(default_factory=dict)


@dataclass(frozen=True)
class Contents:
    rows: int
    columns: tuple[str, ...]
    moments: Mapping[str, float]
    incidents: tuple[Incident, ...]
    statistics: tuple[StoredStatistic, ...]


@dataclass(frozen=True, order=True)
class Piece:
    first: int
    last: int
    digest: str  # the start of the file's SHA-256
    path: Path

    @classmethod
    def at(cls, path: Path) -> "Piece | None":
        """The piece that a file's name describes, if it is such a name."""
        match = _NAME.fullmatch(path.name)
        return cls(int(match[1]), int(match[2]), match[3], path) if match else None

    @classmethod
    def within(cls, store: Path, name: str) -> "Piece | None":
        """As `at`, for a path within the store. It makes no `Path` for a file of another kind."""
        match = _NAME.fullmatch(name.rpartition("/")[2])
        return cls(int(match[1]), int(match[2]), match[3], store / name) if match else None

    @staticmethod
    def is_name(name: str) -> bool:
        """Whether `within` would find a piece in it."""
        return _NAME.fullmatch(name.rpartition("/")[2]) is not None

    def __hash__(self) -> int:
        return hash(self.digest)  # a path is slow to hash

    @property
    def folder(self) -> str:
        """The name of its folder in the store."""
        return self.path.parts[-2]

    @property
    def name(self) -> str:
        """Its path within the store."""
        return f"{self.folder}/{self.path.name}"

    def fault(self) -> str | None:
        """What is wrong with the file, if it is not as it was written."""
        found = file_digest(self.path)
        if found is None:
            return "is missing"
        return None if found.startswith(self.digest) else "was cut or altered"

    @cached_property
    def _footer(self) -> Footer:
        try:
            return read_footer(self.path)
        except (OSError, ValueError) as error:
            raise self._unreadable(error) from None

    @cached_property
    def contents(self) -> Contents:
        footer = self._footer
        notes = format_versions.read_stamped("replications", footer.notes, self.path)
        place = (self.folder, self.first, self.last)
        if (notes["hash"], notes["first"], notes["last"]) != place:
            raise RunError(f"{self.path} holds other replications than its name says. Delete it.")
        incidents = tuple(Incident(**incident) for incident in notes["incidents"])
        statistics = tuple(StoredStatistic(**entry) for entry in notes.get("statistics", ()))
        rows = sum(group.rows for group in footer.groups)
        return Contents(rows, footer.columns, notes["moments"], incidents, statistics)

    def outdated(self) -> set[str]:
        """The hashes of statistics that runs may no longer take from this file.

        The file itself stays as it is, since results folders that name it must still open.
        """
        try:
            with open(self._outdated_list, encoding="ascii", errors="replace") as file:
                return set(file.read().split())
        except FileNotFoundError:
            return set()

    def outdate(self, hashes: Collection[str]) -> None:
        write_atomically(self.outdated_list, "\n".join(sorted({*self.outdated(), *hashes})))

    @property
    def outdated_list(self) -> Path:
        return Path(self._outdated_list)

    @property
    def _outdated_list(self) -> str:
        return str(self.path).removesuffix(".parquet") + OUTDATED_SUFFIX

    def row_of(self, replication: int) -> int:
        """How many of the file's rows come before this replication."""
        return (replication - self.first) * self.contents.rows // (self.last - self.first + 1)

    def read(self, columns: Sequence[str], start: int, stop: int) -> Iterator[dict[str, Array]]:
        """Rows start..stop-1, a row group at a time. Nulls, and columns that it lacks, are NaN."""
        self.contents  # noqa: B018 (it refuses a file that is not what its name says)
        try:
            yield from read_columns(self.path, self._footer, columns, start, stop)
        except (OSError, ValueError) as error:
            raise self._unreadable(error) from None

    def _unreadable(self, error: Exception) -> RunError:
        return RunError(
            f"{self.path} {self.fault() or f'cannot be read ({error})'}. "
            "Running the study again recomputes it."
        )


def write_piece(
    folder: Path, first: int, last: int, part: InMemory, statistics: Sequence[StoredStatistic] = ()
) -> Piece:
    """Store replications first..last in a folder. The same numbers give the same bytes."""
    notes = {
        **format_versions.stamp("replications"),
        "hash": folder.name,
        "first": first,
        "last": last,
        "moments": dict(part.moments),
        "incidents": [asdict(incident) for incident in part.incidents],
        "statistics": [vars(statistic) for statistic in statistics],
    }
    buffers = parquet_buffers(_numbering(first, last, part.count), part.values, json.dumps(notes))
    hashed = hashlib.sha256()
    for buffer in buffers:
        hashed.update(buffer)
    digest = hashed.hexdigest()[:16]
    path = folder / f"{first:010d}-{last:010d}-{digest}.parquet"
    write_buffers(path, buffers)
    piece = Piece(first, last, digest, path)
    with contextlib.suppress(FileNotFoundError):
        os.unlink(piece._outdated_list)  # these very bytes have been computed again
    return piece


def _numbering(first: int, last: int, rows: int) -> range | NDArray[np.int64]:
    count = last - first + 1
    if rows == count:
        return range(first, last + 1)
    # Quantiles: each row has a replication of its experiment.
    return first + np.arange(rows, dtype=np.int64) * count // rows
