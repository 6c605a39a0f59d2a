"""Where compiled code keeps values: in variables, in scratch memory and in the arrays it is given.

The names %scratch, %lane, %owner and %present are defined by `FunctionCode.text`.
"""

from functools import partial
from typing import Any, Literal, TypeAlias

from quincunx.language.tiles.vector_code.pack_symbols import (
    WIDTH,
    Kind,
    Listing,
    PackSymbol,
    UntraceableError,
    vector_of,
)
from quincunx.language.tiles.vector_code.row_indices import Row, is_steady
from quincunx.language.values.memory import LINE

_NUMBERS, _FLAGS = vector_of("double"), vector_of("i1")

# Which of an array's lanes are read: each lane's own, its owner's, or the only one.
Reading: TypeAlias = Literal["own", "owner", "single"]


class Variable:
    """A value that a loop changes. LLVM keeps it in registers."""

    def __init__(self, code: Listing, address: str, kind: Kind, steady: bool):
        self._code, self._address, self._kind, self._steady = code, address, kind, steady

    def get(self) -> PackSymbol:
        load = f"load {vector_of(self._kind)}, ptr {self._address}"
        return PackSymbol(
            self._code, self._code.assign(load, self._steady), self._kind, self._steady
        )

    def set(self, value: PackSymbol) -> None:
        self._code.write(f"store {value.typed}, ptr {self._address}", self._steady)


class Scratch:
    """Rows that stay in the processor's cache. A steady row is stored as a single number."""

    def __init__(self, code: Listing, offset: int, rows: int, steady: bool):
        self._code, self.offset, self._rows, self.steady = code, offset, rows, steady

    def _address(self, row: Row, steady: bool) -> str:
        if isinstance(row, int) and not 0 <= row < self._rows:
            raise UntraceableError(f"row {row} of {self._rows}")
        position = (row if self.steady else row * WIDTH) + self.offset
        return self._code.assign(f"getelementptr double, ptr %scratch, i64 {position}", steady)

    def __getitem__(self, row: Row) -> PackSymbol:
        code, steady = self._code, self.steady and is_steady(row)
        address = self._address(row, steady)
        if self.steady:
            return code.repeat(code.assign(f"load double, ptr {address}", steady), "double", steady)
        load = f"load {_NUMBERS}, ptr {address}, align 64"
        return PackSymbol(code, code.assign(load, False), "double", False)

    def __setitem__(self, row: Row, value: Any) -> None:
        code = self._code
        value, address = code.constant(value), self._address(row, self.steady)
        if self.steady:
            number = code.assign(f"extractelement {value.typed}, i32 0", True)
            code.write(f"store double {number}, ptr {address}", True)
        else:
            code.write(f"store {value.typed}, ptr {address}, align 64", False)

    def set_positions(self, row: Row, numbers: PackSymbol) -> None:
        """Fill a row with whole numbers for `gather`: these, rounded down."""
        positions = numbers.cast("fptosi", "double", "i32")
        self._code.write(
            f"store {positions.typed}, ptr {self._address(row, False)}, align 64", False
        )

    def gather(self, positions: "Scratch", row: Row) -> PackSymbol:
        """Of steady scratch: in each lane, the entry that the lane names in a row of `positions`.

        Plain loads are quicker here than the processor's own instruction for gathering.
        """
        assert self.steady
        assign = partial(self._code.assign, steady=False)
        entries, numbers, result = self._address(0, True), positions._address(row, False), "poison"
        for lane in range(WIDTH):
            address = assign(f"getelementptr i32, ptr {numbers}, i64 {lane}")
            position = assign(f"load i32, ptr {address}")
            position = assign(f"zext i32 {position} to i64")
            address = assign(f"getelementptr double, ptr {entries}, i64 {position}")
            entry = assign(f"load double, ptr {address}")
            result = assign(f"insertelement {_NUMBERS} {result}, double {entry}, i32 {lane}")
        return PackSymbol(self._code, result, "double", False)


class PassedArray:
    """A contiguous array of (rows, lanes) that the function is given."""

    def __init__(self, code: Listing, start: str, lanes: str, reading: Reading, kind: Kind):
        """`start` and `lanes` name the array's address and its number of lanes."""
        self._code, self._start, self._lanes = code, start, lanes
        self._reading, self._kind = reading, kind

    def _address(self, row: Row, steady: bool) -> str:
        code = self._code
        lane = "%lane"
        if self._reading != "own":  # an array with one lane serves every owner
            is_single = code.assign(f"icmp eq i64 {self._lanes}, 1", True)
            lane = code.assign(f"select i1 {is_single}, i64 0, i64 %owner", True)
        position = code.assign(f"mul i64 {row}, {self._lanes}", steady)
        position = code.assign(f"add i64 {position}, {lane}", steady)
        return code.assign(f"getelementptr i64, ptr {self._start}, i64 {position}", steady)

    def __getitem__(self, row: Row) -> PackSymbol:
        """Lanes beyond the run are 0."""
        code, kind = self._code, self._kind
        if self._reading != "own":
            steady = is_steady(row)
            number = code.assign(f"load {kind}, ptr {self._address(row, steady)}", steady)
            return code.repeat(number, kind, steady)
        vector, address = vector_of(kind), self._address(row, False)
        self._fetch_ahead(address)
        arguments = [
            ("ptr", address),
            ("i32", "8"),
            (_FLAGS, "%present"),
            (vector, "zeroinitializer"),
        ]
        name = f"masked.load.v{WIDTH}{'f64' if kind == 'double' else kind}.p0"
        return PackSymbol(code, code.assign(code.call(name, vector, arguments), False), kind, False)

    def set_whole(self, row: Row, value: PackSymbol) -> None:
        address = self._address(row, False)
        self._fetch_ahead(address)
        self._code.write(f"store {value.typed}, ptr {address}, align 8", False)

    def set_present(self, row: Row, value: PackSymbol) -> None:
        """Leave the lanes beyond the run as they are. This is slow on some processors."""
        address = self._address(row, False)
        arguments = [(_NUMBERS, value.name), ("ptr", address), ("i32", "8"), (_FLAGS, "%present")]
        self._code.write(self._code.call(f"masked.store.v{WIDTH}f64.p0", "void", arguments), False)

    def _fetch_ahead(self, address: str) -> None:
        """Ask for the next lanes of this row. Processors do not foresee a walk down the rows."""
        code = self._code
        for ahead in range(WIDTH, 2 * WIDTH, LINE):
            later = code.assign(f"getelementptr double, ptr {address}, i64 {ahead}", False)
            # For reading, into the second-level cache, as data. Any address is harmless.
            arguments = [("ptr", later), ("i32", "0"), ("i32", "2"), ("i32", "1")]
            code.write(code.call("prefetch.p0", "void", arguments), False)
