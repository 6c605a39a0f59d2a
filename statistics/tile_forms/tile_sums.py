"""Sums over time in a tile, with the roundings of `linalg/sums.py`.

Sums of columns that are the same in all lanes are written once, before the loop over lanes. Fits
that have a column in common share its sums.
"""

from collections.abc import Callable, Sequence
from itertools import combinations, combinations_with_replacement
from typing import NamedTuple

from quincunx.statistics.linalg.sums import FAR

from quincunx.language.tiles.tile_values import Rows, TileCode, last_period
from quincunx.language.tiles.vector_code.machine_code import vectors_in_registers
from quincunx.language.tiles.vector_code.pack_symbols import PackSymbol, fma, where
from quincunx.language.tiles.vector_code.row_indices import Row
from quincunx.language.tiles.vector_code.tracing import Symbols, array_of, empty

# Gives the value that a factor has at t.
Factor = Callable[[Row], PackSymbol]


def sums_of_products(
    code: TileCode, pairs: Sequence[tuple[Factor, Factor]], first: int, n: int, steady: bool = False
) -> list[PackSymbol]:
    """For each pair (a, b), the sum of a(t) * b(t) over t = first..n."""
    totals = [code.variable(code.constant(0.0), steady) for _ in pairs]
    at_once = vectors_in_registers() * 3 // 4
    for start in range(0, len(pairs), at_once):
        for t in code.loop(first, n + 1, steady):
            for (a, b), total in zip(pairs[start : start + at_once], totals[start:], strict=False):
                total.set(fma(a(t), b(t), total.get()))
    return [total.get() for total in totals]


class _Shifted(NamedTuple):
    """A column less a provisional origin, with its sum and its sum of squares."""

    at: Factor
    origin: PackSymbol
    total: PackSymbol
    squares: PackSymbol


def _shifted(code: TileCode, column: Rows) -> _Shifted:
    """About the middle observation, and again about the mean if that is far from it."""
    if "shifted" in column.kept:
        shifted: _Shifted = column.kept["shifted"]
        return shifted
    n, steady = code.written(column).n, column.steady
    zero, values = code.constant(0.0), code.scratch(n, steady)
    origin, total, squares = (code.variable(zero, steady) for _ in range(3))

    def sum_about(about: PackSymbol) -> None:
        origin.set(about)
        total.set(zero)
        squares.set(zero)
        for t in code.loop(1, n + 1, steady):
            values[t - 1] = value = column.at(t) - about
            total.set(total.get() + value)
            squares.set(fma(value, value, squares.get()))

    middle = column.at(n // 2 + 1)
    sum_about(middle)
    far = total.get() * total.get() > n * (1 - 1 / FAR) * squares.get()
    with code.if_anywhere(far):
        sum_about(where(far, middle + total.get() / n, middle))
    shifted = _Shifted(lambda t: values[t - 1], origin.get(), total.get(), squares.get())
    column.kept["shifted"] = shifted
    return shifted


def _pair_sums(
    code: TileCode,
    kind: str,
    columns: Sequence[Rows],
    factors: Sequence[Factor],
    pairs: Sequence[tuple[int, int]],
) -> dict[tuple[int, int], PackSymbol]:
    """The sums of products of some pairs of `factors`, which are the columns changed in one way."""
    keys = {(i, j): (kind, columns[i].number, columns[j].number) for i, j in pairs}
    for steady in True, False:
        new = [
            (i, j)
            for i, j in pairs
            if keys[i, j] not in code.kept and steady == (columns[i].steady and columns[j].steady)
        ]
        sums = sums_of_products(
            code, [(factors[i], factors[j]) for i, j in new], 1, columns[0].n, steady
        )
        code.kept.update(zip((keys[pair] for pair in new), sums, strict=True))
    return {pair: code.kept[key] for pair, key in keys.items()}


def less(column: Rows, centre: PackSymbol) -> Factor:
    return lambda t: column.at(t) - centre


def moments(code: TileCode, columns: Sequence[Rows], centred: bool) -> tuple[Symbols, Symbols]:
    """The columns' centres and their products about them, as `projection.moments` gives them."""
    count, n = len(columns), last_period(columns)
    if not centred:
        pairs = list(combinations_with_replacement(range(count), 2))
        found = _pair_sums(code, "raw", columns, [code.written(x).at for x in columns], pairs)
        return array_of([code.constant(0.0)] * count), _symmetric(found, count)
    shifted = [_shifted(code, column) for column in columns]
    means = [x.total / n for x in shifted]
    centres = [x.origin + mean for x, mean in zip(shifted, means, strict=True)]
    # Columns are centred in twos, and the last three together if their number is odd.
    group = [min(j // 2, count // 2 - 1) for j in range(count)]
    within = [(i, j) for i, j in combinations(range(count), 2) if group[i] == group[j]]
    between = [(i, j) for i, j in combinations(range(count), 2) if group[i] != group[j]]
    about_origins = _pair_sums(code, "shifted", columns, [x.at for x in shifted], within)
    about_origins |= {(j, j): x.squares for j, x in enumerate(shifted)}
    found = {(i, j): fma(-means[i], shifted[j].total, x) for (i, j), x in about_origins.items()}
    found |= _pair_sums(code, "centred", columns, list(map(less, columns, centres)), between)
    return array_of(centres), _symmetric(found, count)


def _symmetric(entries: dict[tuple[int, int], PackSymbol], count: int) -> Symbols:
    matrix = empty(count, count)
    for (i, j), entry in entries.items():
        matrix[i, j, 0] = matrix[j, i, 0] = entry
    return matrix
