import itertools
import json
import random
from pathlib import PureWindowsPath

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_array_equal

from quincunx.errors import InputError, RunError
from quincunx.language.runtime.incidents import Incident
from quincunx.store import format_versions
from quincunx.store.atomic_files import stays_inside, write_atomically
from quincunx.store.cells import Store, gaps
from quincunx.store.manifest import manifest_text
from quincunx.store.pieces import write_piece
from quincunx.store.replications import CHUNK, InMemory

COUNT = 3 * CHUNK + 17
VALUES = {"p": np.arange(COUNT) / 7, "p.mcse": np.where(np.arange(COUNT) % 3, 1.0, np.nan)}


def put(folder, first, last, **options):
    part = InMemory({name: values[first - 1 : last] for name, values in VALUES.items()}, **options)
    return write_piece(folder / "abc", first, last, part)


@pytest.mark.parametrize("seed", range(5))
def test_chunks_are_the_same_however_files_are_cut_or_overlap(tmp_path, seed):
    chance = random.Random(seed)
    cuts = [0, *sorted(chance.sample(range(1, COUNT), seed)), COUNT]
    for before, last in itertools.pairwise(cuts):
        put(tmp_path, max(1, before + 1 - chance.choice([0, 500])), last)
    count = COUNT - chance.randrange(40_000)
    stored = Store(tmp_path).replications("abc", count)
    expected = InMemory({name: values[:count] for name, values in VALUES.items()})
    assert (stored.count, list(stored.columns)) == (count, list(VALUES))
    for names in (["p"], ["p.mcse", "p"]):
        for found, wanted in zip(stored.chunks(names), expected.chunks(names), strict=True):
            assert list(found) == names
            for name in names:
                assert_array_equal(found[name], wanted[name])


@pytest.mark.parametrize("seed", range(20))
def test_gaps_are_what_no_piece_holds(tmp_path, seed):
    chance = random.Random(seed)
    ranges = [sorted(chance.choices(range(1, 40), k=2)) for _ in range(chance.randrange(4))]
    pieces = [put(tmp_path, first, last) for first, last in ranges]
    held = {number for first, last in ranges for number in range(first, last + 1)}
    found = [number for first, last in gaps(pieces, 5, 30) for number in range(first, last + 1)]
    assert found == sorted(set(range(5, 31)) - held)


def test_a_piece_is_an_ordinary_parquet_file_with_its_version_and_hash(tmp_path):
    path = put(tmp_path, 11, 1000).path
    frame = pd.read_parquet(path)
    assert_array_equal(frame["replication"], np.arange(11, 1001))
    assert_array_equal(frame["p.mcse"], VALUES["p.mcse"][10:1000])
    notes = json.loads(pq.read_schema(path).metadata[b"quincunx"])
    assert (notes["format_version"], notes["hash"]) == (2, "abc")


def test_incidents_beyond_the_count_are_left_out(tmp_path):
    incidents = [Incident(number, "statistics.p", "error", "no") for number in (3, 80)]
    put(tmp_path, 1, 100, incidents=incidents, moments={"p": 2.0})
    stored = Store(tmp_path).replications("abc", 50)
    assert (stored.incidents, stored.moments) == (incidents[:1], {"p": 2.0})


def test_a_piece_moved_to_another_cell_is_refused(tmp_path):
    put(tmp_path, 1, 10).path.parent.rename(tmp_path / "def")
    with pytest.raises(RunError, match="other replications"):
        Store(tmp_path).replications("def", 10).count  # noqa: B018


def test_a_piece_from_a_newer_version_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setitem(format_versions.VERSIONS, "replications", 99)
        put(tmp_path, 1, 10)
    with pytest.raises(InputError, match="newer quincunx"):
        Store(tmp_path).replications("abc", 10).count  # noqa: B018


def test_a_failed_write_leaves_nothing_and_names_the_file(tmp_path):
    (tmp_path / "taken" / "inside").mkdir(parents=True)
    with pytest.raises(OSError, match="taken"):
        write_atomically(tmp_path / "taken", "text")
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]


@pytest.mark.parametrize("name", ["../a", "a/../../b", "/a", "C:a", "a\\..\\b", "", "//host/a"])
def test_paths_that_could_lead_outside_are_known(name):
    assert not stays_inside(name)
    assert stays_inside("a b/c..d")


def test_a_new_cost_of_one_folder_leaves_those_noted_with_it_alone(tmp_path):
    store = Store(tmp_path)
    for folder in "abcd":
        (tmp_path / folder).mkdir()
    store.note_cost("abc", 1.0)
    store.note_cost("db", 2.0)
    store.note_cost("a", 3.0)
    assert [store.cost(folder) for folder in "abcd"] == [3.0, 2.0, 1.0, 2.0]


def test_a_manifest_reads_back_as_it_was_written():
    cells = [{"labels": {"ρ": 0.5, "errors": "two\nlines"}}, {"labels": {}}]
    manifest = {"name": "é", "cells": cells, "files": {"a": [1, None]}, "notes": []}
    assert list(json.loads(manifest_text(manifest)).items()) == list(manifest.items())


def test_a_path_stays_inside_exactly_if_it_has_no_anchor_and_only_ordinary_parts():
    for name in map("".join, itertools.product("a.:/\\", repeat=5)):
        is_ordinary = "\\" not in name and all(p not in ("", ".", "..") for p in name.split("/"))
        assert stays_inside(name) == (is_ordinary and not PureWindowsPath(name).anchor)
