"""`quincunx pvalue`"""

from typing import Annotated

import typer

from quincunx.cli import lookups
from quincunx.errors import InputError

SETTINGS = lookups.NEGATIVE_NUMBERS


def command(
    table: lookups.TableName,
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="VALUE... [KEY=VALUE]...",
            help="Values of the statistic, and parameters that pick its distribution.",
        ),
    ] = None,
    of: lookups.Of = None,
    n: lookups.Size = None,
    tail: lookups.Tail = None,
    csv: lookups.AsCsv = False,
) -> None:
    """Look up p-values in a table of numerical distribution functions.

    Examples:

        quincunx pvalue dickey_fuller --of tau_c -n 100 -2.9
        quincunx pvalue johansen --of trace case=3 dimension=2 17.1
        quincunx pvalue results/my_test 1.8 2.4 --tail both
    """
    found, values, size, side = lookups.read_words(table, words or (), of, n, tail)
    if not values:
        raise InputError("Give the value of the statistic, after the table's name.")
    with lookups.plain_warnings():
        rows = [(value, *found.pvalue(value, size, side, se=True)) for value in values]
    lookups.show(found, size, side, ["statistic", "p-value"], rows, csv)
