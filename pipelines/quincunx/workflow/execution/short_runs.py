"""Do a few seconds' work without Snakemake, which would take longer to start.

These are the steps of the Snakefile's rules, in the same order and with the same files in the
scratch folder. So Snakemake can take over at any round that turns out to be long.
"""

import contextlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from types import SimpleNamespace

from quincunx.errors import QuincunxError
from quincunx.numerics import special
from quincunx.workflow import steps
from quincunx.workflow.execution.run_state import REPORT_SECONDS, Run
from quincunx.workflow.planning.dividing import Machine

_SHORT_SECONDS = 5.0
_LOOK_SECONDS = 0.02


def run_if_short(run: Run, cores: int, tables_ready: Callable[[Path], None] | None = None) -> bool:
    """Whether it has come to an end, well or badly. The working folder must be the run's.

    `tables_ready` gets a study's results folder once report.txt is there, ahead of the figures.
    """
    special.load_ahead()  # for the summary
    for number in run.pending:
        run.start(number, Machine(cores), for_real=True)
    first_rounds = sum(_seconds(run, number, 0) for number in run.pending)
    if first_rounds + REPORT_SECONDS * len(run.pending) > _SHORT_SECONDS * cores:
        return False
    with ThreadPoolExecutor(cores) as pool:
        for number in run.pending:
            with contextlib.suppress(QuincunxError):  # a step keeps its error for the run's end
                last_round = _simulate(run, number, pool, _SHORT_SECONDS * cores)
                if last_round is None:
                    return False
                _write_results(run, number, last_round, pool, tables_ready)
    return True


def _round_file(run: Run, study: int, round_: int) -> Path:
    return run.scratch / f"{study}-{round_}.round"


def _seconds(run: Run, study: int, round_: int) -> float:
    return float(sum(steps.restore(_round_file(run, study, round_)).jobs.values()))


def _simulate(run: Run, study: int, pool: ThreadPoolExecutor, most_seconds: float) -> Path | None:
    """The file of the study's last round, or None if a round is too long."""

    def do(job: str) -> None:
        steps.simulate(SimpleNamespace(run=run.name, job=job))
        (run.scratch / f"{job}.simulated").touch()

    number = 0
    while _seconds(run, study, number) <= most_seconds:
        round_ = steps.restore(_round_file(run, study, number))
        jobs = [pool.submit(do, job) for job in round_.jobs]
        wait(jobs)
        for job in jobs:
            job.result()
        if round_.stage.is_last:
            return _round_file(run, study, number)
        number += 1
        steps.top_up(SimpleNamespace(run=run.name, study=study, round=number))
    return None


def _write_results(
    run: Run,
    study: int,
    last_round: Path,
    pool: ThreadPoolExecutor,
    tables_ready: Callable[[Path], None] | None,
) -> None:
    folder = run.plans[study].folder
    before = _version(folder / "report.txt")
    wildcards = SimpleNamespace(run=run.name, study=study)
    writing = pool.submit(steps.write_results, wildcards, str(last_round))
    while tables_ready is not None and wait([writing], _LOOK_SECONDS).not_done:
        if _version(folder / "report.txt") != before:
            run.end_progress()
            tables_ready(folder)
            break
    writing.result()
    (run.scratch / f"{study}.reported").touch()


def _version(file: Path) -> tuple[int, int] | None:
    try:
        status = file.stat()
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns
