"""A Hydra multirun: one run for each value of a sweep, and one summary of them all."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from quincunx.errors import InputError, QuincunxError, RunError
from quincunx.report.formats.parquet import summary_bytes
from quincunx.report.formats.spreadsheet import csv_of_frame
from quincunx.store.atomic_files import write_atomically
from quincunx.store.manifest import SUMMARY
from quincunx.study.config.composition import group_options
from quincunx.study.config.overrides import Override, expand_sweeps, folder_name
from quincunx.study.loading import load_study
from quincunx.study.study import Study
from quincunx.workflow.execution.hydra_settings import HydraSettings
from quincunx.workflow.execution.run_state import RESULTS, Run
from quincunx.workflow.results.results_folder import Results
from quincunx.workflow.running import run_studies


def run_sweep(
    name: str,
    overrides: Sequence[str],
    folder: Path,
    cores: int | None,
    options: Sequence[str],
    force: bool,
) -> list[Path]:
    """Each run's results folder, and last the folder of the combined summary.

    Without a launcher, one Snakemake run schedules the jobs of all the runs together.
    """
    settings = HydraSettings.of(name, folder)
    for_hydra = [override for override in overrides if _key(override).startswith("hydra.")]
    own = [override for override in overrides if override not in for_hydra]
    own = [*(sweep for sweep in settings.sweeps if _key(sweep) not in map(_key, own)), *own]
    for setting in for_hydra:
        if _key(setting).startswith("hydra.sweeper.params"):
            raise Override.read(setting).error("Give the sweeps themselves, as in seed=1,2,3.")
    if settings.launcher and "hydra.launcher" not in map(_key, for_hydra):
        for_hydra.insert(0, f"hydra/launcher={settings.launcher}")
    options_of = partial(group_options, settings.file, settings.home)
    runs = list(dict.fromkeys(expand_sweeps(own, options_of)))
    studies = [load_study(name, run, folder) for run in runs]
    if for_hydra:
        task = _Launched(studies, Path(os.path.abspath(folder)), cores or 1, options, force)
        _launch(task, for_hydra, settings.home)
    elif not run_studies(studies, folder, cores, options, force):
        return []
    folders = [folder / RESULTS / study.folder_name for study in studies]
    swept = [i for i, override in enumerate(own) if any(run[i] != override for run in runs)]
    frames = []
    for run, results in zip(runs, folders, strict=True):
        chosen = [Override.read(run[position]) for position in swept]
        frame = Results(results).summary
        for position, override in enumerate(chosen):
            value = override.entry().plain()
            key = f"{override.key} (swept)" if override.key in frame else override.key
            frame.insert(
                position, key, value if isinstance(value, int | float | str) else override.value
            )
        frames.append(frame)
    combined = folder / RESULTS / folder_name(studies[0].name, ["multirun", *own])
    summary = pd.concat(frames, ignore_index=True)
    write_atomically(combined / "summary.csv", csv_of_frame(summary))
    write_atomically(combined / SUMMARY, summary_bytes(summary))
    return [*folders, combined]


@dataclass(frozen=True)
class _Launched:
    """Hydra's task. It gets the number of a study that was frozen before any was launched."""

    studies: Sequence[Study]
    folder: Path
    cores: int
    options: Sequence[str]
    force: bool

    def __call__(self, config: Any) -> QuincunxError | None:
        try:
            run_studies(
                [self.studies[config.run]], self.folder, self.cores, self.options, self.force
            )
        except QuincunxError as error:
            return error
        return None


def _key(override: str) -> str:
    return Override.read(override).key.replace("/", ".")


def _launch(task: _Launched, settings: Sequence[str], home: Path) -> None:
    """Hydra sweeps only over the runs' numbers, since the studies are composed already."""
    from hydra._internal.hydra import Hydra
    from hydra.core.global_hydra import GlobalHydra
    from hydra.errors import HydraException, MissingConfigException
    from omegaconf.errors import OmegaConfBaseException

    from quincunx.study.config.defaults_lists import search_path

    with Run(task.folder) as check:
        check.plan(task.studies, cores=1)
    sweep = ["hydra.sweeper.params=null", f"+run=range(0,{len(task.studies)})"]
    GlobalHydra.instance().clear()
    try:
        hydra = Hydra.create_main_hydra2("quincunx", search_path(home))
        batches = hydra.multirun("config", task, [*settings, *sweep])
    except MissingConfigException as error:
        raise InputError(
            f'Hydra has no "{error.missing_cfg_file}". Launchers are extras: install '
            "hydra-joblib-launcher or hydra-submitit-launcher beside quincunx."
        ) from None
    except (HydraException, OmegaConfBaseException) as error:
        raise InputError(f"Hydra: {error}") from None
    finally:
        GlobalHydra.instance().clear()
    failures = [job.return_value for batch in batches for job in batch if job.return_value]
    if failures:
        raise RunError("\n".join(dict.fromkeys(map(str, failures))))
