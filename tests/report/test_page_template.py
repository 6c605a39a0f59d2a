"""The page's template is translated once and kept, and an edit to it is still seen."""

from quincunx.numerics import remembered
from quincunx.report.document import Document
from quincunx.report.formats import page


def test_the_page_follows_its_template_and_escapes_text(tmp_path, monkeypatch):
    monkeypatch.setattr(remembered, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(page, "files", lambda package: tmp_path)
    for word in ("first", "second", "first"):
        (tmp_path / "page.html").write_text(word + " {{ document.title }}")
        assert page.html_of_document(Document("<b>", []), {}) == f"{word} &lt;b&gt;"
