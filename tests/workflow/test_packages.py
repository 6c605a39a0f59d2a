import getpass
import hashlib
import shutil
import zipfile

import pytest

from quincunx.workflow.packages.rerunning import DIFFERENT, IDENTICAL, ROUNDING, compare_tables

TOP = "replication_package/"
OWN = """
import os, statistics
import quincunx
from statsmodels import __version__

open(os.environ["MARK_OF_RUNNING"], "w").close()

@quincunx.function
def spread(x):
    if x[0] > 3.5:
        raise ValueError("too far out")
    return statistics.pstdev(x)
"""


@pytest.fixture
def package(folder, command):
    folder.run()
    assert command("archive", "study.yaml", "-o", "p.zip", cwd=folder.path).returncode == 0
    return folder.path / "p.zip"


def rewrite(package, change, checksums=False):
    with zipfile.ZipFile(package) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    before = dict(files)
    change(files)
    for listing in [f"{TOP}results/study/manifest.json", f"{TOP}SHA256SUMS"][2 - checksums :]:
        for name, old in before.items():
            digests = (hashlib.sha256(c).hexdigest().encode() for c in (old, files[name]))
            files[listing] = files[listing].replace(*digests)
    with zipfile.ZipFile(package, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)


def test_a_package_with_own_code_and_data_is_whole_anonymous_and_reruns(
    folder, command, tmp_path, monkeypatch
):
    monkeypatch.setenv("MARK_OF_RUNNING", str(mark := tmp_path / "mark"))
    (tmp_path / "x.csv").write_text("x\n1\n2\n4\n")
    folder.write("statistics/own.py", OWN)
    folder.write(
        "study.yaml",
        f"""
        title: "<b> & | *"
        replications: 500
        dgp:
          data: {{file: "{tmp_path}/x.csv", source: A ministry}}
          equations: {{y: x + normal()}}
        statistics: {{s: spread(y)}}
        """,
    )
    assert folder.run().summary["failed"].max() > 0
    command("archive", "study.yaml", "-o", "a.zip", "--replications", cwd=folder.path)
    shutil.copytree(folder.path / "results", tmp_path / "moved")
    command("archive", "moved/study", "-o", "b.zip", "--replications")
    assert (folder.path / "a.zip").read_bytes() == (tmp_path / "b.zip").read_bytes()

    with zipfile.ZipFile(tmp_path / "b.zip") as archive:
        files = {name.removeprefix(TOP): archive.read(name) for name in archive.namelist()}
    assert {"results/study/inputs/x.csv", "results/study/inputs/statistics/own.py"} < files.keys()
    assert any(name.startswith("results/store/") for name in files)
    assert b"statsmodels==" in files["requirements.txt"]
    assert b"A ministry" in files["README.md"]
    assert rb"\<b> \& \| \*" in files["README.md"]
    for private in (str(tmp_path), f"/{getpass.getuser()}/", "site-packages"):
        assert not [name for name, content in files.items() if private.encode() in content]

    shutil.rmtree(folder.path)
    mark.unlink()
    assert command("verify", "b.zip").returncode == 0
    assert not mark.exists()
    done = command("verify", "b.zip", "--rerun")
    assert done.returncode == 0
    assert "running the code" in done.stdout
    assert "study/tables/summary: identical" in done.stdout
    assert mark.exists()


TABLE = f"{TOP}results/study/tables/summary.tex"


@pytest.mark.parametrize(
    ("change", "checksums", "said"),
    [
        (lambda files: files.update({TABLE: b"better"}), 0, "summary.tex was cut or altered"),
        (lambda files: files.update({TABLE: b"better"}), 1, "summary.tex was cut or altered"),
        (lambda files: files.pop(TABLE), 0, "summary.tex is missing"),
        (lambda files: files.update({f"{TOP}extra.py": b""}), 0, "extra.py was added"),
        (lambda files: files.update({f"{TOP}../../out": b""}), 0, "leads outside"),
        (lambda files: files.pop(f"{TOP}SHA256SUMS"), 0, "not a replication package"),
    ],
)
def test_a_changed_package_fails_before_anything_runs(package, command, change, checksums, said):
    rewrite(package, change, checksums)
    done = command("verify", package, "--rerun")
    assert done.returncode == 1
    assert said in done.stdout + done.stderr
    assert "running" not in done.stdout


def test_a_table_that_the_study_does_not_give_is_different(package, command):
    rewrite(package, lambda f: f.update({TABLE: f[TABLE].replace(b"-0.", b"-1.", 1)}), checksums=2)
    assert command("verify", package).returncode == 0
    done = command("verify", package, "--rerun")
    assert done.returncode == 1
    assert "study/tables/summary: different" in done.stdout


def test_a_package_from_a_newer_version_is_refused(package, command):
    name = f"{TOP}package.json"
    rewrite(package, lambda files: files.update({name: files[name].replace(b": 1", b": 99")}))
    done = command("verify", package)
    assert done.returncode == 2
    assert "newer quincunx" in done.stderr


def test_a_cut_zip_fails(package, command):
    package.write_bytes(package.read_bytes()[:5000])
    assert command("verify", package).returncode == 1


def test_archiving_takes_an_override_that_removes_a_key(folder, command):
    assert command("run", "study.yaml", "~seed", cwd=folder.path).returncode == 0
    done = command("archive", "study.yaml", "~seed", "-o", "p.zip", cwd=folder.path)
    assert done.returncode == 0, done.stderr


def test_archiving_needs_sound_results_and_says_if_the_study_has_changed(folder, command):
    archive = ("archive", "study.yaml", "-o", "p.zip")
    assert "no results yet" in command(*archive, cwd=folder.path).stderr
    made = folder.run().folder
    folder.write("statistics/for_another_study.py", "")
    assert command(*archive, cwd=folder.path).stderr == ""
    folder.edit("seed: 7", "seed: 8")
    assert "has changed since" in command(*archive, cwd=folder.path).stderr
    (made / "summary.csv").write_text("edited")
    assert command(*archive, cwd=folder.path).returncode == 1


@pytest.mark.parametrize(
    ("new", "verdict"),
    [
        ("25 | 0.050 (0.002) | kept", IDENTICAL),
        ("25 | 0.049 (0.002) | kept", ROUNDING),
        ("25 | 0.0504 (0.0019) | kept", ROUNDING),
        ("25 | 0.052 (0.002) | kept", DIFFERENT),
        ("25 | -0.050 (0.002) | kept", DIFFERENT),
        ("26 | 0.050 (0.002) | kept", DIFFERENT),
        *((f"25 | 0.050{sign} (0.002) | kept", DIFFERENT) for sign in "*†‡§¶°◊#?"),
        ("25 | 0.050 (0.002) | broken", DIFFERENT),
    ],
)
def test_tables_are_compared_to_their_last_printed_digit(new, verdict):
    assert compare_tables("25 | 0.050 (0.002) | kept", new) == verdict
