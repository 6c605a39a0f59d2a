"""Read columns of floats: plain numbers straight from the file, and all others by pyarrow."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

import numpy as np

from quincunx.language.values.value_types import Array
from quincunx.store.parquet.footers import Footer, open_with_pyarrow

_FLOAT = np.dtype("<f8")


def read_columns(
    path: Path, footer: Footer, columns: Sequence[str], start: int, stop: int
) -> Iterator[dict[str, Array]]:
    """Rows start..stop-1, a row group at a time. Nulls, and columns that it lacks, are NaN."""
    position = {name: number for number, name in enumerate(footer.columns)}
    with ExitStack() as files:
        file, parquet = files.enter_context(open(path, "rb")), None
        after = 0
        for number, (rows, offsets) in enumerate(footer.groups):
            before, after = after, after + rows
            first, last = max(start, before) - before, min(stop, after) - before
            if first >= last:
                continue
            found, encoded = {}, []
            for name in columns:
                if name not in position:
                    found[name] = np.full(last - first, np.nan)
                elif (offset := offsets[position[name]]) is not None:
                    found[name] = _floats(file, offset + first * _FLOAT.itemsize, last - first)
                else:
                    encoded.append(name)
            if encoded:
                parquet = parquet or files.enter_context(open_with_pyarrow(path))
                table = parquet.read_row_group(number, encoded, use_threads=False)
                found |= {name: table.column(name).to_numpy()[first:last] for name in encoded}
            yield {name: found[name] for name in columns}


def _floats(file: BinaryIO, offset: int, count: int) -> Array:
    """Raises `ValueError` if the file ends too soon."""
    file.seek(offset)
    return np.frombuffer(file.read(count * _FLOAT.itemsize), _FLOAT, count)
