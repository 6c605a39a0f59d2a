"""Fusing steps and choosing a block's size must change no bit, and must bound the memory."""

import itertools
import tracemalloc

import numpy as np
import pytest

from quincunx.language.codegen import fusion
from quincunx.language.functions import elementary
from quincunx.language.functions.registry import MARK
from quincunx.language.runtime import block_sizes
from quincunx.language.values.arithmetic import OPERATORS
from quincunx.language.values.memory import aligned
from quincunx.numerics.kernels import compile_source
from quincunx.simulation.simulate import Simulation

STUDY = """
seed: 1
replications: 150
design:
  grid: {n: 7, a: 2}
dgp:
  burn_in: 2
  equations:
    z: normal()
    panel: (normal(columns=3) * [1, 2, 3] + once(normal(columns=3))) / sqrt(t + 3) - z(-1)
    u: 1.5 * (chi2(1) - 1) / sqrt(2)
    y: where(log(z) > -1 and not u > 0.5, abs(u)^-3, a * z(-1)^2 + t) + a
statistics:
  gaps: sum(missing(y))
  total: sum(where(missing(y), 0, y) - mean(u) * 3)
  by_column: (mean(panel) - 1) * n
  test: abs(total) > 30
"""


def bits(values):
    return np.where(np.isnan(values), np.nan, values).view(np.uint64)


def test_fused_steps_give_the_same_bits(simulated, monkeypatch):
    plain = simulated(STUDY)
    chains, run = set(), fusion.Chain._run
    monkeypatch.setattr(fusion.Chain, "_run", lambda own, *x: chains.add(own) or run(own, *x))
    assert simulated(STUDY).keys() == plain.keys() and not chains, "a short run compiles nothing"
    monkeypatch.setattr(fusion, "WORTH_COMPILING", 0)
    monkeypatch.setenv("QUINCUNX_BLOCK_LANES", "74")
    fused = simulated(STUDY)
    assert len(chains) >= 5
    assert 0 < plain["gaps"].mean() < 7 and 0 < plain["test"].mean() < 1
    for name, values in plain.items():
        assert np.array_equal(bits(fused[name]), bits(values)), name


def test_every_step_gives_the_same_bits_compiled_as_in_numpy():
    functions = [getattr(f, MARK) for f in vars(elementary).values() if hasattr(f, MARK)]
    steps = [*OPERATORS.values(), *((f.call, f.inline) for f in functions)]
    lines = [f"out[{i}, j] = {text.format(*'abc')}" for i, (_, text) in enumerate(steps)]
    source = "import numpy as np\ndef loop(out, x):\n for j in range(x.shape[1]):\n  "
    source += "\n  ".join(["a, b, c = x[0, j], x[1, j], x[2, j]", *lines])
    special = [0.0, -0.0, 1.0, -1.0, 0.5, -2.5, 0.1, 3.0, 5e-324, -1e308, np.inf, -np.inf, np.nan]
    points = np.array(list(itertools.product(special, repeat=3))).T.copy()
    compiled = np.empty((len(steps), points.shape[1]))
    compile_source(source, {})(compiled, points)
    differing = []
    for (call, text), row in zip(steps, compiled, strict=True):
        with np.errstate(all="ignore"):
            expected = call(*points[: sum(f"{{{i}}}" in text for i in range(3))])
        differing += [text] * (not np.array_equal(bits(row), bits(expected)))
    assert differing == []


@pytest.mark.parametrize("series", [1, 30])
def test_memory_does_not_grow_with_the_replications_or_the_series(study, series):
    equations = ", ".join(f"x{i}: normal()" for i in range(series))
    total = " + (".join(f"x{i}" for i in range(series)) + ")" * (series - 1)
    read = study(f"""
        seed: 1
        replications: 10
        design: {{grid: {{n: 500}}}}
        dgp: {{equations: {{{equations}}}}}
        statistics: {{m: mean({total})}}
    """)
    simulation = Simulation([read.model(read.cells[0])])
    simulation.run(1, 10)
    tracemalloc.start()
    try:
        simulation.run(1, 30_000 // series)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert 8 * block_sizes.BLOCK_VALUES / 4 < peak < 8 * block_sizes.BLOCK_VALUES * 2


def test_large_arrays_start_on_a_cache_line():
    arrays = [aligned(rows, 1, 999) for rows in range(5, 25)]
    assert {array.ctypes.data % 64 for array in arrays} == {0}
    assert arrays[0].shape == (5, 1, 999) and arrays[0].flags.c_contiguous
