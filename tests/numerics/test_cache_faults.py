"""Kernels still run if their cache cannot be written, or if numba's has changed."""

import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from numba.core import caching

from quincunx.numerics import quick_loading
from quincunx.numerics.locked_cache import keep_on_disk

ASK = "from quincunx.numerics.cache_location import cache_folder; print(cache_folder(), flush=True)"


def double(x):
    return 2 * x


@pytest.fixture
def cached(tmp_path, monkeypatch):
    """Compiles `double` anew, and says whether it came from the disk."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def was_loaded():
        dispatcher = numba.njit(double)
        keep_on_disk(dispatcher)
        assert dispatcher(1.5) == 3
        return bool(dispatcher.stats.cache_hits)

    return was_loaded


def test_a_kernel_is_loaded_the_second_time_unless_its_file_is_damaged(cached, tmp_path):
    assert [cached(), cached()] == [False, True]
    for file in tmp_path.rglob("*.nbc"):
        file.write_bytes(b"damaged")
    assert not cached()


@pytest.mark.parametrize("changed", ["__init__", "_index_key", "save_overload"])
def test_a_change_in_numbas_cache_costs_only_time(cached, monkeypatch, changed):
    monkeypatch.setattr(caching.FunctionCache, changed, lambda takes, other, arguments, now: None)
    assert [cached(), cached()] == [False, False]


def test_if_the_quick_way_to_load_fails_numbas_own_is_taken(cached, monkeypatch):
    monkeypatch.setattr(quick_loading, "rtsys", None)
    assert [cached(), cached()] == [False, True]
    monkeypatch.setattr(caching.FunctionCache, "load_overload", None)
    assert not cached()


def test_without_a_writable_cache_processes_share_one_folder_and_remove_it(tmp_path):
    (tmp_path / "file").touch()
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "file"), "TMPDIR": str(tmp_path)}
    parent = f"{ASK}; import subprocess, sys; subprocess.run([sys.executable, '-P', '-c', {ASK!r}])"
    command = [sys.executable, "-P", "-c", parent]
    ours, workers = subprocess.check_output(command, env=environment, text=True).splitlines()
    assert ours == workers and Path(ours).parent == tmp_path
    assert not Path(ours).exists()
