"""Many tiny cells, against another checkout: python cells.py OTHER_CHECKOUT [CELLS ...].

Each time is that of the whole command and its workers, with compiled code and Python's bytecode
cached. The study is run into an empty store, and then again with nothing to do.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

STUDY = """
replications: 1000
design:
  grid: {{n: [10, 20, 30], beta: {betas}, mu: {means}}}
dgp:
  equations: {{y: mu + beta * y(-1) + normal()}}
  initial: {{y: 0}}
statistics:
  fit: ols(y, 1, y(-1))
  b: fit.coef[y(-1)]
measures:
  bias: bias(b, beta)
  rmse: rmse(b, beta)
"""
COMMAND = [sys.executable, "-P", "-c", "from quincunx.cli.app import main; main()"]
WARM_UP = 900  # cells, which are enough to compile every kernel


def seconds(checkout: Path, folder: str, bytecode: str) -> tuple[float, float]:
    """Of the processor, and by the wall clock."""
    environment = os.environ | {
        "PYTHONPATH": str(checkout / "pipelines"),
        "PYTHONDONTWRITEBYTECODE": "",
        "PYTHONPYCACHEPREFIX": bytecode,
    }
    command = [*COMMAND, "run", "study.yaml"]
    before, started = os.times(), time.perf_counter()
    subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    return sum(os.times()[2:4]) - sum(before[2:4]), time.perf_counter() - started


def measure(checkout: Path, cells: int, bytecode: str) -> list[tuple[float, float]]:
    text = STUDY.format(betas=[i / 10 for i in range(10)], means=list(range(cells // 30)))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.yaml").write_text(text)
        return [seconds(checkout, folder, bytecode) for _ in range(2)]


def main(other: Path, counts: list[int]) -> None:
    checkouts = (Path(__file__).resolve().parents[1], other.resolve())
    print("| cells | run | CPU here | there | ratio | wall here | there | ratio |")
    print("|--:|---|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as bytecode:
        for checkout in checkouts:
            measure(checkout, WARM_UP, bytecode)
        for count in counts:
            sides = [measure(checkout, count, bytecode) for checkout in checkouts]
            for title, ours, theirs in zip(("first", "nothing to do"), *sides, strict=True):
                pairs = zip(ours, theirs, strict=True)
                times = " | ".join(f"{a:.1f} s | {b:.1f} s | {b / a:.2f}" for a, b in pairs)
                print(f"| {count:,} | {title} | {times} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path)
    parser.add_argument("cells", type=int, nargs="*", default=[3000, 30_000])
    given = parser.parse_args()
    main(given.other, given.cells)
