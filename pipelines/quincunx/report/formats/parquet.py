"""A summary as the Parquet file that pandas writes, if possible without importing pandas.

What pandas puts in a file depends on its version. So the first run has it write a small sample, and
keeps the schema if writing the sample from that schema gives the very same bytes.
"""

import io
import json
import os
import sys
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quincunx.numerics.remembered import remembered
from quincunx.plain_frames import Frame, PlainFrame, as_pandas

_MIXED = ("mixed", "mixed-integer")
# Each column is named by the kind of its dtype.
_SAMPLE = {"i": np.array([1, 2]), "f": np.array([0.5, np.nan]), "O": np.array(["é", ""], object)}


def summary_bytes(summary: Frame) -> bytes:
    if isinstance(summary, dict) and "pandas" not in sys.modules:
        settings = [f"{name}={v}" for name, v in os.environ.items() if name.startswith("PANDAS_")]
        versions = [metadata.version(name) for name in ("pandas", "pyarrow")]
        source = Path(__file__).read_text(encoding="utf-8")
        schema = remembered([source, *versions, *sorted(settings)], _schema_of_sample)
        if schema is not None:
            return _written_by_arrow(summary, schema)
    return _written_by_pandas(summary)


def _written_by_pandas(summary: Frame) -> bytes:
    """Parquet has no column of both numbers and text, so such labels are stored as text."""
    import pandas as pd

    frame = as_pandas(summary)
    mixed = [name for name in frame if pd.api.types.infer_dtype(frame[name]) in _MIXED]
    buffer = io.BytesIO()
    frame.astype(dict.fromkeys(mixed, str)).to_parquet(buffer, index=False)
    return buffer.getvalue()


def _schema_of_sample() -> dict[str, Any] | None:
    import pyarrow.parquet as pq

    expected = _written_by_pandas(_SAMPLE)
    try:
        read = pq.read_schema(io.BytesIO(expected))
        types = {field.name: str(field.type) for field in read}
        schema = {"types": types, "pandas": json.loads(read.metadata[b"pandas"])}
        return schema if _written_by_arrow(_SAMPLE, schema) == expected else None
    except Exception:  # a later pandas may describe its frames in another way
        return None


def _written_by_arrow(frame: PlainFrame, schema: dict[str, Any]) -> bytes:
    import pyarrow as pa
    import pyarrow.parquet as pq

    described = {entry["name"]: entry for entry in schema["pandas"]["columns"]}
    arrays, entries = [], []
    for name, column in frame.items():
        type_name = schema["types"][column.dtype.kind]
        buffers = [None if b is None else pa.py_buffer(b) for b in _buffers(column, type_name)]
        # `pa.array` would import pandas.
        arrays.append(pa.Array.from_buffers(pa.type_for_alias(type_name), len(column), buffers))
        entries.append(described[column.dtype.kind] | {"name": name, "field_name": name})
    description = json.dumps(schema["pandas"] | {"columns": entries})
    table = pa.Table.from_arrays(arrays, list(frame), metadata={"pandas": description})
    buffer = io.BytesIO()
    pq.write_table(table, buffer, compression="snappy")
    return buffer.getvalue()


def _buffers(column: NDArray[Any], type_name: str) -> list[Any]:
    """Arrow's layout: which values are present, then any offsets, then the values."""
    if column.dtype.kind == "O":
        texts = [text.encode() for text in column]
        width = np.int64 if type_name == "large_string" else np.int32
        return [None, np.cumsum([0, *map(len, texts)], dtype=width), b"".join(texts)]
    return [np.packbits(~np.isnan(column), bitorder="little"), column]
