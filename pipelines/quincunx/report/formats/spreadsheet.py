"""CSV in which no text becomes a formula when a spreadsheet opens it."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache

from quincunx.plain_frames import Frame, rows_of
from quincunx.report.document import Entry, Number, Table
from quincunx.report.text import plain

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?|-inf")
# Where commas are decimal marks, a spreadsheet starts a new cell at a semicolon or a new line.
_FORMULA = re.compile(r'(^|[;\t\r\n])(?=[\s"\x00]*[=+\-@＝＋－＠])')


def _field(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value))
    return "" if value is None else _text_field(str(value))


@lru_cache(maxsize=4096)
def _text_field(text: str) -> str:
    if _NUMBER.fullmatch(text):
        return text
    text = _FORMULA.sub(r"\1'", text)
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text


def csv_of_rows(rows: Iterable[Iterable[object]]) -> str:
    """Numbers at full precision. Text that starts like a formula gets an apostrophe first."""
    return "".join((",".join(map(_field, row)) or '""') + "\n" for row in rows)


def csv_of_frame(frame: Frame) -> str:
    """As `frame.to_csv(index=False)`, but safe to open."""
    return csv_of_rows([list(frame), *rows_of(frame)])


def csv_of_table(table: Table) -> str:
    """One line of headings. Standard errors and marks have columns of their own."""
    lines = [[plain(stub) for stub in table.stubs]]
    lines += [[plain(key) for key in row.keys] for row in table.rows]
    panels = [plain(row.panel) for row in table.rows]
    if any(panels):
        lines = [[panel, *line] for panel, line in zip(["panel", *panels], lines, strict=True)]
    for position, path in enumerate(table.columns):
        heading = ", ".join(filter(None, map(plain, path)))
        parts = [_parts(row.entries[position]) for row in table.rows]
        for part, suffix in enumerate(("", " (MCSE)", " (marks)")):
            column = [entry[part] for entry in parts]
            if part == 0 or any(column):
                for line, text in zip(lines, [heading + suffix, *column], strict=True):
                    line.append(text)
    return csv_of_rows(lines)


def _parts(entry: Entry) -> tuple[str, str, str]:
    if not isinstance(entry, Number):
        return plain(entry or ""), "", ""
    digits = entry.digits
    return "" if math.isnan(entry.value) else digits.value, digits.mcse, entry.marks
