"""A table as a Word file: its caption, real cells with a journal's rules, and its notes."""

import io
import zipfile
from datetime import datetime
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

from quincunx.numerics.remembered import remembered
from quincunx.report.document import Table
from quincunx.report.formats import table_shape
from quincunx.report.formats.word_markup import CELL_STYLE, WordTable, paragraph_xml, runs_xml
from quincunx.report.text import Text, plain

if TYPE_CHECKING:
    from docx.document import Document as WordDocument

_TEXT_WIDTH = 8860  # twentieths of a point: A4 less margins of an inch, and the outer padding
_SIZES = (10, 9, 8)  # points; the first in which the table fits is taken
_DATE = datetime(2000, 1, 1)  # in place of the time of writing, so that the bytes never change
_NAMESPACE = 'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"'
_NOTE_STYLE = "Table Note"
_MAIN_PART = "word/document.xml"


def word_of_table(table: Table) -> bytes:
    """Columns that do not fit the page continue below."""
    from lxml import etree  # a command that writes no report does without it

    fitting = (size for size in _SIZES if WordTable(table, size).widths.total <= _TEXT_WIDTH)
    points = next(fitting, _SIZES[1])
    members = _blank_members(points)
    document = _parsed(members[_MAIN_PART].encode())
    parts = table_shape.split(table, WordTable(table, points).widths, _TEXT_WIDTH)
    page_settings = document[-1][-1]  # Word wants these last
    if plain(table.title).strip():
        page_settings.addprevious(_paragraph(table.title, "Caption"))
    for number, part in enumerate(parts):
        if number:
            page_settings.addprevious(_paragraph("(continued)", "Caption"))
        markup = WordTable(part, points)
        frame = _element(markup.frame_xml())
        page_settings.addprevious(frame)
        # Row by row: python-docx's own cells take seconds for a long table.
        frame.extend(map(_element, markup.rows_xml()))
    for note in table.notes or [""]:  # Word needs a paragraph after a table
        page_settings.addprevious(_paragraph(note, _NOTE_STYLE))
    text = etree.tostring(document, encoding="UTF-8", standalone=True).decode()
    return _archive(members | {_MAIN_PART: text})


def _paragraph(text: Text, style: str) -> Any:
    return _element(paragraph_xml(runs_xml(text), style))


def _element(xml: str) -> Any:
    return _parsed(f"<w:body {_NAMESPACE}>{xml}</w:body>")[0]


def _parsed(xml: str | bytes) -> Any:
    from lxml import etree

    return etree.fromstring(xml, etree.XMLParser(remove_blank_text=True, resolve_entities=False))


@cache
def _blank_members(points: int) -> dict[str, str]:
    """The files in an empty document. They are kept, since python-docx is slow to import."""

    def saved() -> dict[str, str]:
        buffer = io.BytesIO()
        _blank(points).save(buffer)
        with zipfile.ZipFile(buffer) as archive:
            return {name: archive.read(name).decode() for name in archive.namelist()}

    source = Path(__file__).read_text(encoding="utf-8")
    return remembered([source, metadata.version("python-docx"), CELL_STYLE, str(points)], saved)


def _blank(points: int) -> "WordDocument":
    """python-docx's empty document with our styles, and without its many others."""
    import docx
    from docx.enum.style import WD_STYLE_TYPE
    from docx.shared import Inches, Mm, Pt, RGBColor

    document = docx.Document()
    for relations in (document.part.rels, document.part.package.rels):
        for key, relation in list(relations.items()):
            if relation.reltype.endswith(("stylesWithEffects", "thumbnail", "numbering")):
                del relations[key]
    styles = document.styles.element
    for element in list(styles):
        is_kept = getattr(element, "styleId", None) in ("Normal", "TableNormal", "Caption")
        if not is_kept and not element.tag.endswith("docDefaults"):
            styles.remove(element)
    normal = document.styles["Normal"]
    normal.font.name, normal.paragraph_format.line_spacing = "Times New Roman", 1.0
    for name in (CELL_STYLE, _NOTE_STYLE):
        document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = normal
    looks = {"Caption": (11, 12, 6), CELL_STYLE: (points, 1, 1), _NOTE_STYLE: (9, 3, 0)}
    for name, (size, before, after) in looks.items():
        style = document.styles[name]
        style.font.size, style.font.color.rgb = Pt(size), RGBColor(0, 0, 0)
        style.paragraph_format.space_before = Pt(before)
        style.paragraph_format.space_after = Pt(after)
    document.styles["Caption"].paragraph_format.keep_with_next = True
    page = document.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = Inches(1)
    properties = document.core_properties
    properties.author = properties.comments = ""
    properties.created = properties.modified = _DATE
    return document


def _archive(members: dict[str, str]) -> bytes:
    """A Word file is a zip archive, whose members would otherwise have the time of writing."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, text in members.items():
            member = zipfile.ZipInfo(name, _DATE.timetuple()[:6])
            member.create_system = 0  # the same on every system
            archive.writestr(member, text.encode(), zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
