"""`quincunx summarise`: the measures of replications that other software made."""

import re
import sys
from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from quincunx.cli.arguments import DecimalMark, Encoding, Header, Sheet
from quincunx.errors import InputError, Source

_NAMED = re.compile(r"\s*(\w+)\s*(?::|=(?!=))(.*)", re.DOTALL)
_FORMATS = (".csv", ".parquet")


class EmptyRows(StrEnum):
    SKIP = "skip"
    MISSING = "missing"


def _key(help: str, metavar: str = "EXPRESSION") -> Any:
    """An option for a key of `performance`."""
    return typer.Option(help=help, metavar=metavar, rich_help_panel="Standard measures")


def command(
    file: Annotated[
        Path, typer.Argument(help="CSV, xlsx, Parquet, Stata or .rds: a row for each replication.")
    ],
    measure: Annotated[
        list[str] | None,
        typer.Option("--measure", "-m", metavar="NAME=EXPRESSION", help="A measure; repeat it."),
    ] = None,
    measures: Annotated[
        Path | None, typer.Option(help="A YAML file of measures, or a study with some.")
    ] = None,
    by: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMNS", help="The columns that tell methods and designs apart."),
    ] = None,
    id: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN", help="Numbers the data sets, to pair cells that share them."
        ),
    ] = None,
    confidence: Annotated[
        float | None, typer.Option(help="Of intervals and verdicts. Default: three MCSEs.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write the summary, as .csv or .parquet.")
    ] = None,
    method: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Names the methods, which are compared.")
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write the tables, figures and page of a study there."),
    ] = None,
    estimate: Annotated[str | None, _key("The estimates: a column, or an expression.")] = None,
    truth: Annotated[str | None, _key("The value that they estimate.")] = None,
    se: Annotated[str | None, _key("Their standard errors.")] = None,
    df: Annotated[str | None, _key("Degrees of freedom, for Student's intervals.")] = None,
    lower: Annotated[str | None, _key("The intervals' lower ends.")] = None,
    upper: Annotated[str | None, _key("The intervals' upper ends.")] = None,
    pvalue: Annotated[str | None, _key("The P values of a test.")] = None,
    level: Annotated[float | None, _key("Of the intervals. Default: 0.95.", "NUMBER")] = None,
    null: Annotated[str | None, _key("The value that the intervals test. Default: 0.")] = None,
    reference: Annotated[
        str | None, _key("The method to compare precision with.", "METHOD")
    ] = None,
    sheet: Sheet = None,
    header: Header = None,
    decimal: DecimalMark = None,
    encoding: Encoding = None,
    missing: Annotated[
        list[str] | None,
        typer.Option(metavar="CODE", help="A code for a missing value; repeat it."),
    ] = None,
    empty_rows: Annotated[
        EmptyRows | None, typer.Option(help="Empty rows are to skip, or are failed replications.")
    ] = None,
) -> None:
    """Measures with their MCSEs, for replications made in R, Stata or elsewhere.

    Without measures, it shows each column's mean, sd and median. With --estimate and --truth, it
    shows the standard measures of a study's `performance`.

    Examples:
      quincunx summarise long.csv --estimate b --se se --truth 0.5 --method method --report out
      quincunx summarise wide.csv -m "ratio=rmse(b_iv, 0.5) / rmse(b_ols, 0.5)"
      quincunx summarise long.dta --by method,n --id dataset -m "bias=bias(b, 0.5)"
      quincunx summarise long.csv --by method --id dataset --measures measures.yaml -o summary.csv
    """
    from quincunx.accuracy import critical_value
    from quincunx.analysis.external import ExternalRequest
    from quincunx.report import external_results
    from quincunx.report.formats.spreadsheet import csv_of_frame
    from quincunx.report.text import one_line
    from quincunx.store.atomic_files import write_atomically
    from quincunx.study.data.datasets import read_dataset

    if output is not None and output.suffix.lower() not in _FORMATS:
        raise InputError(f"--output must end in {' or '.join(_FORMATS)}.")
    if output is not None and output.exists() and file.exists() and output.samefile(file):
        raise InputError("--output would overwrite the replications. Choose another file.")
    critical_value(confidence)  # for its mistakes, which are not the file's
    keys = {"estimate": estimate, "truth": truth, "se": se, "df": df, "lower": lower}
    keys |= {"upper": upper, "pvalue": pvalue, "null": null, "reference": reference}
    performance = external_results.performance_of({**keys, "level": level}, method)
    sources = (_in_file(measures) if measures else {}) | _in_options(measure or ())
    dataset = read_dataset(
        file,
        sheet,
        header,
        decimal.value if decimal else None,
        encoding,
        missing,
        empty_rows.value if empty_rows else None,
    )
    names = [
        name.strip()
        for option in by or ()
        for name in ([option] if option in dataset.headings else option.split(","))
    ]
    request = ExternalRequest(sources, names, id, confidence, method, performance)
    try:
        results = external_results.ExternalResults(dataset, request, file)
    except InputError as error:
        raise error.locate(Source("", file=dataset.file)) from None
    for note in results.notes:
        print(f"Warning: {one_line(note)}", file=sys.stderr)
    if output is not None:
        from quincunx.report.formats.parquet import summary_bytes

        write = csv_of_frame if output.suffix.lower() == ".csv" else summary_bytes
        write_atomically(output, write(results.summary))
    if report is not None:
        for note in results.write(report):
            print(f"Warning: {one_line(note)}", file=sys.stderr)
    print(results.text(), end="")
    if report is not None:
        print(f"\nThe report is in {report / 'report.html'}.")


def _in_options(options: Sequence[str]) -> dict[str, Source]:
    sources = {}
    for option in options:
        named = _NAMED.fullmatch(option)
        name, text = named.groups() if named else (option, option)
        if name in sources:
            raise InputError(f'The measure "{name}" is given twice. Rename one.')
        sources[name] = Source(name if named else "", text.strip(), "--measure")
    return sources


def _in_file(path: Path) -> dict[str, Source]:
    from quincunx.study import limits
    from quincunx.study.config.yaml_reading import read_yaml
    from quincunx.study.decoding import decode, read_bytes, shown

    file = shown(path)
    root = read_yaml(decode(read_bytes(path, limits.STUDY_FILE_BYTES), file), file)
    section = root.find(["measures"]) or root
    if not (isinstance(section.value, dict) and section.value):
        message = 'Write one measure a line, as in "bias: bias(b, 0.5)".'
        raise InputError(message, Source("", file=file, line=section.line))
    for name, entry in section.value.items():
        if not entry.text:
            message = 'A measure is one expression, as in "bias: bias(b, 0.5)".'
            raise InputError(message, entry.source(name))
    return {name: entry.source(name) for name, entry in section.value.items()}
