"""The counters of loops in compiled code, and the arithmetic that finds a row from one."""

from typing import TypeAlias

from quincunx.language.tiles.vector_code.pack_symbols import Listing, PackSymbol


class RowIndex:
    """A whole number that a loop counts, such as a row. It is the same in all lanes."""

    def __init__(self, listing: Listing, name: str, steady: bool):
        self.listing, self.name, self.steady = listing, name, steady

    def __str__(self) -> str:
        return self.name

    def _with(self, instruction: str) -> "RowIndex":
        return RowIndex(self.listing, self.listing.assign(instruction, self.steady), self.steady)

    def __add__(self, other: int) -> "RowIndex":
        return self._with(f"add nsw i64 {self}, {other:d}") if other else self

    __radd__ = __add__

    def __sub__(self, other: int) -> "RowIndex":
        return self + -other

    def __mul__(self, other: int) -> "RowIndex":
        return self._with(f"mul nsw i64 {self}, {other:d}")

    def __gt__(self, other: int) -> PackSymbol:
        truth = self.listing.assign(f"icmp sgt i64 {self}, {other:d}", self.steady)
        return self.listing.repeat(truth, "i1", self.steady)

    def at_most(self, other: int) -> "RowIndex":
        return self._with(
            self.listing.call("smin.i64", "i64", [("i64", self.name), ("i64", f"{other:d}")])
        )


Row: TypeAlias = RowIndex | int


def is_steady(row: Row) -> bool:
    return not isinstance(row, RowIndex) or row.steady
