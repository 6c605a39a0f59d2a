"""What a user waits for: the command from start to end, in a process of its own."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from typing import NamedTuple

from contestants import WORKLOADS

_COMMAND = [sys.executable, "-P", "-c", "from quincunx.cli.app import main; main()"]
_MAXRSS_UNIT = 1 if sys.platform == "darwin" else 1024


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float  # of the largest process


def measure(workload, count, cores=1, **environment):
    with workload.scratch_folder() as folder, tempfile.TemporaryFile("w+") as log:
        started = time.perf_counter()
        process = subprocess.Popen(
            [*_COMMAND, *workload.arguments(count, cores)],
            cwd=folder,
            env=os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | environment,  # as if installed
            stdout=log,
            stderr=log,
        )
        _, process.returncode, used = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        if process.returncode:
            log.seek(0)
            raise RuntimeError(log.read())
    return Usage(seconds, used.ru_utime + used.ru_stime, used.ru_maxrss * _MAXRSS_UNIT / 1e6)


def start_up():
    small = WORKLOADS["ar1_250"]
    with tempfile.TemporaryDirectory() as cache:
        first, *later = (measure(small, 10_000, NUMBA_CACHE_DIR=cache) for _ in range(3))
    print(f"| {small.title}, 10,000 replications | seconds | CPU seconds |\n|---|--:|--:|")
    for title, usage in ("the first run, which compiles", first), ("a later run", min(later)):
        print(f"| {title} | {usage.seconds:.1f} | {usage.cpu_seconds:.1f} |", flush=True)


def memory():
    """Run it first: on Linux, a child's peak starts from its parent's."""
    study = WORKLOADS["ar1_25"]
    measure(study, 1000)  # compiling takes memory too
    print("| AR(1) bias, n | replications | peak memory, MB |\n|--:|--:|--:|")
    for n, count in (25, 1_000_000), (25, 10_000_000), (25_000, 10_000):
        usage = measure(replace(study, n=n), count)
        print(f"| {n:,} | {count:,} | {usage.megabytes:.0f} |", flush=True)


def cores(scale):
    study, count = replace(WORKLOADS["ar1_250"], n=2500), int(6_000_000 * scale)
    print(f"| AR(1) bias, n = 2,500, {count:,} replications | seconds | less start-up |")
    print("|---|--:|--:|")
    start = min(measure(study, 1000).seconds for _ in range(2))
    one, two = (measure(study, count, cores).seconds for cores in (1, 2))
    print(f"| one core | {one:.1f} | {one - start:.1f} |")
    print(f"| two cores | {two:.1f} | {two - start:.1f} |")
    print(f"| ratio | {one / two:.2f} | {(one - start) / (two - start):.2f} |", flush=True)
