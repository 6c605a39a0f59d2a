"""What own code is seen to read, and that one process sees every edit."""

import hashlib
import os
import sys
from dataclasses import replace
from pathlib import Path
from textwrap import dedent

import pytest

from quincunx.errors import InputError
from quincunx.language.own_code.file_reads import ABSENT, files_read
from quincunx.language.own_code.own_functions import read_user_code, user_functions
from quincunx.simulation.simulate import simulate

HEADER = """
import importlib, os, subprocess, sys, tempfile
from pathlib import Path
import numpy as np
import quincunx
HERE = Path(__file__).parents[1]
"""


@pytest.fixture
def run(own, tmp_path, monkeypatch):
    """Writes the code and the files, and gives f() with the files that it read."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.delitem(sys.modules, "by_name", raising=False)

    def run(code, files):
        for name, text in {"statistics/a.py": HEADER + dedent(code), **files}.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text)
            os.utime(tmp_path / name, (1e9, 1e9))  # so that Python would trust old bytecode
        model = replace(own.model("", {"a": "f(y)"}), code=read_user_code(tmp_path))
        value = simulate(model, 1, 2).values["a"][0]
        read = files_read(model.code)
        return value, {Path(p).relative_to(tmp_path).as_posix(): read[p] for p in read}

    yield run
    sys.modules.pop("by_name", None)


@pytest.mark.parametrize(
    ("top", "expression", "file", "text"),
    [
        ("K = np.loadtxt(HERE / 'k.txt')", "K", "k.txt", "{}"),
        ("", "float((HERE / 'k.txt').read_text())", "k.txt", "{}"),
        ("import pandas as pd", "pd.read_csv(HERE / 'k.csv').k[0]", "k.csv", "k\n{}"),
        (
            "sys.path.append(str(HERE / 'lib'))",
            "importlib.import_module('by_name').K",
            "lib/by_name.py",
            "K = {}",
        ),
        ("", "float(subprocess.check_output(['sh', 'k.sh'], cwd=HERE))", "k.sh", "echo {}"),
    ],
)
def test_what_code_reads_is_recorded_and_an_edit_is_seen(run, top, expression, file, text):
    code = f"{top}\n@quincunx.function\ndef f(y):\n    import colorsys\n    return {expression}"
    for k in 1, 2:
        content = text.format(k)
        digest = hashlib.sha256(content.encode()).hexdigest()
        assert run(code, {file: content}) == (k, {file: digest})


def test_bytecode_that_python_keeps_in_another_folder_is_no_data(run, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "pycache_prefix", str(tmp_path / "bytecode"))
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    code = "sys.path.append(str(HERE / 'lib'))\n@quincunx.function\ndef f(y):\n"
    code += "    return importlib.import_module('by_name').K"
    for k in 1, 2:
        value, read = run(code, {"lib/by_name.py": f"K = {k}"})
        assert (value, list(read)) == (k, ["lib/by_name.py"])


def test_what_it_writes_is_left_out_and_what_it_missed_is_not(run):
    code = """
    @quincunx.function
    def f(y):
        np.save(HERE / "scratch.npy", y)
        np.load(HERE / "scratch.npy")
        subprocess.run("sleep 0.02; echo 1 | tee out.txt", shell=True, cwd=HERE)
        with tempfile.NamedTemporaryFile() as file:
            Path(file.name).read_bytes()
        try:
            return float((HERE / "optional.txt").read_text())
        except OSError:
            return float((HERE / "out.txt").read_text())
    """
    assert run(code, {"out.txt": "0"}) == (1, {"optional.txt": ABSENT})


def test_depends_names_files_folders_and_patterns(run):
    code = "@quincunx.function(depends={!r})\ndef f(y):\n    return 1"
    files = dict.fromkeys(["w.csv", "lib/a.jl", "b.do", "unused.txt"], "")
    assert set(run(code.format(["w.csv", "lib", "*.do"]), files)[1]) == set(files) - {"unused.txt"}
    with pytest.raises(InputError, match=r'depends on "v\.csv", but there is no such file'):
        run(code.format("v.csv"), {})


@pytest.mark.slow
def test_compiled_code_does_not_keep_the_data_that_it_was_compiled_with(run):
    code = """
    import numba
    K = np.loadtxt(HERE / "k.txt", ndmin=1)
    @quincunx.function
    @numba.njit(cache=True)
    def f(y):
        return K[0]
    """
    assert [run(code, {"k.txt": str(k)})[0] for k in (1, 2)] == [1, 2]


def test_a_function_has_a_digest_of_its_own_beside_that_of_its_file(tmp_path):
    def digests(limit, rest):
        (tmp_path / "dgp").mkdir(exist_ok=True)
        code = f"import quincunx\nLIMIT = {limit}\n@quincunx.function\ndef f():\n    return LIMIT\n"
        (tmp_path / "dgp/a.py").write_text(code + rest)
        function = user_functions(read_user_code(tmp_path))["f"]
        return function.reached_digest, function.user_digest

    own, whole = digests(1, "")
    assert digests(1, "import math\ndef g():\n    return math.pi")[0] == own
    assert digests(1, "def g():\n    return 1")[1] != whole
    assert digests(2, "")[0] != own
    assert digests(1, "def g():\n    globals()['LIMIT'] = 2")[0] != own
