"""Tables as LaTeX fragments to \\input. They need booktabs, siunitx, longtable and amsmath."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import groupby

from quincunx.report.document import Table
from quincunx.report.formats import layout
from quincunx.report.rounding import MISSING
from quincunx.report.text import GREEK, Text, one_line, pieces, plain

# What fits the standard article's text block (345 by 550 points) in each size, in digits across.
_SIZES = ((72, r"\small", 4), (84, r"\footnotesize", 3))
_GAP = 2
_MOST_LINES = 36  # in a float; a longer table runs over pages
_LONGEST_WORDS = 40  # characters in a column of text, beyond which it wraps

_MATHEMATICS = {
    **GREEK,
    **{"ϵ": "epsilon", "ε": "varepsilon", "ς": "varsigma", "ϕ": "phi", "µ": "mu", "◊": "diamond"},
    **{"≤": "leq", "≥": "geq", "≠": "neq", "≈": "approx", "±": "pm", "×": "times", "·": "cdot"},
    **{"∞": "infty", "→": "to", "√": "surd", "∈": "in", "∑": "Sigma", "∼": "sim", "∂": "partial"},
}
_LETTERS = {
    **{letter: rf"\ensuremath{{\{name}}}" for letter, name in _MATHEMATICS.items()},
    **{letter: "\\" + letter for letter in "#$%&_{}"},
    **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "`": r"\textasciigrave{}"},
    # At the start of a row, these would be read as part of the \\ or the rule before.
    **{"[": "{[}", "]": "{]}", "*": "{*}", '"': "''"},
    **{"–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "''", "…": r"\dots{}"},
    **{"†": r"\dag{}", "‡": r"\ddag{}", "§": r"\S{}", "¶": r"\P{}", "\xa0": "~"},
    **{"−": r"\ensuremath{-}", "²": r"\textsuperscript{2}", "³": r"\textsuperscript{3}"},
    **{"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "ı": r"\i{}"},
    **{"æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}", "£": r"\pounds{}"},
    **{"€": r"\texteuro{}", "°": r"\textdegree{}"},
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_SIGNS = {"†": r"\dagger", "‡": r"\ddagger", "§": r"\S", "◊": r"\diamond", "#": r"\#", "*": "*"}


def escape(text: Text) -> str:
    """ASCII that sets the text as it is, in pdflatex's default fonts."""
    return "".join(
        _escape_words(piece) if isinstance(piece, str) else f"${one_line(piece.latex)}$"
        for piece in pieces(text)
    )


def _escape_words(words: str) -> str:
    parts = re.split(r"(?<![\w.-])-(?=\.?[0-9])", unicodedata.normalize("NFC", one_line(words)))
    escaped = (re.sub("-(?=-)", "-\0", part) for part in parts)
    letters = ("".join("{}" if c == "\0" else _letter(c) for c in part) for part in escaped)
    return r"\ensuremath{-}".join(letters)


def _letter(letter: str) -> str:
    if letter in _LETTERS or letter.isascii():
        return _LETTERS.get(letter, letter)
    base, *accents = unicodedata.normalize("NFKD", letter)
    if not base.isascii() or not all(a in _ACCENTS or a.isascii() for a in accents):
        return f"{{[}}U+{ord(letter):04X}{{]}}"  # pdflatex has no glyph for it
    text = _letter(base)
    for accent in accents:
        text = rf"\{_ACCENTS[accent]}{{{text}}}" if accent in _ACCENTS else text + _letter(accent)
    return text


def latex_of_table(table: Table, label: str) -> str:
    """A float, or a longtable if it needs pages. Columns that do not fit continue below."""
    needed = layout.total_width(table, _GAP)
    room, size, padding = next((s for s in _SIZES if needed <= s[0]), _SIZES[-1])
    parts = list(layout.split(table, room, _GAP))
    setup = rf"{size}\setlength{{\tabcolsep}}{{{padding}pt}}\sisetup{{parse-numbers=false}}"
    caption = rf"\caption{{{escape(table.title)}}}\label{{tab:{label}}}"
    notes = "\\par\n".join(escape(note) for note in table.notes)
    notes = f"\\begin{{minipage}}{{\\linewidth}}\\footnotesize\n{notes}\n\\end{{minipage}}"
    notes = notes if table.notes else ""
    grids = [_Grid(part) for part in parts]
    height = sum(len(grid.body) + len(grid.head) for grid in grids)
    height += sum(1 + len(plain(note)) // 90 for note in table.notes)
    body = _float(grids, caption, notes) if height <= _MOST_LINES else _long(grids, caption, notes)
    opening, closing = r"\begin{table}[htbp]\centering", r"\end{table}"
    if height > _MOST_LINES:
        opening, closing = r"\begingroup", r"\endgroup"
    needs = r"% Needs \usepackage{amsmath,booktabs,longtable,siunitx}"
    return "\n".join(filter(None, [needs, opening, setup, *body, closing])) + "\n"


def _float(grids: Sequence["_Grid"], caption: str, notes: str) -> Iterator[str]:
    yield caption + r"\smallskip"
    for grid in grids:
        yield rf"\begin{{tabular}}{{{grid.preamble}}}"
        yield from (*grid.head, *grid.body, r"\bottomrule", r"\end{tabular}\par\medskip")
    yield notes


def _long(grids: Sequence["_Grid"], caption: str, notes: str) -> Iterator[str]:
    continued = r"\caption[]{(continued)}\\"
    yield r"\setlength{\LTcapwidth}{\linewidth}\setlength{\LTpost}{\medskipamount}"
    for place, grid in enumerate(grids):
        if place:
            yield r"\addtocounter{table}{-1}"
        yield rf"\begin{{longtable}}{{{grid.preamble}}}"
        yield from (continued if place else caption + r"\\", *grid.head, r"\endfirsthead")
        yield from (continued, *grid.head, r"\endhead", r"\bottomrule", r"\endfoot")
        yield from (*grid.body, r"\end{longtable}")
    yield notes and rf"\noindent{notes}\par\bigskip"


class _Grid:
    """The preamble, heading lines and body lines of one tabular."""

    def __init__(self, table: Table):
        self.table = table
        self.columns = layout.columns(table, escape)
        self.spans = [len(list(g)) for _, g in groupby(self.columns, lambda c: c.position)]
        stubs = [
            "r" if right else _words_column(size)
            for size, right in zip(
                layout.stub_widths(table), layout.numeric_stubs(table), strict=True
            )
        ]
        sizes = [max(map(len, texts), default=0) for texts in layout.entry_texts(table)]
        entries = [
            (r"@{\,}" if place and self.columns[place - 1].position == column.position else "")
            + (_number_column(column) if column.numeric else _words_column(sizes[column.position]))
            for place, column in enumerate(self.columns)
        ]
        self.preamble = " ".join(["@{}", *stubs, *entries, "@{}"])
        self.head = [r"\toprule", *self._headings(), r"\midrule"]
        self.body = list(self._rows())

    def _headings(self) -> Iterator[str]:
        levels = layout.headings(self.table)
        words = {column.position for column in self.columns if not column.numeric}
        for level in levels:
            lowest = level is levels[-1]
            cells = [escape(stub) if lowest else "" for stub in self.table.stubs]
            rules = []
            for heading in level:
                first = len(self.table.stubs) + sum(self.spans[: heading.first]) + 1
                count = sum(self.spans[heading.first : heading.first + heading.count])
                side = "l" if lowest and heading.first in words else "c"
                cells.append(rf"\multicolumn{{{count}}}{{{side}}}{{{escape(heading.text)}}}")
                if heading.text and not lowest:
                    trim = "l" if heading is level[-1] else "lr"
                    rules.append(rf"\cmidrule({trim}){{{first}-{first + count - 1}}}")
            yield " ".join([" & ".join(cells), r"\\", *rules])

    def _rows(self) -> Iterator[str]:
        across = len(self.table.stubs) + len(self.columns)
        printed = layout.lines(self.table)
        for place, line in enumerate(printed):
            space = r"\addlinespace " if place and (line.panel or line.gap) else ""
            if line.panel:
                title = rf"\textit{{{escape(line.panel)}}}"
                yield rf"{space}\multicolumn{{{across}}}{{@{{}}l}}{{{title}}} \\*"
                space = ""
            cells = [*map(escape, line.keys), *(_cell(column, place) for column in self.columns)]
            cells[0] = f"{{{cells[0]}}}" if cells[0].startswith("(") and line.keys else cells[0]
            tied = place + 1 < len(printed) and printed[place + 1].row is None
            yield space + " & ".join(cells) + (r" \\*" if tied else r" \\")


def _words_column(size: int) -> str:
    return "l" if size <= _LONGEST_WORDS else rf"p{{{_LONGEST_WORDS / 2:g}em}}"


def _number_column(column: layout.Column) -> str:
    """Room for the widest part before the point and after it, in digits."""
    before, after = 1.0, 0.0
    for text, marks, bold in zip(column.texts, column.marks, column.bold, strict=True):
        head, tail = layout.split_at_point(text)
        before = max(before, len(head) + 0.5 * head.count("-") - 0.2 * head.count("("))
        after = max(after, len(tail) - tail.count(".") + len(marks) + bold / 2 + 2 * ("e" in tail))
    return f"S[table-format={int(before + 0.5)}.{int(after + 0.5)}]"


def _cell(column: layout.Column, place: int) -> str:
    text, marks = column.texts[place], column.marks[place]
    signs = "".join(_SIGNS.get(sign, rf"\text{{{escape(sign)}}}") + "{}" for sign in marks)
    raised = f"^{{{signs.removesuffix('{}')}}}" if marks else ""
    if not column.numeric:
        return text + (f"${raised}$" if marks else "")
    if text == MISSING:
        return "{--" + (f"${raised}$" if marks else "") + "}"
    text = text.replace("inf", r"\infty ")
    if column.bold[place]:
        text = re.sub(r"(?<![e0-9])(?<!e-)[0-9]+", r"\\mathbf{\g<0>}", text)
    text = re.sub(r"e(-?[0-9]+)", r"{\\times}10^{\1}{}", text)
    return text + raised
