"""What each format version stored must open, whole, for ever. The fixtures are never edited.

A package's wheel is a placeholder, to keep it small.
"""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import quincunx

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture(params=sorted(FIXTURES.glob("version_*")), ids=lambda path: path.name)
def stored(request, tmp_path):
    return Path(shutil.copytree(request.param, tmp_path / "stored"))


def test_a_results_folder_opens_whole(stored, command):
    results = quincunx.load(stored / "results/study")
    written = pd.read_csv(stored / "results/study/summary.csv")
    assert np.allclose(results.summary["estimate"], written["estimate"], rtol=1e-14)
    replications = results.replications()
    assert list(replications) == ["errors", "replication", "b[1]", "b[x]", "s"]
    cells = replications.drop(columns="replication").groupby("errors", sort=False)
    assert np.allclose(cells.mean().to_numpy().ravel(), written["estimate"], rtol=1e-12)
    assert cells.count().to_numpy().ravel().tolist() == written["replications"].tolist()
    assert "too far out" in str(results)
    assert command("verify", stored / "results").returncode == 0
    assert "Nothing is unused" in command("store", cwd=stored).stdout
    assert command("archive", stored / "results/study", "-o", "again.zip").returncode == 0


@pytest.mark.parametrize("name", ["package.zip", "package_with_table.zip"])
def test_a_package_verifies_and_its_seed_keeps_its_draws(stored, command, name):
    assert command("verify", stored / name).returncode == 0
    done = command("verify", stored / name, "--rerun", "--cores", 1)
    assert done.returncode == 0, done.stdout


def test_a_distribution_table_opens(stored):
    value, error = quincunx.distribution(stored / "table", of="z").quantile(0.05, se=True)
    assert abs(value - stats.norm.ppf(0.05)) < 4 * error
    assert (value, error) == pytest.approx((-1.65603842, 0.03252764))  # as when it was stored
