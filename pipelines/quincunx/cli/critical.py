"""`quincunx critical`"""

from typing import Annotated

import typer

from quincunx.cli import lookups

SETTINGS = lookups.NEGATIVE_NUMBERS

_USUAL_LEVELS = (0.01, 0.05, 0.1)


def command(
    table: lookups.TableName,
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[LEVEL]... [KEY=VALUE]...",
            help="Levels (default: 0.01 0.05 0.1), and parameters that pick the distribution.",
        ),
    ] = None,
    of: lookups.Of = None,
    n: lookups.Size = None,
    tail: lookups.Tail = None,
    csv: lookups.AsCsv = False,
) -> None:
    """Look up critical values in a table of numerical distribution functions.

    Examples:

        quincunx critical dickey_fuller --of tau_ct -n 50
        quincunx critical kvb --of F q=3 0.05
        quincunx critical results/my_test 0.05 --tail equal
    """
    import numpy as np

    found, levels, size, side = lookups.read_words(table, words or (), of, n, tail)
    with lookups.plain_warnings():
        rows = [
            (level, *np.ravel(found.critical(level, size, side, se=True), order="F").tolist())
            for level in levels or _USUAL_LEVELS
        ]
    headings = ["lower", "upper"] if side == "equal" else ["critical value"]
    lookups.show(found, size, side, ["level", *headings], rows, csv)
