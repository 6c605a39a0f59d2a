"""A tile must give the bits of the ordinary steps, which other tests check against theory."""

import itertools
import os
import random
import subprocess
import sys
import tracemalloc
from textwrap import dedent

import numpy as np
import pytest
from quincunx.statistics.tile_forms import fits, tile_sums

from quincunx.language.functions import elementary
from quincunx.language.functions.registry import MARK
from quincunx.language.runtime import schedule
from quincunx.language.runtime.operations import FunctionCall
from quincunx.language.tiles import tile
from quincunx.language.tiles.tile_values import TileCode
from quincunx.language.tiles.vector_code import machine_code
from quincunx.language.tiles.vector_code.pack_symbols import UntraceableError
from quincunx.language.tiles.vector_code.tracing import traced_source
from quincunx.language.values.arithmetic import OPERATORS
from quincunx.simulation.simulate import Simulation

# Beyond the blocks on which a tile is checked, and not a whole number of packs.
COUNT = 451
SMALL = (
    "design: {grid: {n: 5}}\ndgp: {equations: {y: normal()}}\nstatistics: {s: 'ols(y, t).sigma'}"
)


def bits(values):
    return np.where(np.isnan(values), np.nan, values).view(np.uint64)


@pytest.fixture
def tiles(monkeypatch):
    """The tiles that are made."""
    made, make = [], tile.Tile.__init__
    monkeypatch.setattr(tile.Tile, "__init__", lambda own, *x: make(own, *x) or made.append(own))
    return made


@pytest.fixture
def compared(study, monkeypatch, tiles):
    """Runs a study's cells without tiles and with them, and returns the first one's columns."""

    def run(text, count=COUNT, first=1, agrees=True):
        read = study(text)
        results = []
        for worth in (np.inf, 0):
            assert not tiles
            monkeypatch.setattr(schedule, "WORTH_A_TILE", worth)
            simulation = Simulation([read.model(cell) for cell in read.cells])
            results.append(simulation.run(first, first + count - 1))
        assert tiles and all(each.agrees is agrees for each in tiles)
        for ordinary, tiled in zip(*results, strict=True):
            assert ordinary.incidents == tiled.incidents
            assert ordinary.moments == tiled.moments
            assert list(ordinary.values) == list(tiled.values)
            for name, values in ordinary.values.items():
                assert np.array_equal(bits(values), bits(tiled.values[name])), name
        return results[0][0].values

    return run


def calls(made):
    """The names of the functions that are called inside these tiles."""
    steps = [node.operation for each in made for node in each.absorbed]
    return sorted(step.function.name for step in steps if isinstance(step, FunctionCall))


def test_a_short_run_makes_no_tile(simulated, tiles):
    simulated(SMALL.replace("n: 5", "n: 23"), count=10_000)
    assert not tiles


def test_a_short_run_after_a_long_one_makes_no_tile(simulated, tiles, monkeypatch):
    """A trial that wrote one would mistake that time for the cost of its replications."""
    monkeypatch.setattr(schedule, "WORTH_A_TILE", 100_000)
    simulated(SMALL, count=10_000)
    assert len(tiles) == 1
    simulated(SMALL, count=100)
    assert len(tiles) == 1


def test_least_squares_with_and_without_a_constant_and_with_many_columns(compared, tiles):
    compared("""
        design: {grid: {n: 13}}
        dgp:
          equations:
            trend: sqrt(t)
            x: normal(1, 2)
            w: uniform()
            y: 0.5 * y(-1) - 0.2 * y(-2) + x + chi2(1)
          initial: {y: [normal(), 1]}
        statistics:
          wide: ols(y, x, trend, 2, w, y(-1), y(-2))
          coef: wide.coef
          t_ratio: wide.t[x]
          rest: "[wide.r2, wide.sigma, wide.ssr]"
          raw: ols(y, x, trend).se
          moved: ols(wide.resid, 1, wide.fitted^2).coef
        """)
    assert calls(tiles) == ["ols"] * 3 and tiles[0].is_useful


@pytest.mark.parametrize("registers", [4, 16], ids=["AVX2", "AVX-512"])
def test_two_stage_least_squares(compared, tiles, monkeypatch, registers):
    monkeypatch.setattr(tile_sums, "vectors_in_registers", lambda: registers)
    compared("""
        design: {grid: {n: 12}}
        dgp:
          equations: {z: normal(), q: normal(), w: t, u: normal(), x: z + q + u, y: x + w + u}
        statistics:
          over: tsls(y, x, 1, w, instruments=[z, w, 1, q]).t
          just: tsls(y, x, instruments=[z]).coef[x]
        """)
    assert calls(tiles) == ["tsls"] * 2 and tiles[0].is_useful


def test_tests_for_serial_correlation(compared, tiles):
    compared("""
        design: {grid: {n: 15}}
        dgp: {equations: {x: sin(t), y: x + 0.8 * y(-1) + normal()}, burn_in: 3}
        statistics:
          fit: ols(y, 1, x, y(-1))
          dw: durbin_watson(fit)
          bp: box_pierce(fit, 2).statistic
          lb: ljung_box(fit, 3).statistic
          t1: breusch_godfrey(fit, 1).t.statistic
          F4: breusch_godfrey(fit, 4).F.statistic
          raw: breusch_godfrey(ols(y, x), 2).wald.statistic
        """)
    tests = {"durbin_watson", "box_pierce", "ljung_box", "breusch_godfrey", "ols"}
    assert set(calls(tiles)) == tests


def test_cells_share_a_tile_and_what_it_lacks_is_computed_outside(compared, tiles):
    compared("""
        design: {grid: {n: 9, rho: [0, 0.5]}}
        dgp:
          equations:
            e: student(5)
            v: normal()
            y: rho * lag(2 * y, 1, fill=3) + once(normal()) + e + v(-1)
            p: normal(columns=2)
          burn_in: 1
        statistics:
          b: ols(y, 1, v).coef[v]
          robust_t: robust(ols(y, 1, e), "HC1").t[e]
          after: ols(y - mean(y), p).coef
        """)
    assert calls(tiles) == ["ols"] * 2 and len(tiles) == 1


def test_lanes_that_need_more_care_are_computed_by_the_ordinary_steps(compared, tiles):
    """Nearly collinear, a nearly perfect fit, a gap, and a middle value far from the mean."""
    found = compared("""
        design: {grid: {n: 150}}
        dgp:
          equations:
            kind: once(uniform())
            x: normal() + where(t == 76 and kind > 0.8, 1000, 0)
            z: x + normal() * where(kind < 0.04, 1e-6, 1)
            noise: where(kind > 0.04 and kind < 0.08, 1e-9, 1) * normal()
            y: where(kind > 0.08 and kind < 0.12 and t == 3, NA, x + noise)
            spike: t == 76
        statistics: {t_ratio: "ols(y, 1, x, z).t[x]", of_spike: "ols(z, 1, spike).coef"}
        """)
    assert 0 < np.isnan(found["t_ratio"]).mean() < 0.1
    assert calls(tiles) == ["ols"] * 2 and tiles[0].is_useful and tiles[0]._lanes_doubted > 20


def test_a_tile_that_doubts_most_lanes_is_given_up(compared, tiles, monkeypatch):
    monkeypatch.setenv("QUINCUNX_BLOCK_LANES", "150")
    compared(
        """
        design: {grid: {n: 8}}
        dgp: {equations: {x: normal(), z: x + 1e-6 * normal(), y: normal()}}
        statistics: {b: "ols(y, 1, x, z).coef[x]"}
        """,
        count=700,
    )
    assert not tiles[0].is_useful


@pytest.mark.parametrize("block", ["", "7"])
def test_a_bootstrap_writes_no_resampled_series(compared, tiles, monkeypatch, block):
    monkeypatch.setenv("QUINCUNX_BLOCK_LANES", block)
    compared(
        """
        design: {grid: {n: 11}}
        dgp:
          equations: {x: normal(), y: 0.5 * y(-1) + x + normal()}
          initial: {y: normal()}
        statistics:
          fit: ols(y, 1, x, y(-1))
          b: fit.coef[y(-1)]
          se: bootstrap(b, under=again, draws=37).se
        resampling:
          again: {y: "outer(b) * y(-1) + x + resample(outer(fit.resid))"}
        """,
        count=83,
    )
    (inner,) = (each for each in tiles if "resample" in calls([each]))
    assert calls([inner]) == ["ols", "resample"] and len(inner.results) == 1


def test_a_double_bootstrap(compared, tiles):
    compared(
        """
        design: {grid: {n: 6}}
        dgp: {equations: {x: t, y: normal()}}
        statistics:
          b: ols(y, 1, x).coef[x]
          p: pvalue(b, under=again, draws=19)
          adjusted: pvalue(p, under=again, draws=19, ties="mid")
        resampling: {again: {y: resample(y)}}
        """,
        count=80,
    )
    assert calls(tiles).count("resample") >= 2


def test_a_wrong_tile_is_never_used(compared, monkeypatch):
    sigma = fits.TiledFit.sigma.fget
    monkeypatch.setattr(fits.TiledFit, "sigma", property(lambda fit: sigma(fit) * (1 + 2**-52)))
    compared(SMALL, agrees=False)


def test_a_run_goes_on_if_its_tile_cannot_be_compiled(simulated, monkeypatch, tiles):
    def refuse(text):
        raise RuntimeError("LLVM IR parsing error")

    expected = simulated(SMALL, count=COUNT)["s"]
    monkeypatch.setattr(schedule, "WORTH_A_TILE", 0)
    monkeypatch.setattr(machine_code, "compiled", refuse)
    assert np.array_equal(simulated(SMALL, count=COUNT)["s"], expected) and not tiles


def test_the_largest_replication_numbers(compared):
    compared(SMALL, first=2**40 - COUNT)


def test_a_number_too_large_for_an_address_is_refused(study, monkeypatch):
    monkeypatch.setattr(schedule, "WORTH_A_TILE", 0)
    read = study(SMALL)
    with pytest.raises(ValueError, match="too large for an address"):
        Simulation([read.model(read.cells[0])]).run(2**40 - COUNT, 2**40)


def test_every_step_gives_the_same_bits_in_a_tile_as_in_numpy():
    functions = [getattr(f, MARK) for f in vars(elementary).values() if hasattr(f, MARK)]
    special = [0.0, -0.0, 1.0, -1.0, 0.5, -2.5, 0.1, 3.0, 5e-324, -1e308, np.inf, -np.inf, np.nan]
    points = np.array(list(itertools.product(special, repeat=3))).T.copy()
    code, expected, left_out = TileCode(), {}, []
    given = code.array()
    for call, text in [*OPERATORS.values(), *((f.call, f.inline) for f in functions)]:
        step = traced_source(f"def step(a, b, c): return {text.format(*'abc')}", "step", {})
        try:
            value = step(given[0], given[1], given[2])
        except UntraceableError:
            left_out.append(call)
            continue
        code.fill_array(1, lambda _, value=value: value)
        with np.errstate(all="ignore"):
            expected[text] = call(*points[: sum(f"{{{i}}}" in text for i in range(3))])
    assert left_out == [elementary.sign, elementary.mod]
    lanes = points.shape[1]
    found = np.empty((len(expected), lanes))
    machine_code.TileFunction(code)(np.array([[0, lanes, 0]]), [points, *found])
    for (text, values), row in zip(expected.items(), found, strict=True):
        assert np.array_equal(bits(row), bits(values)), text


STEPS = [
    *("({} + {})", "({} - {})", "({} * {})", "({} / {})", "(-{})", "({})^2", "({})^-3"),
    *("({} < {})", "({} > 0 or not {} > 0)", "where({} > 0, {}, {})", "maximum({}, {})"),
    *("sqrt({} + 2)", "log(1 + abs({}))", "exp(-abs({}))", "normal_cdf({})", "floor({})"),
]
DRAWS = ["normal()", "uniform(-1, 2)", "chi2(1)", "chi2(3)", "bernoulli(0.4)", "exponential()"]


def expression(chance, leaves, depth):
    if depth == 0 or chance.random() < 0.2:
        return chance.choice(leaves)
    template = chance.choice(STEPS)
    parts = (expression(chance, leaves, depth - 1) for _ in range(template.count("{}")))
    return template.format(*parts)


@pytest.mark.parametrize(
    "seed", [*range(2), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 20))]
)
def test_a_random_study(compared, seed):
    chance = random.Random(seed)
    leaves = ["u", "v", "u", "t", "0.7", "once(normal())"]
    past = [*leaves, "y(-1)", "y(-2)", "x", "x(-1)", "lag(y + u, 1, fill=2)"]
    regressors = chance.sample(["1", "x", "u", "t", "y(-1)", "x(-1)"], chance.randint(2, 5))
    start = chance.choice(["burn_in: 2", "initial: {x: 1, y: [0.5, normal()]}"])
    compared(
        dedent(f"""
        design: {{grid: {{n: {chance.randint(8, 30)}}}}}
        dgp:
          {start}
          equations:
            u: {chance.choice(DRAWS)}
            v: {chance.choice(DRAWS)}
            x: normal() + {expression(chance, leaves, 2)}
            y: normal() + 0.3 * y(-1) + clip({expression(chance, past, 3)}, -2, 2)
        statistics:
          t_ratios: ols(y, {", ".join(regressors)}).t
          total: sum({chance.choice("uxy")})
        """)
    )


def test_memory_does_not_grow_with_the_cells_of_a_tile(study, monkeypatch, tiles):
    """Each cell's series would have to leave the tile, so only their one recursion is in it."""
    monkeypatch.setattr(schedule, "WORTH_A_TILE", 0)
    read = study("""
        design: {grid: {n: 200, a: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]}}
        dgp: {equations: {u: 0.5 * u(-1) + normal(), y: a * u}, initial: {u: 0}}
        statistics: {m: mean(y)}
        """)
    simulation = Simulation([read.model(cell) for cell in read.cells])
    simulation.run(1, 200)
    tracemalloc.start()
    simulation.run(1, 8000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(tiles[0].results) == 1 and peak < 16e6


@pytest.mark.slow
def test_tiles_agree_on_a_processor_without_wide_vectors_or_fused_multiplication():
    chosen = ["-k", "many_columns or writes_no_resampled or every_step", "-p", "no:cacheprovider"]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", __file__, *chosen],
        env={**os.environ, "NUMBA_CPU_NAME": "generic"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout
