"""Our Parquet writer and reader, each against pyarrow."""

import io

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from quincunx.errors import RunError
from quincunx.store.parquet import column_reading, footers
from quincunx.store.pieces import Piece, write_piece
from quincunx.store.replications import CHUNK, InMemory

FIRST = 2**33 + 5


def every_kind_of_column(rows):
    chance = np.random.default_rng(rows)
    normal, late = chance.normal(size=rows), np.arange(rows) >= 300
    return {
        "normal": normal,
        "strided": chance.normal(size=(rows, 2))[:, 0],
        "gaps[β, 1]": np.where(normal > 1, np.nan, normal),
        "last is missing": np.append(normal[1:], np.nan),
        "missing": np.full(rows, np.nan),
        "constant": np.full(rows, -np.inf),
        "flag": (normal > 0) * 1.0,
        "zeros": np.where(normal > 0, 0.0, -0.0),
        "flag with gaps": chance.choice([0, 1, np.nan], rows),
        "continuous later": np.where(late, normal, 0),
    } | {
        f"{count} values": np.where(late, chance.integers(count, size=rows), 1.0)
        for count in (3, 4, 5, 257, 5000)
    }


def bits(values):
    return np.where(np.isnan(values), np.nan, values).tobytes()


def read_back(path, names, start, stop):
    groups = list(Piece.at(path).read(names, start, stop))
    return {name: np.concatenate([group[name] for group in groups]) for name in names}


@pytest.mark.parametrize("rows", [1, 2, 9, 256, 257, 258, 1001, 2 * CHUNK + 1, 2 * CHUNK + 777])
def test_pyarrow_and_we_read_the_bits_that_were_written(tmp_path, rows):
    columns = every_kind_of_column(rows)
    path = write_piece(tmp_path, FIRST, FIRST + rows - 1, InMemory(columns)).path
    table = pq.read_table(path)
    assert table.column_names == ["replication", *columns]
    assert np.array_equal(table["replication"], FIRST + np.arange(rows))
    start, stop = rows // 3, rows - rows // 1000
    ours = read_back(path, [*columns, "absent"], start, stop)
    assert bits(ours["absent"]) == bits(np.full(stop - start, np.nan))
    for name, values in columns.items():
        assert table[name].null_count == np.isnan(values).sum()
        assert bits(table[name].to_numpy()) == bits(values)
        assert bits(ours[name]) == bits(values[start:stop])


def test_quantiles_are_numbered_by_a_replication_of_their_experiment(tmp_path):
    path = write_piece(tmp_path, 11, 20, InMemory({"q": np.ones(4)})).path
    assert pq.read_table(path)["replication"].to_pylist() == [11, 13, 16, 18]


def test_a_flag_and_the_numbering_take_little_more_than_a_bit_for_each_row(tmp_path):
    flags = np.arange(CHUNK) % 2.0
    piece = write_piece(tmp_path, 1, CHUNK, InMemory({"rejects": flags}))
    assert piece.path.stat().st_size < 1.3 * CHUNK / 8


def test_plain_columns_are_read_without_pyarrow(tmp_path, monkeypatch):
    for module in (column_reading, footers):
        monkeypatch.setattr(module, "open_with_pyarrow", None)
    path = write_piece(tmp_path, 1, 3, InMemory({"b": np.array([0.5, 1, 2])})).path
    assert read_back(path, ["b"], 0, 3)["b"].tolist() == [0.5, 1, 2]


def test_a_copy_by_another_program_is_not_read_by_our_layout(tmp_path):
    values = np.arange(1000) / 7
    path = write_piece(tmp_path, 1, 1000, InMemory({"b": values})).path
    table = pq.read_table(path)
    with pq.ParquetWriter(copy := io.BytesIO(), table.schema, store_schema=False) as writer:
        writer.write_table(table.set_column(1, table.field(1), pa.array(-values)))
        metadata = pq.read_metadata(path).metadata
        writer.add_key_value_metadata(dict(sorted(metadata.items())))
    path.write_bytes(copy.getvalue())
    assert bits(read_back(path, ["b"], 0, 1000)["b"]) == bits(-values)


@pytest.mark.parametrize(("start", "stop"), [(0, None), (3, None), (-1, None), (100, 7000)])
def test_a_file_with_a_part_cut_out_is_refused(tmp_path, start, stop):
    path = write_piece(tmp_path, 1, 1000, InMemory({"b": np.arange(1000) / 7})).path
    content = bytearray(path.read_bytes())
    del content[start:stop]
    path.write_bytes(content)
    with pytest.raises(RunError, match="was cut or altered"):
        read_back(path, ["b"], 0, 1000)
