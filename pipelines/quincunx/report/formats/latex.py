"""Tables as LaTeX fragments to \\input. They need booktabs, siunitx, longtable and amsmath."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from quincunx.report.document import Entry, Number, Table
from quincunx.report.formats import table_shape
from quincunx.report.formats.latex_text import escape, length
from quincunx.report.tables.rounding import MISSING
from quincunx.report.text import Text, plain

_TEXT_WIDTH = 345  # points, in the standard article
_MOST_LINES = 34  # in a float; a longer table runs over pages
_WIDEST_WORDS = 110  # points, beyond which a heading or a column of text wraps
_SIGNS = {"†": r"\dagger", "‡": r"\ddagger", "§": r"\S", "◊": r"\diamond", "#": r"\#", "*": "*"}
_SIGNS |= {"¶": r"\P", "°": r"\circ"}
# A longtable cannot be set in two columns, so there it gets pages of its own.
_TO_ONE_COLUMN = (
    r"\makeatletter\if@twocolumn\onecolumn\let\quincunxcolumns\twocolumn"
    r"\else\let\quincunxcolumns\relax\fi\makeatother"
)
_TO_COLUMNS_AS_BEFORE = r"\quincunxcolumns\relax"


@dataclass(frozen=True)
class _Type:
    """A size of type, the width of its digits, and the space on each side of a column."""

    command: str
    digit: float
    padding: int

    def points(self, text: Text) -> int:
        return math.ceil(self.digit * length(text))

    def wrapped(self, text: Text) -> int:
        """Its width if it may wrap, which a single word cannot."""
        whole = self.points(text)
        if whole <= _WIDEST_WORDS:
            return whole
        words = plain(text).replace(" = ", "===").split()
        return min(whole, max(_WIDEST_WORDS, *map(self.points, words)))


# The first in which the table fits is taken.
_TYPES = (
    _Type(r"\small", 4.625, 6),
    _Type(r"\small", 4.625, 4),
    _Type(r"\footnotesize", 4.25, 4),
    _Type(r"\footnotesize", 4.25, 3),
)


def latex_of_table(table: Table, label: str) -> str:
    """A float, or a longtable if it needs pages. Columns that do not fit continue below."""
    whole = _PrintedColumns(table)
    size = next((size for size in _TYPES if whole.widths(size).total <= _TEXT_WIDTH), _TYPES[-2])
    parts = list(table_shape.split(table, whole.widths(size), _TEXT_WIDTH))
    grids = [(whole if part is table else _PrintedColumns(part)).tabular(size) for part in parts]
    setup = rf"{size.command}\setlength{{\tabcolsep}}{{{size.padding}pt}}"
    setup += r"\sisetup{parse-numbers=false}"
    caption = rf"\caption{{{escape(table.title)}}}\label{{tab:{label}}}"
    notes = "".join(f"{escape(note)}\\par\n" for note in table.notes)
    notes = notes and f"{{\\footnotesize\\raggedright\n{notes}}}"
    height = sum(grid.height for grid in grids)
    height += sum(1 + len(plain(text)) // 80 for text in (table.title, *table.notes))
    if height <= _MOST_LINES:
        lines = [r"\begin{table}[htbp]\centering", setup, *_float(grids, caption), notes]
        lines.append(r"\end{table}")
    else:
        lines = [r"\begingroup", setup, *_long(grids, caption), notes, r"\bigskip\endgroup"]
        lines = [_TO_ONE_COLUMN, *lines, _TO_COLUMNS_AS_BEFORE]
    needs = r"% Needs \usepackage{amsmath,booktabs,longtable,siunitx}"
    return "\n".join(filter(None, [needs, *lines])) + "\n"


@dataclass(frozen=True)
class _Tabular:
    """`widest` is a line as wide as any in each column; `height` is about how many it takes."""

    preamble: str
    head: Sequence[str]
    body: Sequence[str]
    widest: str
    height: int


def _float(grids: Sequence[_Tabular], caption: str) -> Iterator[str]:
    yield caption + r"\smallskip"
    for grid in grids:
        yield rf"\begin{{tabular}}{{{grid.preamble}}}"
        yield from (*grid.head, *grid.body, r"\bottomrule", r"\end{tabular}\par\medskip")


def _long(grids: Sequence[_Tabular], caption: str) -> Iterator[str]:
    continued = r"\caption[]{(continued)}\\"
    yield r"\setlength{\LTcapwidth}{\linewidth}\setlength{\LTpost}{\medskipamount}"
    for place, grid in enumerate(grids):
        if place:
            yield r"\addtocounter{table}{-1}"
        yield rf"\begin{{longtable}}{{{grid.preamble}}}"
        yield rf"{grid.widest} \kill"  # so that the headings fit their columns in the first run
        yield from (continued if place else caption + r"\\", *grid.head, r"\endfirsthead")
        yield from (continued, *grid.head, r"\endhead", r"\bottomrule", r"\endfoot")
        yield from (*grid.body, r"\end{longtable}")


class _PrintedColumns:
    """A table's printed columns, of which one or two stand for each of its own."""

    def __init__(self, table: Table):
        self.table = table
        self.columns = table_shape.columns(table, escape)
        self.lines = table_shape.lines(table)
        self.formats = [_format(column) if column.numeric else None for column in self.columns]
        # For each column of text, its longest entry.
        self.longest = {
            column.position: max(
                (self._words(row.entries[column.position]) for row in table.rows),
                key=length,
                default="",
            )
            for column in self.columns
            if not column.numeric
        }

    @staticmethod
    def _words(entry: Entry) -> Text:
        return entry.digits.value + entry.marks if isinstance(entry, Number) else entry or ""

    def widths(self, size: _Type) -> table_shape.Widths:
        entries = [0] * len(self.table.columns)
        for column, digits in zip(self.columns, self.formats, strict=True):
            if digits is None:
                entries[column.position] += size.wrapped(self.longest[column.position])
            else:  # with the point, and the space before an MCSE
                entries[column.position] += math.ceil(size.digit * (sum(digits) + 0.75))
        return table_shape.Widths.of(self.table, entries, 2 * size.padding, size.wrapped)

    def tabular(self, size: _Type) -> _Tabular:
        table, widths = self.table, self.widths(size)
        keys = [
            max(
                {stub, *(row.keys[place] for row in table.rows)},
                key=lambda t: (length(t), plain(t)),
            )
            for place, stub in enumerate(table.stubs)
        ]
        kinds = [
            "r" if right and size.points(key) <= width else _words_column(key, width, size)
            for key, width, right in zip(
                keys, widths.stubs, table_shape.numeric_stubs(table), strict=True
            )
        ]
        for place, (column, digits) in enumerate(zip(self.columns, self.formats, strict=True)):
            if digits is None:
                width = widths.columns[column.position]
                kinds.append(_words_column(self.longest[column.position], width, size))
            else:
                beside = place and self.columns[place - 1].position == column.position
                # An MCSE stays by its number when a wide heading stretches its column.
                form = f"table-format={digits[0]}.{digits[1]}"
                kinds.append(rf"@{{\,}}S[{form},table-alignment=left]" if beside else f"S[{form}]")
        words = ("0" if c.numeric else escape(self.longest[c.position]) for c in self.columns)
        head = [r"\toprule", *self._headings(widths, size), r"\midrule"]
        body = list(self._rows(widths, size))
        wraps = max(
            (size.points(t) // _WIDEST_WORDS for t in (*keys, *self.longest.values())), default=0
        )
        height = len(head) + "".join(head).count("parbox") + len(body) * (1 + wraps)
        widest = " & ".join([*map(escape, keys), *words])
        return _Tabular(" ".join(["@{}", *kinds, "@{}"]), head, body, widest, height)

    def _headings(self, widths: table_shape.Widths, size: _Type) -> Iterator[str]:
        levels = table_shape.headings(self.table)
        positions = [column.position for column in self.columns]
        for level in levels:
            lowest = level is levels[-1]
            cells = [escape(stub) if lowest else "" for stub in self.table.stubs]
            rules = []
            for heading in level:
                first = len(self.table.stubs) + positions.index(heading.first) + 1
                count = sum(0 <= position - heading.first < heading.count for position in positions)
                side = "l" if lowest and heading.first in self.longest else "c"
                text = escape(heading.text)
                room = widths.under(heading)
                if size.points(heading.text) > room:
                    align = r"\centering" if side == "c" else r"\raggedright"
                    text = rf"\parbox[b]{{{room}pt}}{{{align} {text}}}"
                if first == 1:
                    side = "@{}" + side
                if heading is level[-1]:
                    side += "@{}"
                cells.append(rf"\multicolumn{{{count}}}{{{side}}}{{{text}}}")
                if heading.text and not lowest:
                    trim = "l" if heading is level[-1] else "lr"
                    rules.append(rf"\cmidrule({trim}){{{first}-{first + count - 1}}}")
            yield " ".join([" & ".join(cells), r"\\", *rules])

    def _rows(self, widths: table_shape.Widths, size: _Type) -> Iterator[str]:
        across = len(self.table.stubs) + len(self.columns)
        for place, line in enumerate(self.lines):
            space = r"\addlinespace " if place and (line.panel or line.gap) else ""
            if line.panel:
                room = min(_TEXT_WIDTH - 10, max(widths.total, 2 * _WIDEST_WORDS))
                kind = _words_column(line.panel, room, size)
                title = rf"\textit{{{escape(line.panel)}}}"
                yield rf"{space}\multicolumn{{{across}}}{{@{{}}{kind}@{{}}}}{{{title}}} \\*"
                space = ""
            cells = [*map(escape, line.keys), *(_cell(column, place) for column in self.columns)]
            cells[0] = f"{{{cells[0]}}}" if cells[0].startswith("(") and line.keys else cells[0]
            tied = place + 1 < len(self.lines) and self.lines[place + 1].row is None
            yield space + " & ".join(cells) + (r" \\*" if tied else r" \\")


def _words_column(longest: Text, width: int, size: _Type) -> str:
    """siunitx loads the array package, which these need."""
    wrapping = rf">{{\raggedright\arraybackslash}}p{{{width}pt}}"
    return "l" if size.points(longest) <= width else wrapping


def _format(column: table_shape.PrintedColumn) -> tuple[int, int]:
    """Room for the widest part before the point and after it, in digits."""
    before, after = 1.0, 0.0
    for text, marks, bold in zip(column.texts, column.marks, column.bold, strict=True):
        head, tail = table_shape.split_at_point(text)
        stretch = 1.16 if bold else 1.0
        before = max(before, stretch * len(head) + 0.56 * head.count("-") - 0.2 * head.count("("))
        signs = sum(1.5 if sign == "#" else 0.95 for sign in marks) + (0.15 if marks else 0)
        exponent = 2.8 if "e" in tail else 0
        after = max(after, stretch * (len(tail) - tail.count(".")) + signs + exponent)
    return math.ceil(before), math.ceil(after)


def _cell(column: table_shape.PrintedColumn, place: int) -> str:
    text, marks = column.texts[place], column.marks[place]
    signs = "".join(_SIGNS.get(sign, rf"\text{{{escape(sign)}}}") + "{}" for sign in marks)
    raised = f"^{{{signs.removesuffix('{}')}}}" if marks else ""
    if not column.numeric:
        return text + (f"${raised}$" if marks else "")
    if text == MISSING:
        return "{--" + (f"${raised}$" if marks else "") + "}"
    head, tail = (_digits(part, column.bold[place]) for part in table_shape.split_at_point(text))
    if tail.startswith(".") or not tail + raised:
        return head + tail + raised
    return rf"{head}\rlap{{${tail}{raised}$}}"  # siunitx would put all this before the point


def _digits(text: str, bold: bool) -> str:
    digits, _, power = text.replace("inf", r"\infty ").partition("e")
    if bold:
        digits = re.sub("[0-9]+", r"\\mathbf{\g<0>}", digits)
    return digits + (power and re.sub("^-?[0-9]+", r"{\\times}10^{\g<0>}{}", power))
