"""The command imports no more than it needs, and its short cuts change no file."""

import json
import subprocess
import sys

import pytest

import quincunx

STUDY = """
replications: 100
design: {grid: {n: [10, 20], beta: [0.2, 0.5]}}
dgp: {equations: {y: beta * y(-1) + normal()}, initial: {y: 0}}
statistics: {b: "ols(y, 1, y(-1)).coef[y(-1)]"}
measures: {bias: "bias(b, beta)", spread: "sd(b)"}
"""
# It notes the modules that are loaded as the table is written, and at the end.
COMMAND = """
import json, sys
from quincunx.cli.app import main

loaded = {}

def listen(event, arguments):
    if event == "os.rename" and str(arguments[1]).endswith("report.txt"):
        loaded["table"] = list(sys.modules)

sys.addaudithook(listen)
try:
    main()
finally:
    print(json.dumps(loaded | {"end": list(sys.modules)}))
"""
NEVER = {"pandas", "docx", "snakemake", "hydra", "omegaconf", "scipy.linalg", "scipy.special"}
AFTER_THE_TABLE = {"matplotlib", "jinja2", "lxml", "pyarrow"}


def loaded_by_run(folder):
    command = [sys.executable, "-P", "-c", COMMAND, "run", "study.yaml", "--cores", "1"]
    printed = subprocess.check_output(command, cwd=folder, text=True)
    return {moment: set(names) for moment, names in json.loads(printed.splitlines()[-1]).items()}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """A run in this process, which takes the plain ways, and one by the command."""
    plain, quick = (tmp_path_factory.mktemp(name) for name in ("plain", "quick"))
    for folder in (plain, quick):
        (folder / "study.yaml").write_text(STUDY)
    quincunx.run(plain / "study.yaml", cores=1, folder=plain)
    loaded = loaded_by_run(quick)
    if loaded["end"] & NEVER:  # the first run after installing fills the caches
        (quick / "results").rename(quick / "first")
        loaded = loaded_by_run(quick)
    return plain, quick, loaded


def test_a_small_run_leaves_heavy_libraries_out_or_until_after_its_table(runs):
    *_, loaded = runs
    assert not loaded["end"] & {*NEVER, "quincunx.statistics.likelihood.glm"}
    assert not loaded["table"] & AFTER_THE_TABLE


def test_a_run_with_nothing_to_do_imports_no_numba(runs):
    _, quick, _ = runs
    assert not loaded_by_run(quick)["end"] & {*NEVER, *AFTER_THE_TABLE, "numba", "scipy"}


def test_the_command_writes_the_same_files_as_a_script(runs):
    def files(folder):
        results = folder / "results" / "study"
        paths = (path for path in results.rglob("*.*") if path.name != "manifest.json")
        return {path.relative_to(results): path.read_bytes() for path in paths}

    plain, quick = map(files, runs[:2])
    assert {".parquet", ".pdf", ".png", ".svg", ".docx", ".html"} <= {p.suffix for p in plain}
    assert [name for name in plain | quick if plain.get(name) != quick.get(name)] == []
