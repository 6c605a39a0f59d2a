"""A summary that is made without pandas gives the files that pandas gives."""

import math

import numpy as np
import pandas as pd
import pytest

from quincunx.analysis.summary import light_summary, summarise_study
from quincunx.plain_frames import as_pandas, plain_frame, rows_of
from quincunx.report.formats import parquet
from quincunx.report.formats.spreadsheet import csv_of_frame

COLUMNS = {
    "whole": [1, np.int64(-2), 2**53],
    "β": [1, 0.1, np.float64(-math.inf)],
    "some missing": [math.nan, -0.0, 1e-300],
    "all missing": [math.nan] * 3,
    "text": ["", "=é", "nan"],
    "no text": [""] * 3,
}


@pytest.mark.parametrize("copies", [1, 2000])
def test_a_plain_frame_has_the_types_rows_and_files_of_pandas(copies):
    columns = {name: values * copies for name, values in COLUMNS.items()}
    ours, theirs = plain_frame(columns), pd.DataFrame(columns)
    pd.testing.assert_frame_equal(as_pandas(ours), theirs, check_exact=True)
    assert repr(list(rows_of(ours))) == repr(list(rows_of(theirs)))
    assert csv_of_frame(ours) == csv_of_frame(theirs)
    written = parquet._written_by_arrow(ours, parquet._schema_of_sample())
    assert written == theirs.to_parquet(index=False)


@pytest.mark.parametrize("values", [[], [True], [1, "a"], [None, 1.0], [2**63], [2**53 + 1, 0.5]])
def test_any_other_column_is_left_to_pandas(values):
    assert plain_frame({"a": values}) is None


def test_a_pandas_that_writes_other_bytes_is_not_imitated(monkeypatch):
    write = pd.DataFrame.to_parquet
    monkeypatch.setattr(
        pd.DataFrame, "to_parquet", lambda *a, **k: write(*a, compression=None, **k)
    )
    assert parquet._schema_of_sample() is None


@pytest.mark.parametrize(
    ("levels", "is_plain"), [("[1, 2]", True), ("[1, 0.5]", True), ("{low: 1, 2: 2}", None)]
)
def test_a_studys_summary_is_the_same_either_way(study, replicated, levels, is_plain):
    read = study(f"""
        replications: 20
        design: {{grid: {{n: [5], mu: {levels}}}}}
        dgp: {{equations: {{y: mu + normal()}}}}
        statistics: {{m: mean(y)}}
        measures: {{bias: "bias(m, mu)", above: "mean(m > 1)"}}
    """)
    cells = replicated(read)
    light = light_summary(read, cells)
    assert isinstance(light, dict) or not is_plain
    pd.testing.assert_frame_equal(as_pandas(light), summarise_study(read, cells), check_exact=True)
