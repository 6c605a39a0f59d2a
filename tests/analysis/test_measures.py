"""Estimates against NumPy, and MCSEs against textbook formulas and the jackknife."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import special, stats

import quincunx
from quincunx.store.replications import CHUNK


def standardised(x, order):
    return ((x - x.mean()) ** order).sum() / (len(x) - 1) / x.std(ddof=1) ** order


SMOOTH = {
    "mean(x)": lambda x, y: x.mean(),
    "var(x)": lambda x, y: x.var(ddof=1),
    "sd(x)": lambda x, y: x.std(ddof=1),
    "skewness(x)": lambda x, y: standardised(x, 3),
    "kurtosis(x)": lambda x, y: standardised(x, 4),
    "corr(x, y)": lambda x, y: np.corrcoef(x, y)[0, 1],
    "bias(x, 0.3)": lambda x, y: x.mean() - 0.3,
    "bias(x, true=y)": lambda x, y: (x - y).mean(),
    "relative_bias(x, -0.3)": lambda x, y: (x.mean() + 0.3) / -0.3,
    "mse(x, 0.3)": lambda x, y: ((x - 0.3) ** 2).mean(),
    "rmse(x, 0.3)": lambda x, y: np.sqrt(((x - 0.3) ** 2).mean()),
    "mae(x, 0.3)": lambda x, y: np.abs(x - 0.3).mean(),
    "model_se(y)": lambda x, y: np.sqrt((y**2).mean()),
    "relative_se_error(x, y)": lambda x, y: 100 * (np.sqrt((y**2).mean() / x.var(ddof=1)) - 1),
    "relative_precision(x, y)": lambda x, y: 100 * (y.var() / x.var() - 1),
    "rate(x > y - 1)": lambda x, y: (x > y - 1).mean(),
    "coverage(x - y, x + y / 2, 0.7)": lambda x, y: ((x - y <= 0.7) & (x + y / 2 >= 0.7)).mean(),
    "rmse(x, 0) / rmse(y, 0)": lambda x, y: np.sqrt((x @ x) / (y @ y)),
    "mean(x)^3 - mean(y) * sd(x)": lambda x, y: x.mean() ** 3 - y.mean() * x.std(ddof=1),
    "t_cdf(mean(x), 5)": lambda x, y: special.stdtr(5, x.mean()),
    "mean(abs(x - mean(x)))": lambda x, y: np.abs(x - x.mean()).mean(),
}


def jackknife(function, *columns):
    count = len(columns[0])
    values = [function(*(np.delete(c, i) for c in columns)) for i in range(count)]
    return math.sqrt((count - 1) * np.var(values))


def skewed_pair(rng, count):
    x = rng.beta(1, 3, count) * 4
    return x, 0.5 + x / 2 + rng.uniform(size=count)


@pytest.mark.parametrize("count", [5, CHUNK + 1001])
def test_estimates_are_their_definitions(count, rng):
    x, y = skewed_pair(rng, count)
    summary = quincunx.summarise(pd.DataFrame({"x": x, "y": y}), list(SMOOTH))
    assert summary.estimate.tolist() == approx([f(x, y) for f in SMOOTH.values()], rel=1e-10)


@pytest.mark.parametrize("text", SMOOTH)
def test_the_mcse_is_the_jackknife_on_skewed_values(text, measured, rng):
    x, y = skewed_pair(rng, 1500)
    # The two differ by terms of order 1/R; by R^(-1/3) where a slope is taken over a window.
    tolerance = 0.05 if "mean(x)))" in text else 0.025
    assert measured(text, x=x, y=y).mcse == approx(jackknife(SMOOTH[text], x, y), rel=tolerance)


LEAVES = st.sampled_from(["mean(x)", "mean(y)", "var(x)", "sd(y)", "mse(y, 0)", "2"])
ARITHMETIC = st.recursive(
    LEAVES,
    lambda parts: st.builds("({} {} {})".format, parts, st.sampled_from("+*/"), parts),
    max_leaves=5,
)


@given(ARITHMETIC)
def test_any_arithmetic_gets_the_delta_method(measured, text):
    x, y = skewed_pair(np.random.default_rng(1), 400)
    powers = np.array([x, y, x * x, y * y])

    def of_moments(m):
        def var(i):
            return (m[i + 2] - m[i] ** 2) * 400 / 399

        functions = {"mean": m.__getitem__, "var": var, "sd": lambda i: var(i) ** 0.5}
        return eval(text, functions | {"x": 0, "y": 1, "mse": lambda i, _: m[i + 2]})

    # A complex step gives each derivative to full precision.
    gradient = np.array([of_moments(powers.mean(1) + 1e-20j * e).imag * 1e20 for e in np.eye(4)])
    expected = math.sqrt(max(gradient @ np.cov(powers) @ gradient / 400, 0))
    row = measured(text, x=x, y=y)
    assert row.estimate == approx(of_moments(powers.mean(1)))
    assert row.mcse == approx(expected, rel=0.02, abs=1e-9)


def test_textbook_mcses_at_five_replications(measured):
    x = np.array([0.3, -1.2, 2.5, 0.1, 0.8])
    assert measured("mean(x)", x=x).mcse == approx(stats.sem(x))
    assert measured("mse(x, 1)", x=x).mcse == approx(stats.sem((x - 1) ** 2))
    assert measured("var(x)", x=x).mcse == approx(stats.sem((x - x.mean()) ** 2))
    assert measured("rate(x > 0.2)", x=x).mcse == approx(math.sqrt(0.6 * 0.4 / 5))
    assert measured("mean(x) - mean(y)", x=x, y=x**2).mcse == approx(stats.sem(x - x**2))


def test_a_large_mean_costs_the_variance_no_digits(measured, rng):
    x = np.round(rng.normal(size=1000) * 1024) / 1024
    assert measured("sd(x)", x=x + 2.0**30).estimate == approx(x.std(ddof=1), rel=1e-9)


@pytest.mark.parametrize(("count", "p"), [(5, 0.5), (6, 0.5), (100, 0.07), (1000, 0.95), (99, 0.3)])
def test_a_quantile_is_the_order_statistic_or_midway_to_the_next(count, p, measured, rng):
    x = rng.permutation(count) + 1.0
    position = round(count * p, 9)
    expected = position + 0.5 if position == int(position) else math.ceil(position)
    assert measured(f"quantile(x, {p})", x=x).estimate == expected


def test_the_mcse_of_a_quantile_is_kiviet_3_17(measured, rng):
    count, law = 400_000, stats.chi2(4)
    row = measured("quantile(x, 0.95)", x=rng.chisquare(4, count))
    expected = math.sqrt(0.95 * 0.05 / count) / law.pdf(law.ppf(0.95))
    assert row.mcse == approx(expected, rel=0.11)  # four times the error of 1,400 spacings


def test_the_interval_of_a_quantile_is_between_binomial_order_statistics(measured, rng):
    x = rng.exponential(size=500)
    row = measured("quantile(x, 0.9)", confidence=0.95, x=x)
    assert (row.lower, row.upper) == tuple(stats.quantile_test(x, p=0.9).confidence_interval(0.95))


def test_a_rate_of_zero_is_not_zero_plus_or_minus_zero(measured):
    row = measured("rate(x > 1)", confidence=0.95, x=np.zeros(1000))
    assert (row.estimate, row.lower) == (0, 0)
    assert row.upper == row.tolerance == approx(1 - 0.025 ** (1 / 1000))
    assert measured("100 * rate(x > 1)", 0.95, x=np.zeros(1000)).upper == approx(100 * row.upper)


def test_tolerance_precision_and_interval(measured, rng):
    x = rng.normal(2, 1, 100)
    row = measured("mean(x)", x=x)
    assert (row.tolerance, row.precision) == approx((3 * row.mcse, 3 * row.mcse / x.mean()))
    assert (row.lower, row.upper) == approx((x.mean() - 3 * row.mcse, x.mean() + 3 * row.mcse))
    assert measured("mean(x)", 0.9, x=x).tolerance == approx(1.6448536 * row.mcse)
    assert measured("bias(x, -2)", x=x).precision == approx(3 * row.mcse / 2)  # Kiviet's (2.31)


def test_kiviet_table_2_1(summarised):
    summary = summarised("""
        replications: 10000
        design: {grid: {n: 1}}
        dgp:
          equations:
            z: normal()
            uniform: uniform(5, 15)
            chi: chi2(2)
            p: bernoulli(0.25)
        statistics:
          v: first(1 + 3 * z)
          u: first(uniform)
          x: first(chi)
          w: first(p * (chi + 3) - (1 - p) * (z^2 + 2))
        measures:
          variance: var([v, u, x, w])
          sd: sd([v, u, x, w])
    """)
    true = np.array([9, 100 / 12, 4, 14.5])
    assert np.all(np.abs(summary.estimate - [*true, *np.sqrt(true)]) < 4 * summary.mcse)
    published = [0.1282, 0.0744, 0.1047, 0.2404, 0.0212, 0.0129, 0.0265, 0.0316]
    # The spread of those MCSEs themselves, from one run of 10,000 to another.
    spread = np.array([0.0022, 0.0004, 0.0077, 0.0084, 0.0003, 0.00006, 0.0017, 0.001])
    assert np.all(np.abs(summary.mcse - published) < 4 * math.sqrt(2) * spread + 5e-5)


def test_kiviet_table_2_2(replicated):
    from quincunx.analysis.summary import summarise_study
    from quincunx.study.loading import load_study

    study = load_study("ar1_bias", ["design.grid.n=[25,250]", "replications=10000"])
    summary = summarise_study(study, replicated(study))
    published = {  # estimate, tolerance and precision, at n = 25 and 250
        "bias": [(0.3938 - 0.5, 0.0057, 0.0113), (0.4894 - 0.5, 0.0016, 0.0033)],
        "sd": [(0.1890, 0.0040, 0.0211), (0.0545, 0.0012, 0.0211)],
        "variance": [(0.0357, 0.0015, 0.0421), (0.0030, 0.0001, 0.0422)],
        "mse": [(0.0470, 0.0023, 0.0480), (0.0031, 0.0001, 0.0438)],
        "rmse": [(0.2168, 0.0052, 0.0240), (0.0558, 0.0012, 0.0218)],
    }
    for name, entries in published.items():
        rows = summary[summary.measure == name].itertuples()
        for row, (estimate, tolerance, precision) in zip(rows, entries, strict=True):
            assert row.estimate == approx(estimate, abs=4 * math.sqrt(2) * row.mcse + 5e-5)
            # A tolerance varies by 2% between runs, and both sides have that error.
            assert row.tolerance == approx(tolerance, abs=0.11 * tolerance + 5e-5)
            assert row.precision == approx(precision, rel=0.11)


def test_missing_values_stay_missing_and_are_counted(measured, rng):
    x, y = rng.normal(size=(2, 300))
    x[:40] = np.nan
    for text in ["mean(x)", "sd(x)", "median(x)", "rate(x > 0)", "rate(not x > 0 or y > 9)"]:
        row, alone = measured(text, x=x, y=y), measured(text, x=x[40:], y=y[40:])
        assert (row.estimate, row.mcse) == approx((alone.estimate, alone.mcse))
        assert (row.replications, row.failed) == (260, 40)
    assert measured("corr(x, y)", x=x, y=y).estimate == approx(np.corrcoef(x[40:], y[40:])[0, 1])
    assert measured("rate(missing(x))", x=x).estimate == approx(40 / 300)


def test_one_methods_failures_do_not_touch_the_other(measured, rng):
    x, y = skewed_pair(rng, 1000)
    x[y > 2] = np.nan
    assert measured("mean(y)", x=x, y=y).failed == 0
    row = measured("mean(x) - mean(y)", x=x, y=y)
    assert row.estimate == approx(np.nanmean(x) - y.mean())
    assert row.mcse == approx(jackknife(lambda x, y: np.nanmean(x) - y.mean(), x, y), rel=0.01)
    assert row.failed == np.isnan(x).sum()


def test_vectors_lists_and_named_measures(rng):
    frame = pd.DataFrame(rng.normal(size=(50, 2)), columns=["F[1]", "F[2]"])
    measures = {"F": "mean(F)", "gap": "F[2] - F[1]", "q": "quantile(F[1], [0.2, 0.8])"}
    found = quincunx.summarise(frame, measures).set_index("measure")
    assert list(found.index) == ["F[1]", "F[2]", "gap", "q[0.2]", "q[0.8]"]
    assert found.mcse["gap"] == approx(stats.sem(frame["F[2]"] - frame["F[1]"]))
    assert found.estimate["q[0.8]"] == approx(np.sort(frame["F[1]"])[39:41].mean())


def test_one_replication_has_no_mcse_unless_the_statistic_states_one(measured):
    assert math.isnan(measured("mean(p)", p=[0.2]).mcse)
    assert measured("mean(p)", **{"p": [0.2], "p.mcse": [0.01]}).mcse == 0.01
