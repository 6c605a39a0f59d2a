"""`quincunx run`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from quincunx import own_process
from quincunx.cli.arguments import Cores, Overrides, StudyName


def command(
    context: typer.Context,
    study: StudyName,
    overrides: Overrides = None,
    cores: Cores = None,
    multirun: Annotated[
        bool, typer.Option("--multirun", "-m", help="Run once for each value of a sweep.")
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Compute everything again, whatever is stored.")
    ] = False,
) -> None:
    """Run a study, and print its tables.

    The results go to results/NAME/. Only what results/store/ lacks is simulated, so an
    interrupted run carries on. Options after -- go to Snakemake.

    Examples:
      quincunx run ar1_bias
      quincunx run my_study.yaml replications=1e6 'design.grid.n=[50,100]'
      quincunx run -m my_study.yaml seed=1,2,3
      quincunx run my_study.yaml -- --profile slurm
    """
    with own_process.importing():
        from quincunx.study.loading import load_study
        from quincunx.workflow.execution.hydra_settings import HydraSettings
        from quincunx.workflow.running import run_studies

    options = context.obj or ()
    hydra = HydraSettings.of(study, Path.cwd())
    if multirun or hydra.is_multirun:
        from quincunx.workflow.execution.sweeps import run_sweep

        folders = run_sweep(study, overrides or (), Path.cwd(), cores, options, force)
        for folder in folders[:-1]:
            print(f"{os.path.relpath(folder)}/")
        if folders:
            print(f"The combined summary is {os.path.relpath(folders[-1] / 'summary.csv')}.")
        return
    if hydra.launcher:
        print(f"This runs here. The launcher {hydra.launcher} is used with -m.", file=sys.stderr)
    printed: set[Path] = set()

    def print_tables(folder: Path) -> None:
        if folder not in printed:
            printed.add(folder)
            print((folder / "report.txt").read_text(encoding="utf-8"), end="", flush=True)

    loaded = load_study(study, overrides or ())
    for folder in run_studies([loaded], Path.cwd(), cores, options, force, print_tables):
        print_tables(folder)
        print(f"\nThe results are in {os.path.relpath(folder)}/.")
