"""One column of one row group, as Parquet pages. None is compressed: random digits do not shrink.

The numbers of fields and encodings are those of parquet.thrift, in Apache's parquet-format.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from quincunx.language.values.value_types import Array
from quincunx.store.parquet.thrift import i32, struct, varint, zigzag

Buffer: TypeAlias = bytes | memoryview

PLAIN, RLE, DELTA_BINARY_PACKED, RLE_DICTIONARY = 0, 3, 5, 8
_DATA_PAGE, _DICTIONARY_PAGE = 0, 2

_DELTA_BLOCK, _MINIBLOCKS = 256, 4
_SAMPLE = 256  # rows that show whether a column has few values
_FEW = 4
_LARGEST_DICTIONARY = 2**16


class Pages(NamedTuple):
    """A data page is its header and its content. Plain numbers are a view, not a copy."""

    encoding: int
    data: Sequence[Buffer]
    dictionary: Sequence[Buffer] = ()


def pages_of_whole_numbers(numbers: range | NDArray[np.int64]) -> Pages:
    """A range is its first number and its step, in five bytes for each block of rows."""
    if not isinstance(numbers, range):
        return Pages(PLAIN, _data_page(len(numbers), PLAIN, [_view(numbers, "<i8")]))
    header = varint(_DELTA_BLOCK) + varint(_MINIBLOCKS) + varint(len(numbers)) + zigzag(numbers[0])
    block = zigzag(numbers.step) + bytes(_MINIBLOCKS)  # no bits are needed beyond the least step
    blocks = -(-(len(numbers) - 1) // _DELTA_BLOCK)
    page = _data_page(len(numbers), DELTA_BINARY_PACKED, [header + block * blocks])
    return Pages(DELTA_BINARY_PACKED, page)


def pages_of_floats(values: Array, has_nulls: bool) -> Pages:
    """With NaN as null, since DuckDB and polars take `NaN > 1.96` for true."""
    rows, content = len(values), list[Buffer]()
    if has_nulls:
        is_present = ~np.isnan(values)
        levels = _bit_packed(is_present, width=1)
        content.append(len(levels).to_bytes(4, "little") + levels)
        values = values[is_present]
    if _has_few_values(values):
        bits = values.view(np.uint64)  # which tell 0.0 from -0.0
        ordered = np.sort(bits)
        distinct = ordered[np.append(True, ordered[1:] != ordered[:-1])]
        if len(distinct) <= min(_LARGEST_DICTIONARY, len(values) // 2):
            content.append(_positions(bits, distinct))
            page = _data_page(rows, RLE_DICTIONARY, content)
            return Pages(RLE_DICTIONARY, page, _dictionary_page(distinct.view(np.float64)))
    return Pages(PLAIN, _data_page(rows, PLAIN, [*content, _view(values, "<f8")]))


def _has_few_values(values: Array) -> bool:
    """Such as whether a test rejects: a dictionary then takes a bit or two for each row."""
    if len(values) <= _SAMPLE or len(set(values[: _FEW + 1].tolist())) > _FEW:
        return False
    return len(set(values[:_SAMPLE].tolist())) <= _FEW


def _positions(bits: NDArray[np.uint64], distinct: NDArray[np.uint64]) -> bytes:
    """Each value's position in the dictionary, after the number of bits that one takes."""
    width = max(1, (len(distinct) - 1).bit_length())
    if width == 1:
        return bytes([width]) + _bit_packed(bits != distinct[0], width)
    positions = np.searchsorted(distinct, bits).astype(np.uint16)
    digits = np.stack([positions & (1 << digit) > 0 for digit in range(width)], axis=1)
    return bytes([width]) + _bit_packed(digits, width)


def _bit_packed(digits: NDArray[np.bool_], width: int) -> bytes:
    """One run of groups of eight numbers, from each number's binary digits, the lowest first."""
    groups = -(-len(digits) // 8)
    packed = np.packbits(digits, bitorder="little").tobytes()
    return varint(groups << 1 | 1) + packed.ljust(groups * width, b"\0")


def _view(numbers: NDArray[np.generic], dtype: str) -> memoryview:
    return np.ascontiguousarray(numbers, dtype).view(np.uint8).data


def _data_page(rows: int, encoding: int, content: Sequence[Buffer]) -> list[Buffer]:
    return [_data_header(rows, encoding, sum(map(len, content))), *content]


@lru_cache(maxsize=256)
def _data_header(rows: int, encoding: int, size: int) -> bytes:
    details = struct({1: i32(rows), 2: i32(encoding), 3: i32(RLE), 4: i32(RLE)})
    return struct({1: i32(_DATA_PAGE), 2: i32(size), 3: i32(size), 5: details})[1]


def _dictionary_page(distinct: Array) -> list[Buffer]:
    size, details = i32(distinct.nbytes), struct({1: i32(len(distinct)), 2: i32(PLAIN)})
    _, header = struct({1: i32(_DICTIONARY_PAGE), 2: size, 3: size, 7: details})
    return [header, _view(distinct, "<f8")]
