"""CPU microseconds that each estimator adds to a replication, and the first run's compilation."""

import os
import resource
import subprocess
import sys
import tempfile
import time

from quincunx.simulation.simulate import Simulation
from quincunx.study.loading import load_resolved

REGRESSION = """
design: {grid: {n: 100}}
dgp: {equations: {z: normal(columns=3), x: "z[1] + normal()", w: normal(), y: x + w + normal()}}
statistics:
  data: first(x) + first(y)
"""
PANEL = """
design: {grid: {n: 8}}
dgp:
  equations: {y: 0.5 * y(-1) + once(normal(columns=200)) + normal(columns=200)}
  initial: {y: normal(columns=200)}
statistics:
  data: first(y[1])
"""
FIT = "ols(y, 1, x, w)"
CALLS = {
    REGRESSION: [
        f"{FIT}.t",
        f'robust({FIT}, "HC3").t',
        f"newey_west({FIT}).t",
        f"f_test({FIT}, x, w)",
        f"breusch_godfrey({FIT}, 3)",
        f"reset({FIT})",
        f"white({FIT})",
        "tsls(y, 1, x, w, instruments=[1, w, z]).t",
        "probit(y > 0, 1, x, w).t",
        "logit(y > 0, 1, x, w).t",
        "stock_watson_qf(cumsum(z), 2)",
    ],
    PANEL: [
        "within(y, y(-1)).t",
        "anderson_hsiao(y, y(-1)).t",
        "arellano_bond(y, y(-1)).t",
        "blundell_bond(y, y(-1), steps=2).t",
    ],
}


def simulation(process, call):
    study = load_resolved(f"{process}  result: {call}\n", "benchmark")
    return Simulation([study.model(study.cells[0])])


def cost(process, call):
    """Microseconds for one replication, at best."""
    run, count, times = simulation(process, call).run, 20_000 if process is REGRESSION else 1000, []
    for _ in range(4):
        start = time.process_time()
        run(1, count)
        times.append(time.process_time() - start)
    return min(times) / count * 1e6


def compile_seconds():
    """In a process with an empty cache, once the draws are compiled."""
    for call in ("1", f"{FIT}.t"):
        start = time.process_time()
        simulation(REGRESSION, call).run(1, 20)
    return time.process_time() - start


def main():
    for process, calls in CALLS.items():
        draws = cost(process, "1")
        title = "the data, n = 100" if process is REGRESSION else "the data, N = 200, n = 8"
        print(f"{title:<46}{draws:8.2f}")
        for call in calls:
            print(f"  {call:<44}{cost(process, call) - draws:8.2f}")
    print(
        f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB",
        flush=True,
    )
    with tempfile.TemporaryDirectory() as cache:
        environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
        subprocess.run([sys.executable, __file__, "cold"], env=environment, check=True)


if __name__ == "__main__":
    if sys.argv[1:] == ["cold"]:
        print(f"compiling ols: {compile_seconds():.1f} CPU seconds")
    else:
        main()
