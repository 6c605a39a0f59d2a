"""Arguments that several commands take."""

import os
import re
from collections.abc import Sequence
from enum import StrEnum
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


class Decimal(StrEnum):
    POINT = "."
    COMMA = ","


# How a data file is read, where the file itself leaves that open.
Sheet = Annotated[str | None, typer.Option(help="The worksheet of a workbook.")]
Header = Annotated[int | None, typer.Option(help="The row that names the columns.")]
DecimalMark = Annotated[Decimal | None, typer.Option(help="The decimal mark.")]
Encoding = Annotated[str | None, typer.Option(help="A code page, such as cp1250.")]


def names_and_overrides(words: Sequence[str]) -> tuple[list[str], list[str]]:
    """For a command that takes several studies. A path that exists is a name, whatever it holds."""
    overrides = [word for word in words if re.search(r"=|^~\w", word) and not os.path.exists(word)]
    return [word for word in dict.fromkeys(words) if word not in overrides], overrides
