import io
import shutil
import subprocess
import time
import zipfile

import docx
import pytest

from quincunx.report.document import Number, Row, Table
from quincunx.report.formats import word
from quincunx.report.formats.word import word_of_table
from quincunx.report.text import Symbol

AWKWARD = '<w:b/> & "x" \x01\uffff 中'
TABLE = Table(
    "t",
    f"Title {AWKWARD}",
    [Symbol("rho_x", r"\rho_{x}")],
    [("Bias", "OLS"), ("Bias", "IV"), ("verdict",)],
    [
        Row(["0.5"], [Number(-0.123, 0.004, 3, "◊", True), None, AWKWARD], "First"),
        Row(["0.9"], [Number(12.5, 0.5, 1), Number(float("nan"), marks="§"), "fine"], "First"),
    ],
    ["A note.", AWKWARD],
)
LEGAL = '<w:b/> & "x"    中'


def test_entries_are_cells_under_their_headings_and_text_stays_text():
    document = docx.Document(io.BytesIO(word_of_table(TABLE)))
    (table,) = document.tables
    assert [[cell.text for cell in row.cells] for row in table.rows] == [
        ["", "Bias", "Bias", ""],
        ["ρx", "OLS", "IV", "verdict"],
        ["First"] * 4,
        ["0.5", "−0.123◊ (0.004)", "", LEGAL],
        ["0.9", "12.5 (0.5)", "–§", "fine"],
    ]
    number, mark, mcse = table.cell(3, 1).paragraphs[0].runs
    assert (number.bold, mark.font.superscript, mcse.bold) == (True, True, None)
    assert table.cell(1, 0).paragraphs[0].runs[1].font.subscript
    assert [part.text for part in document.paragraphs] == [f"Title {LEGAL}", "A note.", LEGAL]


def test_the_bytes_depend_neither_on_the_time_nor_on_earlier_tables(monkeypatch):
    first = word_of_table(TABLE)
    word_of_table(Table("other", "Another", [], [("a",)], [Row([], [Number(1)])]))
    later = time.time() + 1e6
    monkeypatch.setattr(time, "time", lambda: later)
    assert word_of_table(TABLE) == first


def test_columns_that_do_not_fit_the_page_continue_below():
    columns = [(f"c{i}",) for i in range(70)]
    row = Row(["key"], [Number(i + 0.5, 0.1, 1) for i in range(70)])
    document = docx.Document(io.BytesIO(word_of_table(Table("t", "", [""], columns, [row]))))
    cells = [cell.text for table in document.tables for cell in table.rows[1].cells[1:]]
    assert cells == [f"{i}.5 (0.1)" for i in range(70)]
    page = document.sections[0]
    room = page.page_width - page.left_margin - page.right_margin
    assert all(sum(c.width for c in table.columns) <= room for table in document.tables)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_libreoffice_opens_it(tmp_path):
    (tmp_path / "t.docx").write_bytes(word_of_table(TABLE))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "html", "t.docx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    page = (tmp_path / "t.html").read_text(encoding="utf-8")
    assert page.count("<tr") == 5
    assert "12.5" in page


def test_the_file_is_what_python_docx_would_save():
    def members(content):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return {name: archive.read(name) for name in archive.namelist()}

    ours, theirs = word_of_table(TABLE), io.BytesIO()
    docx.Document(io.BytesIO(ours)).save(theirs)
    assert members(ours)[word._MAIN_PART] == members(theirs.getvalue())[word._MAIN_PART]
    for points in (10, 8):
        word._blank(points).save(blank := io.BytesIO())
        kept = word._blank_members(points)
        assert {name: text.encode() for name, text in kept.items()} == members(blank.getvalue())
