"""A whole Parquet file: a column that numbers the rows, columns of floats, and a text of notes.

pyarrow would copy each number three times, and take longer to start a file than a tiny cell takes
to simulate. Here a column's own memory is what gets hashed and written. The numbers of fields are
those of parquet.thrift, in Apache's parquet-format.
"""

import json
import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from quincunx.language.values.value_types import Array
from quincunx.store.parquet.pages import (
    PLAIN,
    RLE,
    Buffer,
    Pages,
    pages_of_floats,
    pages_of_whole_numbers,
)
from quincunx.store.parquet.thrift import Encoded, i32, i64, list_of, string, struct
from quincunx.store.replications import CHUNK

# The first column numbers the rows. In a distribution, an experiment has a row for each quantile.
NUMBERING = "replication"

MAGIC = b"PAR1"
WRITER = "quincunx"
# Keys of the metadata. The layout says where plain numbers lie, so that we need not parse Thrift.
NOTES_KEY, LAYOUT_KEY = "quincunx", "quincunx layout"

_ROW_GROUP = 2 * CHUNK
_INT64, _DOUBLE = 2, 5
_REQUIRED, _OPTIONAL = 0, 1
_UNCOMPRESSED = 0


def parquet_buffers(
    numbers: range | NDArray[np.int64], columns: Mapping[str, Array], notes: str
) -> list[Buffer]:
    """The file's bytes in order, for one row or more. `notes` must be JSON."""
    columns = {name: np.asarray(values, np.float64) for name, values in columns.items()}
    if any(len(values) != len(numbers) for values in columns.values()):
        raise ValueError("The columns of a file must have one length.")
    has_nulls = {name: math.isnan(values.min()) for name, values in columns.items()}
    body, groups, layout = _Body(), [], []
    for first in range(0, len(numbers), _ROW_GROUP):
        rows, start = slice(first, first + _ROW_GROUP), body.size
        count, offsets = len(numbers[rows]), {}
        chunks = [body.add(NUMBERING, _INT64, count, pages_of_whole_numbers(numbers[rows]))]
        for name, values in columns.items():
            pages = pages_of_floats(values[rows], has_nulls[name])
            chunks.append(body.add(name, _DOUBLE, count, pages))
            if pages.encoding == PLAIN and len(pages.data[-1]) == count * values.itemsize:
                offsets[name] = body.size - len(pages.data[-1])
        groups.append(struct({1: list_of(chunks), 2: i64(body.size - start), 3: i64(count)}))
        layout.append([count, [offsets.get(name) for name in columns]])
    metadata = {NOTES_KEY: notes, LAYOUT_KEY: json.dumps([list(columns), layout])}
    entries = [struct({1: string(key), 2: string(text)}) for key, text in metadata.items()]
    _, footer = struct(
        {
            1: i32(2),  # the version of Parquet
            2: _schema(tuple(has_nulls.items())),
            3: i64(len(numbers)),
            4: list_of(groups),
            5: list_of(entries),
            6: string(WRITER),
        }
    )
    return [*body.buffers, footer + len(footer).to_bytes(4, "little") + MAGIC]


class _Body:
    """The file up to its footer."""

    def __init__(self) -> None:
        self.buffers: list[Buffer] = [MAGIC]
        self.size = len(MAGIC)

    def add(self, name: str, kind: int, rows: int, pages: Pages) -> Encoded:
        """Appends the pages, and returns the footer's entry for them."""
        start = self.size
        data_start = start + sum(map(len, pages.dictionary))
        self.buffers += [*pages.dictionary, *pages.data]
        self.size = data_start + sum(map(len, pages.data))
        return _column_entry(name, kind, rows, pages.encoding, (start, data_start, self.size))


@lru_cache(maxsize=1024)  # the files of a study's cells are mostly laid out alike
def _column_entry(
    name: str, kind: int, rows: int, encoding: int, offsets: tuple[int, int, int]
) -> Encoded:
    start, data_start, end = offsets
    has_dictionary = start < data_start
    encodings = [encoding, RLE, PLAIN] if has_dictionary else [encoding, RLE]
    fields = {
        1: i32(kind),
        2: list_of([i32(each) for each in encodings]),
        3: list_of([string(name)]),
        4: i32(_UNCOMPRESSED),
        5: i64(rows),
        6: i64(end - start),
        7: i64(end - start),
        9: i64(data_start),
    }
    if has_dictionary:
        fields[11] = i64(start)
    return struct({2: i64(0), 3: struct(fields)})


@lru_cache(maxsize=16)
def _schema(has_nulls: tuple[tuple[str, bool], ...]) -> Encoded:
    root = struct({3: i32(_REQUIRED), 4: string("schema"), 5: i32(1 + len(has_nulls))})
    numbering = struct({1: i32(_INT64), 3: i32(_REQUIRED), 4: string(NUMBERING)})
    floats = [
        struct({1: i32(_DOUBLE), 3: i32(_OPTIONAL if is_optional else _REQUIRED), 4: string(name)})
        for name, is_optional in has_nulls
    ]
    return list_of([root, numbering, *floats])
