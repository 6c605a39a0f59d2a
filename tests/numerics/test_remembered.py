"""What is kept on disk between runs is what would have been computed."""

import pytest

from quincunx.numerics import code_digests
from quincunx.numerics import remembered as keeping
from quincunx.numerics.import_scanning import imported_names
from quincunx.numerics.remembered import remembered


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(keeping, "cache_folder", lambda: tmp_path)


def test_a_result_is_computed_once_for_the_same_inputs():
    assert remembered(["a", "b"], lambda: [1, "x"]) == [1, "x"]
    assert remembered(["a", "b"], pytest.fail) == [1, "x"]
    assert remembered(["ab"], lambda: 2) == 2


@pytest.mark.parametrize("damage", [lambda kept: kept[:-1], lambda kept: kept[:-1] + b"9"])
def test_a_damaged_file_is_not_believed(damage):
    remembered(["a"], lambda: 123)
    (file,) = keeping.remembered_folder().iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert remembered(["a"], lambda: 123) == 123


def test_a_cache_that_cannot_be_written_costs_only_time():
    keeping.remembered_folder().touch()
    assert [remembered(["a"], lambda: 1), remembered(["a"], lambda: 2)] == [1, 2]


def test_a_modules_digest_and_imports_follow_its_source(tmp_path, monkeypatch):
    file = tmp_path / "module.py"
    monkeypatch.setattr(code_digests, "module_path", lambda module: file)
    for source in ("from . import a\nx = 1", "from . import b\nx = 2") * 2:
        file.write_text(source)
        for package in ("quincunx.dgp", "quincunx.statistics"):
            found = code_digests._read_catalogue_module.__wrapped__(f"{package}.module")
            assert found == (code_digests.code_digest(source), set(imported_names(source, package)))
