"""Arguments that several commands take."""

from typing import Annotated

import typer

StudyName = Annotated[
    str, typer.Argument(metavar="NAME|FILE.yaml", help="A study in conf/experiment/, or a file.")
]
Overrides = Annotated[
    list[str] | None,
    typer.Argument(metavar="[KEY=VALUE]...", help="Overrides, in Hydra's syntax."),
]
Cores = Annotated[
    int | None, typer.Option("--cores", "-c", min=1, help="How many to use. Default: all.")
]
