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
    bare = WORKLOADS["ar1_250"]
    print(f"| {bare.title}, 10,000 replications | seconds | CPU seconds |\n|---|--:|--:|")
    with tempfile.TemporaryDirectory() as cache:
        for title, study, runs in (
            ("the first run, which compiles", replace(bare, bare=False), 1),
            ("a later run", replace(bare, bare=False), 2),
            ("a later run, without the figure and the audit's probes", bare, 2),
        ):
            usage = min(measure(study, 10_000, NUMBA_CACHE_DIR=cache) for _ in range(runs))
            print(f"| {title} | {usage.seconds:.1f} | {usage.cpu_seconds:.1f} |", flush=True)


def memory():
    """Run it first: on Linux, a child's peak starts from its parent's."""
    study = WORKLOADS["ar1_25"]
    measure(study, 1000)  # compiling takes memory too
    print("| AR(1) bias, n | replications | figure and probes | peak memory, MB |")
    print("|--:|--:|---|--:|")
    for n, count, bare in (
        (25, 10**6, True),
        (25, 10**7, True),
        (25, 5 * 10**7, True),
        (25_000, 10**4, True),
        (25, 10**7, False),
    ):
        peak = measure(replace(study, n=n, bare=bare), count).megabytes
        print(f"| {n:,} | {count:,} | {'no' if bare else 'yes'} | {peak:.0f} |", flush=True)


def cores(scale):
    study, count = replace(WORKLOADS["ar1_250"], n=2500), int(6_000_000 * scale)
    print(f"| AR(1) bias, n = 2,500, {count:,} replications | seconds | less start-up |")
    print("|---|--:|--:|")
    start = min(measure(study, 1000).seconds for _ in range(2))
    one, two = (measure(study, count, cores).seconds for cores in (1, 2))
    print(f"| one core | {one:.1f} | {one - start:.1f} |")
    print(f"| two cores | {two:.1f} | {two - start:.1f} |")
    print(f"| ratio | {one / two:.2f} | {(one - start) / (two - start):.2f} |", flush=True)
