"""One HTML page that holds everything, runs no script and fetches nothing."""

import base64
import re
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path

from quincunx.numerics.remembered import remembered
from quincunx.report.document import Document, Table
from quincunx.report.formats import table_shape
from quincunx.report.formats.symbols import html_of_text
from quincunx.report.text import plain, printable


def html_of_document(document: Document, drawings: Mapping[str, bytes]) -> str:
    """`drawings` has each figure's SVG, by its name."""
    import jinja2  # checking a report before a run does without it

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(
        plain=plain, typeset=html_of_text, printable=printable, minus=_with_minus, anchor=_anchor
    )
    text = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    # Translating the template to Python takes longer than filling it in.
    inputs = [jinja2.__version__, Path(__file__).read_text(encoding="utf-8"), text]
    source = remembered(inputs, lambda: environment.compile(text, raw=True))
    code = compile(source, "page.html", "exec")
    template = jinja2.Template.from_code(environment, code, environment.make_globals(None))
    images = {name: base64.b64encode(svg).decode() for name, svg in drawings.items()}
    return template.render(
        document=document,
        chapters=[c for c in document.chapters if c.blocks],
        images=images,
        kind=lambda block: type(block).__name__,
        grid=_HtmlTable,
    )


def without_design(page: str) -> str:
    """A stored page as a notebook shows it, without its links and its chapter on the design."""
    if '<h2 id="chapter-2">' in page:  # from release 0.1, whose pages open with the design
        return re.sub(r'(?s)<nav>.*?(?=<h2 id="chapter-2">)', "", page, count=1)
    return re.sub(r'(?s)<nav>.*?</nav>|<section id="design">.*?</section>', "", page)


def _anchor(title: str) -> str:
    return re.sub(r"\W+", "-", title.lower())


def _with_minus(text: str) -> str:
    """It keeps the kind of string, so what is escaped already is not escaped again."""
    return "−" + text[1:] if re.match(r"-([0-9.]|inf)", text) else text


class _HtmlTable:
    """A table as the template reads it."""

    def __init__(self, table: Table):
        self.columns = table_shape.columns(table)
        self.lines = table_shape.lines(table)
        self.numeric_stubs = table_shape.numeric_stubs(table)
        self.across = len(table.stubs) + len(self.columns)
        self.words = {column.position for column in self.columns if not column.numeric}
        self.headings = [
            [(heading, self._span(heading)) for heading in line]
            for line in table_shape.headings(table)
        ]
        self.cells = [self._cells(column) for column in self.columns]
        self.classes = [self._class(place) for place in range(len(self.columns))]

    def _class(self, place: int) -> str:
        column = self.columns[place]
        if not column.numeric:
            return "words"
        beside = place > 0 and self.columns[place - 1].position == column.position
        classes = ["number"]
        if beside:
            classes.append("mcse")
        if any(len(marks) > 1 for marks in column.marks):
            classes.append("marked")
        return " ".join(classes)

    def _span(self, heading: table_shape.Heading) -> int:
        return sum(0 <= c.position - heading.first < heading.count for c in self.columns)

    @staticmethod
    def _cells(column: table_shape.PrintedColumn) -> list[tuple[str, str]]:
        """Each text, and the unseen text after it that brings the points into line."""
        tails = [table_shape.split_at_point(text)[1] for text in column.texts]
        if not column.numeric:
            return [(text, "") for text in column.texts]
        digits = max(len(tail.strip(".)")) for tail in tails)
        signs = set("".join(tails))
        padded = []
        for text, tail in zip(column.texts, tails, strict=True):
            lacking = [sign for sign in ".)" if sign not in tail and sign in signs]
            padded.append((text, "0" * (digits - len(tail.strip(".)"))) + "".join(lacking)))
        return padded
