"""The `quincunx` command. Each module beside this one is a subcommand, its function `command`."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import Annotated

import typer

from quincunx import __version__, own_process
from quincunx.cli.narrow_encodings import spell_out_what_cannot_be_encoded
from quincunx.errors import QuincunxError
from quincunx.numerics.dataclass_bytecode import keep_dataclass_bytecode
from quincunx.roomy_stack import with_room
from quincunx.workflow.execution.failed_writes import explained

_HELP = """Monte Carlo studies in econometrics and statistics, declared in YAML.

\b
Examples:
  quincunx init my_paper
  quincunx run ar1_bias replications=100000
  quincunx run my_study.yaml
"""


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"quincunx {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def build_app() -> typer.Typer:
    app = typer.Typer(
        help=_HELP,
        callback=_options,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for found in iter_modules([str(Path(__file__).parent)]):
        module = import_module(f"{__package__}.{found.name}")
        if command := getattr(module, "command", None):
            # "\b" keeps the lines of the examples as they are.
            text = command.__doc__.replace("Examples:", "\b\n    Examples:")
            settings = getattr(module, "SETTINGS", None)
            app.command(found.name, help=text, context_settings=settings)(command)
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    if arguments is None:
        own_process.take_over()
        keep_dataclass_bytecode()
    spell_out_what_cannot_be_encoded()
    words = list(sys.argv[1:] if arguments is None else arguments)
    passed_on: list[str] = []
    if words[:1] == ["run"] and "--" in words:  # for Snakemake
        words, passed_on = words[: words.index("--")], words[words.index("--") + 1 :]
    try:
        try:
            with own_process.importing():
                app = with_room(build_app)
            with_room(app, words, prog_name="quincunx", obj=passed_on)
        finally:
            _flush_output()
    except QuincunxError as error:
        print(error, file=sys.stderr)
        sys.exit(error.exit_code)
    except BrokenPipeError:  # as in `quincunx list | head`
        sys.exit(1)
    except OSError as error:
        print(explained(error), file=sys.stderr)
        sys.exit(1)


def _flush_output() -> None:
    """If it cannot be written it is dropped, or Python would complain of it again as it exits."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise
