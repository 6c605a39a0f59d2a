"""What a summary costs: against the simulation, for many cells, and for 100 million replications.

The last must stay under 2 GB, in time linear in the replications. It needs 0.8 GB of disk.
"""

import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from quincunx.analysis.summary import summarise_study
from quincunx.simulation.simulate import simulate
from quincunx.store.cells import Store
from quincunx.store.pieces import write_piece
from quincunx.store.replications import InMemory
from quincunx.study.loading import load_resolved
from quincunx.study.study import Study

PIECE, LARGEST, LIMIT = 2_500_000, 100_000_000, 2e9
AR1 = """
design:
  grid: {grid}
dgp:
  equations:
    y: beta * y(-1) + normal()
  initial:
    y: 0
statistics:
  fit: ols(y, 1, y(-1))
  b: fit.coef[y(-1)]
  t_ratio: (b - beta) / fit.se[y(-1)]
measures:
  m: {measures}
"""
THREE = "[bias(b, beta), rmse(b, beta), size(abs(t_ratio) > t_quantile(0.975, n - 2), 0.05)]"
SEVEN = "[mean(b), sd(b), rmse(b, 0), rate(b > 2), median(b), iqr(b), quantile(b, 0.999)]"


def study(measures: str, grid: str = "{n: 25, beta: 0.5}") -> Study:
    return load_resolved(AR1.format(grid=grid, measures=measures), "benchmark")


def seconds(task: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        task()
        times.append(time.process_time() - start)
    return min(times)


def against_the_simulation() -> None:
    ar1 = study(THREE)
    run = partial(simulate, ar1.model(ar1.cells[0]), 1, 1_000_000)
    summary = seconds(partial(summarise_study, ar1, [run()]), repeats=5)
    simulation = seconds(run, repeats=3)
    print(
        f"A million AR(1) replications at n = 25, three measures: {1000 * summary:.0f} ms, "
        f"{summary / simulation:.0%} of the {1000 * simulation:.0f} ms that simulating them takes"
    )


def many_cells() -> None:
    rng = np.random.default_rng(1)
    for count in (750, 3000):
        grid = study(THREE, f"{{n: {[*range(10, 10 + count // 50)]}, beta: {[*range(50)]}}}")
        values = rng.normal(size=(count, 2, 200))
        cells = [InMemory({"b": b, "t_ratio": t}) for b, t in values]
        taken = seconds(partial(summarise_study, grid, cells))
        print(f"{count:,} cells of 200 replications, three measures: {taken:.2f} s")


def stored(store: Store, count: int) -> tuple[float, float]:
    """The CPU seconds of a summary, and the peak bytes of the whole process."""
    summary = partial(summarise_study, study(SEVEN))
    summary([store.replications("cell", 100)])  # for the imports
    taken = seconds(partial(summary, [store.replications("cell", count)]))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return taken, peak * (1 if sys.platform == "darwin" else 1024)


def many_replications() -> float:
    rng = np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as folder:
        for first in range(1, LARGEST, PIECE):
            part = InMemory({"b": rng.normal(size=PIECE)})
            write_piece(Path(folder, "cell"), first, first + PIECE - 1, part)
        for count in (LARGEST // 4, LARGEST):
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                taken, peak = process.submit(stored, Store(Path(folder)), count).result()
            print(
                f"{count:,} stored replications, seven measures with four quantiles: "
                f"{taken:.1f} s, {1e9 * taken / count:.0f} ns each, {peak / 1e9:.2f} GB at most"
            )
    return peak


def main() -> None:
    peak = many_replications()  # first, as a new process may inherit this one's peak
    against_the_simulation()
    many_cells()
    raise SystemExit(peak > LIMIT)


if __name__ == "__main__":
    main()
