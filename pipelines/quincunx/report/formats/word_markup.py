"""Tables and text in WordprocessingML, the XML inside a Word file."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from html import escape
from html.parser import HTMLParser

from quincunx.report.document import Entry, Number, Table
from quincunx.report.formats import table_shape
from quincunx.report.formats.latex_text import length
from quincunx.report.formats.symbols import html_of_text
from quincunx.report.text import Text, plain

CELL_STYLE = "Table Text"

# Columns are this many times as wide as their entries, which then fit in a wider font than Times.
_ROOMY = 1.3

# Lengths are in Word's unit, a twentieth of a point.
_DIGIT = 100  # of Times at 10 points
_PADDING = 60  # on each side of a cell
_WIDEST_WORDS = 2700  # beyond which text wraps
_THICK, _THIN = 8, 4  # rules, in eighths of a point
_KEEP, _SPACE_ABOVE = "<w:keepNext/>", '<w:spacing w:before="100"/>'
_RAISED = '<w:vertAlign w:val="superscript"/>'
_LOOKS = {"var": "<w:i/>", "sup": _RAISED, "sub": '<w:vertAlign w:val="subscript"/>'}
# The widths of Times, as shares of a digit's, for what a number is written with.
_IN_NUMBERS = {**dict.fromkeys("0123456789–*#†‡§", 1.0), "−": 1.128, ".": 0.5, " ": 0.5}
_IN_NUMBERS |= {"(": 0.666, ")": 0.666}


class WordTable:
    """A cell for each entry, with its MCSE beside it in that cell or below it in the next row."""

    def __init__(self, table: Table, points: int):
        """`points` is the size of its type."""
        self.scale = points / 10
        self.table, self.lines = table, table_shape.lines(table)
        self.printed: list[list[table_shape.PrintedColumn]] = [[] for _ in table.columns]
        for column in table_shape.columns(table):
            self.printed[column.position].append(column)
        self._numeric = table_shape.numeric_stubs(table)
        self.extents = [self._extent(parts) for parts in self.printed]
        entries = [before + after for before, after in self.extents]
        self.widths = table_shape.Widths.of(table, entries, 2 * _PADDING, self._words_width)

    def _extent(self, parts: Sequence[table_shape.PrintedColumn]) -> tuple[int, int]:
        """The room that a column needs before its decimal point, and from there on."""
        first = parts[0]
        if not first.numeric:
            return 0, max(map(self._words_width, first.texts), default=0)
        before = after = 0
        for place, text in enumerate(first.texts):
            head, tail = table_shape.split_at_point(text)
            beside = "".join(f" {part.texts[place]}" for part in parts[1:])
            before = max(before, _width(_with_minus(head)))
            after = max(after, _width(tail + beside) + 2 * _width(first.marks[place]) // 3)
        whole = round(self.scale * _ROOMY * (before + after))
        return round(self.scale * before), whole - round(self.scale * before)

    def _words_width(self, text: Text) -> int:
        return min(_WIDEST_WORDS, math.ceil(self.scale * _ROOMY * _DIGIT * length(text)))

    def frame_xml(self) -> str:
        """The table without its rows."""
        sizes = [size + 2 * _PADDING for size in (*self.widths.stubs, *self.widths.columns)]
        margins = "".join(f'<w:{s} w:w="{_PADDING}" w:type="dxa"/>' for s in ("left", "right"))
        properties = (
            f'<w:tblW w:w="{sum(sizes)}" w:type="dxa"/>'
            f"<w:tblBorders>{_rule('top', _THICK)}{_rule('bottom', _THICK)}</w:tblBorders>"
            f'<w:tblLayout w:type="fixed"/><w:tblCellMar>{margins}</w:tblCellMar>'
        )
        grid = "".join(f'<w:gridCol w:w="{size}"/>' for size in sizes)
        return f"<w:tbl><w:tblPr>{properties}</w:tblPr><w:tblGrid>{grid}</w:tblGrid></w:tbl>"

    def rows_xml(self) -> Iterator[str]:
        yield from self._headings()
        yield from self._body()

    def _headings(self) -> Iterator[str]:
        """They are repeated on each page."""
        levels = table_shape.headings(self.table)
        for level in levels:
            lowest = level is levels[-1]
            stubs = self.table.stubs if lowest else [""] * len(self.table.stubs)
            cells = list(self._keys(stubs, ruled=lowest))
            for heading in level:
                is_words = lowest and not self.printed[heading.first][0].numeric
                form = _KEEP + _aligned("left" if is_words else "center")
                text = paragraph_xml(runs_xml(heading.text), CELL_STYLE, form)
                ruled = lowest or bool(heading.text)
                cells.append(_cell(text, self.widths.under(heading), heading.count, ruled))
            yield _row(cells, "<w:tblHeader/>")

    def _body(self) -> Iterator[str]:
        across = len(self.table.stubs) + len(self.table.columns)
        for place, line in enumerate(self.lines):
            space = _SPACE_ABOVE if place and (line.panel or line.gap) else ""
            if line.panel:
                title = paragraph_xml(runs_xml(line.panel, "<w:i/>"), CELL_STYLE, _KEEP + space)
                yield _row([_cell(title, self.widths.total, across)])
                space = ""
            cells = list(self._keys(line.keys, space=space))
            for position, width in enumerate(self.widths.columns):
                entry = line.row.entries[position] if line.row else None
                cells.append(_cell(self._entry(entry, position, place, space), width))
            yield _row(cells)

    def _keys(self, keys: Sequence[Text], ruled: bool = False, space: str = "") -> Iterator[str]:
        for key, width, is_number in zip(keys, self.widths.stubs, self._numeric, strict=True):
            form = space + (_aligned("right") if is_number else "")
            text = _with_minus(key) if is_number and isinstance(key, str) else key
            yield _cell(paragraph_xml(runs_xml(text), CELL_STYLE, form), width, ruled=ruled)

    def _entry(self, entry: Entry, position: int, place: int, space: str) -> str:
        first, *beside = self.printed[position]
        if not first.numeric and not isinstance(entry, Number):
            return paragraph_xml(runs_xml(entry or ""), CELL_STYLE, space)
        text = _with_minus(first.texts[place])
        runs = _run(text, "<w:b/>" if first.bold[place] else "")
        runs += _run(first.marks[place], _RAISED)
        runs += "".join(_run(f" {part.texts[place]}") for part in beside if part.texts[place])
        if not first.numeric:
            return paragraph_xml(runs, CELL_STYLE, space)
        # An indent brings the points into line, and leaves the cell's text as it is.
        before, after = self.extents[position]
        spare = (self.widths.columns[position] - before - after) // 2
        indent = spare + before - round(self.scale * _width(table_shape.split_at_point(text)[0]))
        return paragraph_xml(runs, CELL_STYLE, f'{space}<w:ind w:left="{indent}"/>')


@lru_cache(maxsize=4096)
def _width(text: str) -> int:
    return round(_DIGIT * sum(_IN_NUMBERS.get(letter, 1.0) for letter in text))


def _with_minus(number: str) -> str:
    return "−" + number[1:] if number.startswith("-") else number


def _aligned(side: str) -> str:
    return f'<w:jc w:val="{side}"/>'


def _rule(side: str, weight: int) -> str:
    return f'<w:{side} w:val="single" w:sz="{weight}" w:space="0" w:color="000000"/>'


def _row(cells: Sequence[str], properties: str = "") -> str:
    return f"<w:tr><w:trPr><w:cantSplit/>{properties}</w:trPr>{''.join(cells)}</w:tr>"


def _cell(paragraph: str, width: int, span: int = 1, ruled: bool = False) -> str:
    properties = f'<w:tcW w:w="{width + 2 * _PADDING}" w:type="dxa"/>'
    if span > 1:
        properties += f'<w:gridSpan w:val="{span}"/>'
    if ruled:
        properties += (
            f'<w:tcBorders>{_rule("bottom", _THIN)}</w:tcBorders><w:vAlign w:val="bottom"/>'
        )
    return f"<w:tc><w:tcPr>{properties}</w:tcPr>{paragraph}</w:tc>"


def paragraph_xml(runs: str, style: str, properties: str = "") -> str:
    named = f'<w:pStyle w:val="{style.replace(" ", "")}"/>'
    return f"<w:p><w:pPr>{named}{properties}</w:pPr>{runs}</w:p>"


def _run(text: str, look: str = "") -> str:
    if not text:
        return ""
    legal = escape(text.replace("\ufffe", " ").replace("\uffff", " "))  # XML lacks these two
    return f'<w:r><w:rPr>{look}</w:rPr><w:t xml:space="preserve">{legal}</w:t></w:r>'


@lru_cache(maxsize=4096)
def runs_xml(text: Text, look: str = "") -> str:
    """Symbols are set as on the page, with italics, subscripts and superscripts."""
    if isinstance(text, str):
        return _run(plain(text), look)
    reader = _RunReader(look)
    reader.feed(html_of_text(text))
    reader.close()
    return "".join(reader.runs)


class _RunReader(HTMLParser):
    def __init__(self, look: str):
        super().__init__()
        self.look = look
        self.open: list[str] = []
        self.runs: list[str] = []

    def handle_starttag(self, tag: str, attrs: object) -> None:
        self.open.append(tag)

    def handle_endtag(self, tag: str) -> None:
        self.open.pop()

    def handle_data(self, data: str) -> None:
        italic = _LOOKS["var"] if "var" in self.open else self.look
        height = next((_LOOKS[tag] for tag in self.open if tag != "var"), "")
        self.runs.append(_run(data, italic + height))
