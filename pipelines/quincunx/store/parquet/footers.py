"""What a file's footer says: read directly if we wrote the file, and otherwise by pyarrow."""

import json
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from quincunx.store.parquet.encoding import LAYOUT_KEY, MAGIC, NOTES_KEY, WRITER

_TAIL = 4 + len(MAGIC)  # the footer's length, and the last bytes of every Parquet file


def _entry(key: str) -> bytes:
    """A pattern for a key and its text in Thrift. JSON has no zero byte, which ends the entry."""
    return b"\x18" + re.escape(bytes([len(key)])) + key.encode() + b"\x18[\x80-\xff]*.([^\0]*)\0"


# A program that copies our metadata into a file of its own also puts its own name last.
_OUR_ENDING = re.compile(
    _entry(NOTES_KEY) + _entry(LAYOUT_KEY) + b"\x18." + WRITER.encode() + b"\0\\Z", re.DOTALL
)


class RowGroup(NamedTuple):
    rows: int
    # For each column, where its numbers start in the file; None unless they are all there as such.
    offsets: Sequence[int | None]


class Footer(NamedTuple):
    columns: tuple[str, ...]  # without the one that numbers the rows
    groups: Sequence[RowGroup]
    notes: bytes


def read_footer(path: Path) -> Footer:
    """Raises `OSError` or `ValueError` if the file is not Parquet."""
    return _own_footer(path) or _any_footer(path)


def _own_footer(path: Path) -> Footer | None:
    with open(path, "rb", buffering=0) as file:
        end = file.seek(-_TAIL, os.SEEK_END)
        tail = file.read(_TAIL)
        length = int.from_bytes(tail[:4], "little")
        if tail[4:] != MAGIC or length > end:
            return None
        file.seek(end - length)
        found = _OUR_ENDING.search(file.read(length))
    if found is None:
        return None
    columns, groups = json.loads(found[2].decode())
    return Footer(tuple(columns), [RowGroup(*group) for group in groups], found[1])


def _any_footer(path: Path) -> Footer:
    with open_with_pyarrow(path) as file:
        schema, metadata = file.schema_arrow, file.metadata
        sizes = [metadata.row_group(group).num_rows for group in range(file.num_row_groups)]
    columns = tuple(schema.names[1:])
    notes = (schema.metadata or {}).get(NOTES_KEY.encode(), b"")
    return Footer(columns, [RowGroup(rows, [None] * len(columns)) for rows in sizes], notes)


def open_with_pyarrow(path: Path) -> Any:
    import pyarrow as pa
    import pyarrow.parquet as pq

    return pq.ParquetFile(pa.OSFile(str(path)), pre_buffer=False)
