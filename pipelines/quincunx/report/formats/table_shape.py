"""How a table's headings span, its keys repeat and its columns fit: the same in every format."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import wraps
from itertools import groupby
from typing import TypeVar

from quincunx.report.document import Entry, Number, Row, Table
from quincunx.report.text import Text, plain

T = TypeVar("T")

_NUMBER = re.compile(r"-?[0-9.,]+(e[-+]?[0-9]+)?")


@dataclass(frozen=True)
class Heading:
    text: Text
    first: int
    count: int


@dataclass(frozen=True)
class PrintedColumn:
    """A column as it is printed: the table's `position`, or the MCSEs beside that."""

    position: int
    texts: Sequence[str]
    marks: Sequence[str]
    bold: Sequence[bool]
    numeric: bool


@dataclass(frozen=True)
class Line:
    """A row as it is printed, or the MCSEs below one. Repeated keys are empty."""

    keys: Sequence[Text]
    panel: Text = ""  # the panel that starts here
    gap: bool = False  # an outer key changes here
    row: Row | None = None


def _once_for_each_table(function: Callable[[Table], T]) -> Callable[[Table], T]:
    @wraps(function)
    def kept(table: Table) -> T:
        if function not in table.worked_out:
            table.worked_out[function] = function(table)
        result: T = table.worked_out[function]
        return result

    return kept


def headings(table: Table) -> list[list[Heading]]:
    """Each line of headings, from the top. Short paths sit on the lowest lines."""
    depth = max([1, *map(len, table.columns)])
    paths = [("",) * (depth - len(path)) + tuple(path) for path in table.columns]
    lines = []
    for level in range(depth):
        line, first = [], 0
        for prefix, group in groupby(path[: level + 1] for path in paths):
            count = len(list(group))
            if level == depth - 1:
                line += [Heading(prefix[-1], first + step, 1) for step in range(count)]
            else:
                line.append(Heading(prefix[-1], first, count))
            first += count
        lines.append(line)
    return lines


@_once_for_each_table
def lines(table: Table) -> Sequence[Line]:
    found = []
    before: Row | None = None
    nested = _is_nested(table)
    for row in table.rows:
        opens = before is None or row.panel != before.panel
        same = 0
        while before and not opens and same < len(row.keys) - 1:
            if row.keys[same] != before.keys[same]:
                break
            same += 1
        keys = [""] * same + list(row.keys[same:])
        found.append(Line(keys, row.panel if opens else "", nested and not (opens or same), row))
        if table.mcse_below and any(_mcse(entry) for entry in row.entries):
            found.append(Line([""] * len(keys)))
        before = row
    return found


def _is_nested(table: Table) -> bool:
    """Whether the outermost key holds for two rows or more, on average."""
    runs = sum(1 for _ in groupby((row.panel, *row.keys[:1]) for row in table.rows))
    return len(table.stubs) > 1 and 2 * runs <= len(table.rows)


def _mcse(entry: Entry) -> str:
    text = entry.digits.mcse if isinstance(entry, Number) else ""
    return f"({text})" if text else ""


def columns(table: Table, escape: Callable[[Text], str] = plain) -> Sequence[PrintedColumn]:
    """The printed columns, with a text for each of `lines`. Words go through `escape`."""
    usual = _plain_columns(table)
    has_only_numbers = all(column.numeric for column in usual)
    return usual if escape is plain or has_only_numbers else _columns(table, escape)


@_once_for_each_table
def _plain_columns(table: Table) -> Sequence[PrintedColumn]:
    return _columns(table, plain)


def _columns(table: Table, escape: Callable[[Text], str]) -> list[PrintedColumn]:
    found = []
    rows = [line.row for line in lines(table)]
    for position in range(len(table.columns)):
        entries = [row.entries[position] if row else None for row in rows]
        numbers = [entry if isinstance(entry, Number) else None for entry in entries]
        texts = [
            entry.digits.value if isinstance(entry, Number) else escape(entry or "")
            for entry in entries
        ]
        mcses = list(map(_mcse, entries))
        if table.mcse_below:
            texts = [texts[i] if row else mcses[i - 1] for i, row in enumerate(rows)]
        marks = [number.marks if number else "" for number in numbers]
        bold = [bool(number and number.bold) for number in numbers]
        numeric = any(numbers) and all(isinstance(e, Number) or not e for e in entries)
        found.append(PrintedColumn(position, texts, marks, bold, numeric))
        if any(mcses) and not table.mcse_below:
            found.append(
                PrintedColumn(position, mcses, [""] * len(rows), [False] * len(rows), True)
            )
    return found


def width(text: str) -> int:
    """In a terminal's columns."""
    if text.isascii():
        return len(text)
    spacing = [letter for letter in text if not unicodedata.combining(letter)]
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in spacing)


def split_at_point(text: str) -> tuple[str, str]:
    """What is before a number's decimal point, and the rest."""
    for sign in ".e)":
        before, found, after = text.partition(sign)
        if found:
            return before, sign + after
    return text, ""


def aligned(column: PrintedColumn) -> list[str]:
    """The column's texts with their marks, padded to one width and aligned on the point."""
    if not column.numeric:
        whole = [text + marks for text, marks in zip(column.texts, column.marks, strict=True)]
        widest = max(map(width, whole), default=0)
        return [text + " " * (widest - width(text)) for text in whole]
    halves = [split_at_point(text) for text in column.texts]
    tails = [tail + marks for (_, tail), marks in zip(halves, column.marks, strict=True)]
    left, right = max(len(head) for head, _ in halves), max(map(len, tails))
    return [h.rjust(left) + tail.ljust(right) for (h, _), tail in zip(halves, tails, strict=True)]


@_once_for_each_table
def numeric_stubs(table: Table) -> Sequence[bool]:
    """Whether each column of keys holds only numbers, and so is set flush right."""
    return [
        all(_NUMBER.fullmatch(plain(key)) for key in {row.keys[place] for row in table.rows})
        for place in range(len(table.stubs))
    ]


@dataclass(frozen=True)
class Widths:
    """Of the columns of keys and of entries, and between columns, in any one unit."""

    stubs: Sequence[int]
    columns: Sequence[int]
    gap: int

    @classmethod
    def of(
        cls, table: Table, entries: Sequence[int], gap: int, measure: Callable[[Text], int]
    ) -> "Widths":
        """Widens the columns, whose `entries` are so wide, to make room for every heading."""
        stubs = [
            max(map(measure, {stub, *(row.keys[place] for row in table.rows)}))
            for place, stub in enumerate(table.stubs)
        ]
        widths = list(entries)
        for line in reversed(headings(table)):
            for heading in line:
                span = range(heading.first, heading.first + heading.count)
                room = sum(widths[place] + gap for place in span) - gap
                lacking = max(0, measure(heading.text) - room)
                for step, place in enumerate(span):
                    widths[place] += (lacking + step) // heading.count
        return cls(stubs, widths, gap)

    @property
    def total(self) -> int:
        return sum(size + self.gap for size in (*self.stubs, *self.columns)) - self.gap

    def under(self, heading: Heading) -> int:
        sizes = self.columns[heading.first : heading.first + heading.count]
        return sum(sizes) + self.gap * (heading.count - 1)


def split(table: Table, measured: Widths, limit: int) -> Iterator[Table]:
    """Parts no wider than `limit` where that can be, cut under the outermost headings."""
    widths = [size + measured.gap for size in measured.columns]
    room = limit - measured.total + sum(widths)
    if sum(widths) <= room or len(widths) < 2:
        yield table
        return
    groups: list[range] = []
    for line in headings(table):
        groups = [range(heading.first, heading.first + heading.count) for heading in line]
        if all(sum(widths[place] for place in group) <= room for group in groups):
            break
    sizes = [sum(widths[place] for place in group) for group in groups]
    fewest = len(_pack(sizes, room))
    # The narrowest parts that are no more in number, so that none is left with a lone column.
    even = next((r for r in range(1, room) if len(_pack(sizes, r)) == fewest), room)
    for part in _pack(sizes, even):
        kept = slice(groups[part[0]].start, groups[part[-1]].stop)
        rows = [replace(row, entries=row.entries[kept]) for row in table.rows]
        filled = [row for row in rows if any(entry is not None for entry in row.entries)]
        yield replace(table, columns=table.columns[kept], rows=filled)


def _pack(sizes: Sequence[int], room: int) -> list[list[int]]:
    parts: list[list[int]] = []
    used = 0
    for place, size in enumerate(sizes):
        if not parts or used + size > room:
            parts.append([])
            used = 0
        parts[-1].append(place)
        used += size
    return parts
