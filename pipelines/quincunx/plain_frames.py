"""A data frame without pandas, which takes longer to import than a small study takes to run.

A plain frame is a dict of columns, each of whole numbers, floats or text. For either kind of frame,
`list(frame)` gives the names, and `np.asarray(frame[name])` a column.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd

PlainFrame: TypeAlias = dict[str, NDArray[Any]]
Frame: TypeAlias = "PlainFrame | pd.DataFrame"

_WHOLE, _FLOATS = {int, np.int64}, {float, np.float64}
_LARGEST_EXACT = 2**53


def plain_frame(columns: Mapping[str, Sequence[Any]]) -> PlainFrame | None:
    """With the types that pandas would infer, or None if it has to be asked."""
    frame: PlainFrame = {}
    for name, values in columns.items():
        dtype = _dtype_of(values)
        if dtype is None:
            return None
        frame[name] = np.array(values, dtype)
    return frame


def _dtype_of(values: Sequence[Any]) -> type | None:
    types = set(map(type, values))
    if types == {str}:
        return object
    if not types or not types <= _WHOLE | _FLOATS:
        return None
    if types & _WHOLE and any(type(v) in _WHOLE and abs(v) > _LARGEST_EXACT for v in values):
        return None
    return np.int64 if types <= _WHOLE else np.float64


def as_pandas(frame: Frame) -> "pd.DataFrame":
    import pandas as pd

    if isinstance(frame, dict):
        return pd.DataFrame({name: column.tolist() for name, column in frame.items()})
    return frame


def rows_of(frame: Frame) -> Iterator[tuple[Any, ...]]:
    """As Python's own numbers and text, with None for what is missing."""
    if isinstance(frame, dict):
        return zip(*map(_with_none, frame.values()), strict=True)
    values = frame.astype(object).where(frame.notna(), None)
    return iter(values.itertuples(index=False, name=None))


def _with_none(column: NDArray[Any]) -> list[Any]:
    values = column.astype(object)
    if column.dtype.kind == "f":
        values[np.isnan(column)] = None
    return list(values)
