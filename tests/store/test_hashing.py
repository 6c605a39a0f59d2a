import hashlib

import pytest

from quincunx.simulation.simulate import simulate
from quincunx.store import hashing

STUDY = """
title: One
seed: 3
replications: 100
design:
  grid: {n: [8, 12], beta: 0.5}
  invariant: {sigma: [1, 10]}
dgp:
  equations:
    x: uniform()
    y: beta * y(-1) + x + sigma * normal()
  initial: {y: 0}
  burn_in: 2
statistics:
  m: mean(y)
measures:
  m: mean(m)
"""


@pytest.fixture
def first_hash(study):
    def find(old="", new="", text=STUDY, **options):
        assert old in text
        read = study(text.replace(old, new, 1), **options)
        return hashing.cell_hashes(map(read.model, read.cells))[0]

    return find


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("One", "Two"),
        ("100", "500"),
        ("[8, 12]", "[8, 13, 14]"),
        ("[1, 10]", "[1, 5]"),
        ("m: mean(m)", "s: sd(m)\nprecision: {s: {relative: 0.1}}\nreport: {figures: {}}"),
        ("beta * y(-1)", "(beta*y( -1 ))"),
        ("{n: [8, 12], beta: 0.5}", "{beta: 5e-1, n: [8, 12]}  # a comment"),
    ],
)
def test_what_bears_on_no_stored_number_leaves_the_hash(first_hash, old, new):
    assert first_hash(old, new) == first_hash()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("seed: 3", "seed: 4"),
        ("0.5", "0.5000000000000001"),
        ("[1, 10]", "[2, 10]"),
        ("uniform()", "uniform(0, 2)"),
        ("{y: 0}", "{y: 1}"),
        ("burn_in: 2", "burn_in: 3"),
        ("burn_in: 2", "burn_in: 2\n  fixed: [x]"),
        ("burn_in: 2", "burn_in: 2\n  fixed_start: true"),
        ("burn_in: 2", "burn_in: 2\n  fixed_draw: 2"),
        ("burn_in: 2", "burn_in: 2\n  antithetic: true"),
        ("dgp:", "  independent: [n]\ndgp:"),
        ("mean(y)", "median(y)"),
    ],
)
def test_all_else_changes_it(first_hash, old, new):
    assert first_hash(old, new) != first_hash()


def test_one_draw_in_a_chain_of_comparisons_is_told_from_two(first_hash):
    one, two = "(0.2 < uniform() < 0.8)", "(0.2 < uniform() and uniform() < 0.8)"
    assert first_hash("uniform()", one) != first_hash("uniform()", two)


def test_it_covers_the_data_that_is_used_and_no_other(first_hash):
    text = "dgp: {data: d.csv, equations: {y: x + normal()}}\nstatistics: {m: mean(y)}"
    contents = [b"x,z\n1,5\n2,6\n", b"x,z\n1,5\n2,7\n", b"x,z\n1,5\n3,6\n"]
    same, unused, used = (first_hash(text=text, files={"d.csv": c}) for c in contents)
    assert same == unused != used


def test_it_covers_the_numerics_version_and_the_code_of_functions(first_hash, monkeypatch):
    found = {first_hash()}
    monkeypatch.setattr(hashing, "NUMERICS_VERSION", 1000)
    found.add(first_hash())
    monkeypatch.setattr(hashing, "function_digest", lambda function: "edited")
    assert len(found | {first_hash()}) == 3


GOLDEN_STUDY = """
seed: 20260101
design:
  grid: {n: 12, k: 1, errors: {skewed: chi2(3) - 3}}
  independent: [k]
dgp:
  burn_in: 3
  fixed: [x]
  equations:
    x: uniform(1, 2)
    a: once(normal(columns=2))
    h: 0.2 + 0.3 * u(-1)^2
    u: normal(0, sqrt(h))
    p: 0.5 * p(-1) + a + common(errors)
    y: exp(u) + log(x) + x^0.3 + sin(u) + cos(t) + tanh(u) + atan(u) + normal_cdf(u) + lgamma(x)
  initial: {p: normal(columns=2)}
statistics:
  y_sum: sum(y / 3 + lag(y, 2, fill=1) + log1p(x) * expm1(u) + tan(u) + logistic_cdf(u))
  p_last: last(p)
  count: pvalue(sum(y), under=again, draws=19)
resampling:
  again: {u: normal()}
"""
# By numerics version. A seed keeps its draws, so only the mending of a wrong result adds one.
GOLDEN = {1: "92a4a8e2e05bdd0d089e588e836314d9"}


def test_the_engine_gives_the_bits_of_its_numerics_version(study):
    read = study(GOLDEN_STUDY)
    values = simulate(read.model(read.cells[0]), 1, 50).values
    content = b"".join(values[name].astype("<f8").tobytes() for name in sorted(values))
    assert hashlib.sha256(content).hexdigest()[:32] == GOLDEN[hashing.NUMERICS_VERSION]


def test_cells_that_are_hashed_together_have_the_hashes_that_each_has_alone(study):
    loaded = study("""
        design: {grid: {n: [5, 6], u: {a: normal(), b: uniform(), none: 0}}}
        dgp: {equations: {y: y(-1) / n + u}, initial: {y: 0}}
        methods: {one: mean(y), other: median(y)}
        """)
    models = [loaded.model(cell) for cell in loaded.cells]
    assert hashing.cell_hashes(models) == [hashing.cell_hashes([model])[0] for model in models]
