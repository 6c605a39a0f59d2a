"""A study's report: checked before the run, written after it."""

from collections.abc import Sequence
from pathlib import Path

from quincunx.report.chapters import hooks
from quincunx.report.document import Chapter, Document
from quincunx.report.findings import Findings
from quincunx.report.formats.spreadsheet import csv_of_frame
from quincunx.report.rendering import write_document
from quincunx.report.results import Results
from quincunx.report.tables import build_table
from quincunx.store.files import write_atomically
from quincunx.study.sections.report import TableSpec
from quincunx.study.study import Study


def check_report(study: Study, columns: Sequence[Sequence[str]]) -> None:
    """Raises `InputError` for a mistake in `report`. `columns` are each cell's statistics."""
    for check in hooks("check", study):
        check(study, columns)


def write_report(findings: Findings, folder: Path) -> list[Path]:
    """Writes summary.csv, tables/, figures/, report.html and report.txt, and returns each file."""
    write_atomically(folder / "summary.csv", csv_of_frame(findings.summary))
    study, results = findings.study, Results.of_findings(findings)
    specs = study.spec.report.tables
    if specs is None:
        specs = {"summary": TableSpec()} if results.rows else {}
    chapters = [Chapter("Tables", [build_table(n, spec, results) for n, spec in specs.items()])]
    chapters += filter(None, (make(findings) for make in hooks("chapter", study, findings.extras)))
    document = Document(study.spec.title or study.name, chapters)
    own = [p for files in hooks("files", study, findings.extras) for p in files(findings, folder)]
    return [folder / "summary.csv", *own, *write_document(document, folder)]
