import csv
import io
import re
from html.parser import HTMLParser

import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from quincunx.report.document import Chapter, Document, Number, Row, Table
from quincunx.report.formats.latex import latex_of_table
from quincunx.report.formats.latex_text import escape
from quincunx.report.formats.markdown import markdown_of_table
from quincunx.report.formats.page import html_of_document
from quincunx.report.formats.spreadsheet import csv_of_frame, csv_of_table
from quincunx.report.formats.symbols import html_of_text
from quincunx.report.formats.terminal import text_of_blocks
from quincunx.report.text import Symbol, parameter_symbol

PARTS = [*"\\`*_[]()<>|~$&#%^{}=+-@!:;,\"' a1.é", "<b>", "&amp;", "http://a.b", "<script>"]
words = st.lists(st.sampled_from(PARTS), min_size=1, max_size=6).map("".join).filter(str.strip)


def labelled(text):
    row = Row([text], [Number(1.5, 0.25, marks="*"), text], panel=text)
    return Table("t", text, [text], [(text,), (text,)], [row], [text])


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data.strip())


@given(words)
@example("1. a")
@example("---")
@example("+1")
def test_a_label_stays_text_in_markdown(text):
    page = Page(MarkdownIt("commonmark").enable("table").render(markdown_of_table(labelled(text))))
    assert page.tags == {"h3", "table", "thead", "tbody", "tr", "th", "td", "em", "p"}
    assert page.texts.count(text.strip()) == 8


@given(words.filter(lambda text: not re.match("-[0-9.]", text)))
def test_a_label_stays_text_in_html(text):
    def page(label):
        return Page(html_of_document(Document(label, [Chapter("c", [labelled(label)])]), {}))

    hostile, harmless = page(text), page("word")
    assert hostile.tags == harmless.tags
    assert hostile.texts == [text.strip() if t == "word" else t for t in harmless.texts]


@given(words | st.text())
def test_a_label_has_no_active_character_in_latex(text):
    rest = re.sub(r"\\ensuremath\{[^{}]*\}|\\[#$%&_{}^~]", "", escape(text))
    assert rest.isascii()
    assert not re.search(r"[#$%&_^\n]|\\\\|\\input", rest)
    assert rest.count("{") == rest.count("}")


@given(words | st.sampled_from(["\t=1", "a;=1+1", "a\n@x", "-1+1", "＝1"]))
def test_no_label_is_a_formula_in_a_spreadsheet(text):
    frame = pd.DataFrame({text: [text], "estimate": [-0.5]})
    for written in (csv_of_frame(frame), csv_of_table(labelled(text))):
        for delimiter in ",;":
            for row in csv.reader(io.StringIO(written), delimiter=delimiter):
                for field in row:
                    field = field.split(",")[0] if delimiter == ";" else field
                    if field.strip().startswith(tuple("=+-@＝")):
                        float(field)


@given(st.lists(st.floats(), min_size=1, max_size=5))
def test_the_summarys_csv_keeps_every_bit(values):
    frame = pd.DataFrame({"measure": "m", "estimate": values})
    rows = csv.DictReader(io.StringIO(csv_of_frame(frame)))
    assert [repr(float(row["estimate"] or "nan")) for row in rows] == list(map(repr, values))


NUMBERS = Table(
    "t",
    "Title",
    [parameter_symbol("rho_zx")],
    [("RMSE", "OLS"), ("RMSE", "IV")],
    [
        Row(["0.1"], [Number(-12.345, 0.5), Number(0.0581, 0.0023, marks="*")]),
        Row(["0.5"], [Number(0.25, 0.004), None]),
    ],
)


def test_the_terminal_aligns_numbers_on_the_point():
    assert text_of_blocks([NUMBERS]).splitlines()[-3:-1] == [
        "   0.1   -12.3   (0.5)     0.0581* (0.0023)",
        "   0.5     0.250 (0.004)",
    ]


def test_a_tables_csv_has_columns_for_errors_and_marks():
    assert csv_of_table(NUMBERS).splitlines()[1:] == [
        "0.1,-12.3,0.5,0.0581,0.0023,*",
        "0.5,0.250,0.004,,,",
    ]


def test_latex_aligns_with_siunitx_and_spans_nested_headings():
    latex = latex_of_table(NUMBERS, "t")
    assert r"\multicolumn{4}{c@{}}{RMSE} \\ \cmidrule(l){2-5}" in latex
    assert r"$\rho_{zx}$ & " in latex
    assert r"0.1 & -12.3 & (0.5) & 0.0581^{*} & (0.0023) \\" in latex
    assert latex.count("S[table-format=") == 4


def test_a_wide_table_is_continued_without_losing_a_column():
    entries = [Number(1000.0 + place, 0.5) for place in range(30)]
    wide = Table("t", "", ["n"], [(f"c{place}",) for place in range(30)], [Row(["5"], entries)])
    assert max(map(len, text_of_blocks([wide]).splitlines())) <= 100
    for written in (text_of_blocks([wide]), latex_of_table(wide, "t")):
        assert re.findall(r"10(\d\d)\.0", written) == [f"{place:02}" for place in range(30)]


@pytest.mark.parametrize(
    ("latex", "html"),
    [
        (r"\rho_{zx}", "<var>ρ</var><sub><var>z</var><var>x</var></sub>"),
        (r"\hat\beta_{\mathrm{IV}}", "<var>β\u0302</var><sub>IV</sub>"),
        ("a<1", "<var>a</var>&lt;1"),
        (r"\frac{1}{2}", "&lt;name&gt;"),
    ],
)
def test_the_page_sets_a_symbol_or_else_names_it(latex, html):
    assert html_of_text(Symbol("<name>", latex)) == html
