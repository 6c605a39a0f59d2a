"""The wait for a small study, against another checkout: python small_study.py OTHER_CHECKOUT.

Six cells of 10,000 replications, with a figure, on one core. Each figure is the least time of five
whole commands, with compiled code and Python's bytecode cached. The first run after installing has
bytecode, as pip leaves it, but no compiled code, and is timed twice.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil

STUDY = """
replications: 10000
design: {grid: {n: [25, 50], beta: [0.2, 0.5, 0.9]}}
dgp: {equations: {y: beta * y(-1) + normal()}, initial: {y: 0}}
statistics: {b: "ols(y, 1, y(-1)).coef[y(-1)]"}
measures: {bias: "bias(b, beta)"}
"""
COMMAND = [sys.executable, "-P", "-c", "from quincunx.cli.app import main; main()"]
ROUNDS, FIRST_ROUNDS = 5, 2


class Times(NamedTuple):
    processor: float
    wall: float


def seconds(checkout: Path, bytecode: str, compiled: str) -> tuple[Times, Times]:
    """Until the table is printed, and until the end."""
    environment = os.environ | {
        "PYTHONPATH": str(checkout / "pipelines"),
        "PYTHONDONTWRITEBYTECODE": "",
        "PYTHONPYCACHEPREFIX": bytecode,
        "PYTHONUNBUFFERED": "1",
        "NUMBA_CACHE_DIR": compiled,
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.yaml").write_text(STUDY)
        started = time.perf_counter()
        process = subprocess.Popen(
            [*COMMAND, "run", "study.yaml", "--cores", "1"],
            cwd=folder,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        assert process.stdout is not None
        process.stdout.readline()
        processor = sum(psutil.Process(process.pid).cpu_times()[:4])
        until_table = Times(processor, time.perf_counter() - started)
        process.stdout.read()
        _, process.returncode, used = os.wait4(process.pid, 0)
        until_end = Times(used.ru_utime + used.ru_stime, time.perf_counter() - started)
    if process.returncode:
        raise RuntimeError(f"The run with {checkout} failed.")
    return until_table, until_end


def compare(title: str, rounds: list[list[tuple[Times, Times]]], moment: int) -> None:
    parts = []
    for clock, name in enumerate(("CPU", "wall")):
        ours, theirs = (min(times[which][moment][clock] for times in rounds) for which in (0, 1))
        parts.append(f"{name} {ours:.2f} s against {theirs:.2f} s, {theirs / ours:.2f}x")
    print(f"{title}: {'; '.join(parts)}")


def main(other: Path) -> None:
    checkouts = (Path(__file__).resolve().parents[1], other.resolve())
    with tempfile.TemporaryDirectory() as folder:

        def both(cache: str) -> list[tuple[Times, Times]]:
            return [seconds(c, f"{folder}/bytecode", f"{folder}/{cache}") for c in checkouts]

        both("kept")
        rounds = [both("kept") for _ in range(ROUNDS)]
        compare("until the table", rounds, 0)
        compare("with the figure", rounds, 1)
        compare("the first run", [both(f"empty {number}") for number in range(FIRST_ROUNDS)], 1)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
