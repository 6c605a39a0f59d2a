"""Wall time of `quincunx run` on many tiny cells, and of running it again with nothing to do."""

import argparse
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


def seconds(folder: str) -> float:
    command = [str(Path(sys.executable).with_name("quincunx")), "run", "study.yaml"]
    start = time.perf_counter()
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


def measure(cells: int) -> tuple[float, float]:
    text = STUDY.format(betas=[i / 10 for i in range(10)], means=list(range(cells // 30)))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.yaml").write_text(text)
        return seconds(folder), seconds(folder)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cells", type=int, nargs="*", default=[300, 3000, 30_000])
    counts = parser.parse_args().cells
    measure(30)  # compiles the kernels
    print(
        "| cells | first run | against the row above | with nothing to do |\n|---:|---:|---:|---:|"
    )
    before = None
    for count in counts:
        first, again = measure(count)
        ratio = f"{first / before:.1f}x" if before else ""
        print(f"| {count:,} | {first:.1f} s | {ratio} | {again:.1f} s |", flush=True)
        before = first
