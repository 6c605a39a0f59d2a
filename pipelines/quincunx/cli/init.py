"""`quincunx init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="It is made if need be.")],
) -> None:
    """Make a study folder, with a small working example of each kind of file.

    A file that exists already is left as it is.

    Examples:
      quincunx init my_paper
      quincunx init .
    """
    from quincunx.workflow.new_folder import make_study_folder

    for name, is_new in make_study_folder(folder).items():
        print(f"{folder / name}{'' if is_new else ' exists, and is left as it is'}")
    enter = "" if folder.resolve() == Path.cwd() else f"  cd {shlex.quote(str(folder))}\n"
    print(f"\nTo run the first example:\n{enter}  quincunx run example")
