"""Thrift's compact protocol, in which Parquet writes its page headers and its footer.

An encoded value is its type's code and its bytes. Only the types that we write are here.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import TypeAlias

Encoded: TypeAlias = tuple[int, bytes]

_I32, _I64, _BINARY, _LIST, _STRUCT = 5, 6, 8, 9, 12
_LONG_LIST = 15


def varint(number: int) -> bytes:
    """Seven bits in each byte, the lowest first. The eighth says that more follow."""
    if number <= 0x7F:
        return bytes((number,))
    digits = []
    while number > 0x7F:
        digits.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes([*digits, number])


def zigzag(number: int) -> bytes:
    """A signed number that is not negative. The lowest bit would hold its sign."""
    return varint(number << 1)


@lru_cache(maxsize=256)
def i32(number: int) -> Encoded:
    return _I32, zigzag(number)


@lru_cache(maxsize=256)
def i64(number: int) -> Encoded:
    return _I64, zigzag(number)


def string(text: str) -> Encoded:
    content = text.encode()
    return _BINARY, varint(len(content)) + content


def list_of(items: Sequence[Encoded]) -> Encoded:
    """One or more items of one type."""
    header = bytes([min(len(items), _LONG_LIST) << 4 | items[0][0]])
    if len(items) >= _LONG_LIST:
        header += varint(len(items))
    return _LIST, header + b"".join([content for _, content in items])


def struct(fields: Mapping[int, Encoded]) -> Encoded:
    """The fields by their numbers, which must ascend in steps of at most 15."""
    encoded, before = bytearray(), 0
    for number, (kind, content) in fields.items():
        encoded.append((number - before) << 4 | kind)
        encoded += content
        before = number
    encoded.append(0)
    return _STRUCT, bytes(encoded)
