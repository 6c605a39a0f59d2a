import os
import subprocess
import sys
from pathlib import Path

import pytest

STUDY = """\
title: A small study
seed: 7
replications: 600
design:
  grid:
    n: [10, 20]
    beta: [0.2, 0.5]
dgp:
  equations:
    y: beta * y(-1) + normal()
  initial: {y: 0}
statistics:
  fit: ols(y, 1, y(-1))
  b: fit.coef[y(-1)]
measures:
  bias: bias(b, beta)
report: {figures: {}}
"""


class Folder:
    """A working folder with study.yaml in it."""

    def __init__(self, path):
        self.path = path
        self.write("study.yaml", STUDY)

    def write(self, name, text):
        (self.path / name).parent.mkdir(parents=True, exist_ok=True)
        (self.path / name).write_text(text, encoding="utf-8")

    def edit(self, old, new, name="study.yaml"):
        text = (self.path / name).read_text(encoding="utf-8")
        assert old in text
        self.write(name, text.replace(old, new, 1))

    def run(self, *overrides, cores=1):
        import quincunx

        return quincunx.run("study.yaml", overrides, cores=cores, folder=self.path)

    def stored(self):
        """Each Parquet file with its inode, which changes if the file is written again."""
        return {path: path.stat().st_ino for path in self.path.glob("results/store/*/*.parquet")}

    def start(self, *arguments, program="quincunx", environment=(), **options):
        return subprocess.Popen(
            [Path(sys.executable).with_name(program), *map(str, arguments)],
            cwd=self.path,
            env=os.environ | dict(environment),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            **options,
        )

    def call(self, *arguments, code=0, **options):
        process = self.start(*arguments, **options)
        output = process.communicate(timeout=600)[0]
        assert process.returncode == code, output
        return output


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path / "my {study} [1]")


@pytest.fixture
def other_folder(tmp_path):
    return Folder(tmp_path / "other")
