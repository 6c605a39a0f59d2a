"""The loops of one compiled function. In outline, the function is

    for each run of lanes with one owner:
        compute all that is steady
        for each WIDTH lanes of the run:
            compute the rest

An inner draw's owner is the outer lane that it belongs to. Replications all have the owner 0.
The function takes a table of 64-bit words: those of `FIXED_WORDS`, and then two for each array,
its address and its number of lanes.
"""

import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from quincunx.language.tiles.vector_code.code_memory import (
    PassedArray,
    Reading,
    Scratch,
    Variable,
)
from quincunx.language.tiles.vector_code.pack_symbols import (
    WIDTH,
    Kind,
    Listing,
    PackSymbol,
    vector_of,
)
from quincunx.language.tiles.vector_code.row_indices import Row, RowIndex
from quincunx.language.values.memory import LINE

# `runs` has three words for each run: its first lane, the lane after its last, and its owner.
FIXED_WORDS = ("run_count", "runs", "constants", "scratch")


class FunctionCode(Listing):
    def __init__(self) -> None:
        super().__init__()
        self.constants: list[np.uint64] = []  # their bits
        # How many numbers of scratch memory the function needs.
        self.scratch_size = 0
        self._at_entry: list[str] = []
        self._words = 0
        self._free_scratch: dict[int, list[int]] = {}
        for name in FIXED_WORDS:
            self._take_word(name, "i64" if name == "run_count" else "ptr")

    def _take_word(self, name: str, kind: str) -> str:
        """The next word of the function's table."""
        self._at_entry += [
            f"%{name}.at = getelementptr i64, ptr %words, i64 {self._words}",
            f"%{name} = load {kind}, ptr %{name}.at",
        ]
        self._words += 1
        return f"%{name}"

    def array(self, reading: Reading = "own", kind: Kind = "double") -> PassedArray:
        """The next array that the function is given."""
        start, lanes = (self._take_word(self.new_name(), each) for each in ("ptr", "i64"))
        return PassedArray(self, start, lanes, reading, kind)

    def fill_array(self, rows: int, value_at: Callable[[Row], PackSymbol]) -> None:
        """Write every row of the next array that the function is given."""
        array = self.array()
        for truth, write in ("%is_whole", array.set_whole), ("%is_short", array.set_present):
            with self._only_if(truth):
                for row in self.loop(0, rows):
                    write(row, value_at(row))

    def parameter(self, value: float | np.uint64) -> PackSymbol:
        """A constant that is not written into the code, so that other cells can use the code."""
        kind: Kind = "i64" if isinstance(value, np.uint64) else "double"
        self.constants.append(
            value if isinstance(value, np.uint64) else np.float64(value).view(np.uint64)
        )
        at = f"getelementptr double, ptr %constants, i64 {len(self.constants) - 1}"
        number = self.assign(f"load {kind}, ptr {self.assign(at, True)}", True)
        return self.repeat(number, kind, True)

    def variable(self, value: PackSymbol, steady: bool) -> Variable:
        address = f"%{self.new_name()}"
        self._at_entry.append(f"{address} = alloca {vector_of(value.kind)}")
        variable = Variable(self, address, value.kind, steady)
        variable.set(value)
        return variable

    def scratch(self, rows: int, steady: bool = False) -> Scratch:
        """Memory for some rows of the current lanes. It is used again once nothing refers to it."""
        size = -(-rows // LINE) * LINE if steady else rows * WIDTH
        free = [] if steady else self._free_scratch.setdefault(size, [])
        if not free:
            free.append(self.scratch_size)
            self.scratch_size += size
        scratch = Scratch(self, free.pop(), rows, steady)
        weakref.finalize(scratch, free.append, scratch.offset)
        return scratch

    def loop(self, start: int, stop: int, steady: bool = False) -> Iterator[RowIndex]:
        """Use as `for t in code.loop(...)`: the body is run once, and writes a loop's body.

        Only a `Variable` or `Scratch` carries a value from one round to the next.
        """
        if start >= stop:
            return
        name = self.new_name()
        for line in (
            f"br label %{name}.before",
            f"{name}.before:",
            f"br label %{name}.body",
            f"{name}.body:",
            f"%{name} = phi i64 [{start}, %{name}.before], [%{name}.next, %{name}.end]",
        ):
            self.write(line, steady)
        yield RowIndex(self, f"%{name}", steady)
        for line in _end_of_loop(name, step=1, stop=str(stop)):
            self.write(line, steady)

    @contextmanager
    def if_anywhere(self, condition: PackSymbol) -> Iterator[None]:
        """What is written in this block runs only if the condition holds in some lane."""
        steady = condition.steady
        bits = self.assign(f"bitcast {condition.typed} to i{WIDTH}", steady)
        with self._only_if(self.assign(f"icmp ne i{WIDTH} {bits}, 0", steady), steady):
            yield

    @contextmanager
    def _only_if(self, truth: str, steady: bool = False) -> Iterator[None]:
        name = self.new_name()
        self.write(f"br i1 {truth}, label %{name}.then, label %{name}.after\n{name}.then:", steady)
        yield
        self.write(f"br label %{name}.after\n{name}.after:", steady)

    def text(self) -> str:
        """A module that defines the function `tile`."""
        positions = ", ".join(f"i64 {lane}" for lane in range(WIDTH))
        words = vector_of("i64")
        lines = [
            *sorted(self.declarations),
            "define void @tile(ptr %words) nounwind {",
            "entry:",
            *self._at_entry,
            "br label %run.body",
            "run.body:",
            "%run = phi i64 [0, %entry], [%run.next, %run.end]",
        ]
        for i, name in enumerate(("first", "stop", "owner")):
            lines.append(f"%{name}.at = getelementptr [3 x i64], ptr %runs, i64 %run, i64 {i}")
            lines.append(f"%{name} = load i64, ptr %{name}.at")
        lines += [
            *self.before_lanes,
            "br label %lane.before",
            "lane.before:",
            "br label %lane.body",
            "lane.body:",
            "%lane = phi i64 [%first, %lane.before], [%lane.next, %lane.end]",
            "%left = sub i64 %stop, %lane",
            f"%is_whole = icmp sge i64 %left, {WIDTH}",
            f"%is_short = icmp slt i64 %left, {WIDTH}",
            f"%left.one = insertelement {words} poison, i64 %left, i32 0",
            f"%left.all = shufflevector {words} %left.one, {words} poison, "
            f"{vector_of('i32')} zeroinitializer",
            f"%present = icmp slt {words} <{positions}>, %left.all",
            *self.in_lanes,
            *_end_of_loop("lane", step=WIDTH, stop="%stop"),
            *_end_of_loop("run", step=1, stop="%run_count"),
            "ret void",
            "}",
            # Unrolling the loops would only make them slower to compile.
            "!0 = distinct !{!0, !1}",
            '!1 = !{!"llvm.loop.unroll.disable"}',
        ]
        return "\n".join(lines)


def _end_of_loop(name: str, step: int, stop: str) -> list[str]:
    return [
        f"br label %{name}.end",
        f"{name}.end:",
        f"%{name}.next = add nsw i64 %{name}, {step}",
        f"%{name}.more = icmp slt i64 %{name}.next, {stop}",
        f"br i1 %{name}.more, label %{name}.body, label %{name}.after, !llvm.loop !0",
        f"{name}.after:",
    ]
