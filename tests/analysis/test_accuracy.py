"""The formulas on plain numbers, against Diaz-Emparanza and Kiviet (2012)."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from quincunx import accuracy
from quincunx.errors import InputError

# Kiviet's Table 3.1, for R = 1,000, 5,000 and 10,000. Three entries for 1,000 are misprinted there
# (0.9894, 0.9680 and 0.5735), and are given here as the binomial distribution has them.
TABLE_3_1 = [
    (0.1, 0.09, 0.11, 0.7318, 0.9827, 0.9991),
    (0.1, 0.08, 0.12, 0.9695, 1, 1),
    (0.1, 0.07, 0.13, 0.9986, 1, 1),
    (0.05, 0.045, 0.055, 0.5752, 0.9022, 0.9795),
    (0.05, 0.04, 0.06, 0.8731, 0.9989, 1),
    (0.05, 0.03, 0.07, 0.9970, 1, 1),
    (0.025, 0.0225, 0.0275, 0.3871, 0.7427, 0.8978),
    (0.025, 0.02, 0.03, 0.7358, 0.9792, 0.9988),
    (0.025, 0.015, 0.035, 0.9674, 1, 1),
    (0.01, 0.009, 0.011, 0.3657, 0.5657, 0.7089),
    (0.01, 0.008, 0.012, 0.5736, 0.8652, 0.9609),
    (0.01, 0.005, 0.015, 0.9234, 0.9996, 1),
]


@pytest.mark.parametrize("row", TABLE_3_1)
def test_kiviet_table_3_1(row):
    found = [accuracy.probability_within(*row[:3], count) for count in (1000, 5000, 10_000)]
    assert found == approx(row[3:], abs=1e-4)


@pytest.mark.parametrize(
    ("sd", "kurtosis", "of_variance", "of_sd"),
    [
        (3.0234, 2.9670, 0.1282, 0.0212),
        (2.8915, 1.7921, 0.0744, 0.0129),
        (1.9752, 8.2000, 0.1047, 0.0265),
        (3.7991, 3.7737, 0.2404, 0.0316),
    ],
)
def test_kiviet_table_2_1_from_its_own_moments(sd, kurtosis, of_variance, of_sd):
    found = accuracy.moment_tolerances(10_000, sd, kurtosis=kurtosis)
    assert (found["var"] / 3, found["sd"] / 3) == approx((of_variance, of_sd), abs=6e-5)


def test_the_tolerance_of_an_mse_is_that_of_a_mean_of_squared_errors():
    law = stats.gamma(3, loc=-2)
    mean, variance, skewness, excess = law.stats("mvsk")
    found = accuracy.moment_tolerances(
        900, math.sqrt(variance), bias=mean, skewness=skewness, kurtosis=excess + 3
    )
    assert found["mse"] == approx(3 * math.sqrt(law.moment(4) - law.moment(2) ** 2) / 30)
    assert found["rmse"] == approx(found["mse"] / 2 / math.sqrt(law.moment(2)))


def test_diaz_emparanza_section_3():
    assert accuracy.rate_tolerance(0.5, 1000, 0.95) == approx(0.03099, abs=5e-6)
    assert accuracy.rate_tolerance(0.05, 1000, 0.95) == approx(0.01351, abs=5e-6)
    # He prints 0.06130 and 0.93870, from 1.64 in place of 1.644854.
    assert accuracy.size_test(0.05, 1000, 0.05).bound == approx(0.061336, abs=5e-7)
    assert accuracy.power_test(0.95, 1000, 0.95).bound == approx(0.938664, abs=5e-7)


def test_diaz_emparanza_section_5():
    assert accuracy.size_test(0.07, 2000, 0.05).bound == approx(0.058, abs=5e-5)
    assert [accuracy.size_test(p, 2000, 0.05).rejected for p in (0.03, 0.07)] == [False, True]
    assert accuracy.power_test(0.92, 2000, 0.95).bound == approx(0.942, abs=5e-5)
    assert [accuracy.power_test(p, 2000, 0.95).rejected for p in (0.92, 0.99)] == [True, False]
    steps = accuracy.consistency_test([0.92, 0.91], 2000)
    assert steps.bounds[0] == approx(0.905496, abs=5e-7)  # printed as 0.9056, after rounding
    assert not steps.rejected


def test_the_conditional_test_is_the_corrected_equation_24():
    p, counts = np.array([0.5, 0.56, 0.53]), np.array([500, 2000, 8000])
    v1, v2, v3 = p * (1 - p) / counts
    d1, d2 = np.diff(p)
    second = (d2 + v2 / (v1 + v2) * d1) / math.sqrt(v2 + v3 - v2**2 / (v1 + v2))
    steps = accuracy.consistency_test(p, counts, method="conditional")
    assert steps.statistics == approx((d1 / math.sqrt(v1 + v2), second))


@pytest.mark.parametrize("method", ["successive", "conditional"])
def test_equal_powers_are_rejected_at_the_stated_level(method, rng):
    counts, trials = np.array([8000, 2000, 500, 1000]), 2000
    powers = rng.binomial(counts, 0.5, (trials, 4)) / counts
    rate = np.mean([accuracy.consistency_test(p, counts, method=method).rejected for p in powers])
    assert rate == approx(0.05, abs=4 * math.sqrt(0.05 * 0.95 / trials))


def test_an_early_rise_hides_a_fall_only_from_the_conditional_test():
    assert accuracy.consistency_test([0.5, 0.7, 0.65], 2000).rejected
    assert not accuracy.consistency_test([0.5, 0.7, 0.65], 2000, method="conditional").rejected
    assert not accuracy.consistency_test([0.4, 0.8, 0.9], 2000, method="conditional").rejected


@pytest.mark.parametrize("method", ["successive", "conditional"])
def test_powers_of_one_do_not_fall(method):
    assert not accuracy.consistency_test([0.9, 1, 1, 1], 1000, method=method).rejected
    assert accuracy.consistency_test([1, 1, 0], 1000, method=method).rejected


@pytest.mark.parametrize("hits", [0, 1, 50, 1000])
def test_the_interval_of_a_rate_is_clopper_and_pearson(hits):
    expected = stats.binomtest(hits, 1000).proportion_ci(0.95)
    assert accuracy.rate_interval(hits / 1000, 1000, 0.95) == approx(tuple(expected), abs=1e-10)


def test_few_expected_events_get_the_binomial_test():
    expected = stats.binomtest(3, 100, 0.01, alternative="greater").pvalue
    assert accuracy.size_test(0.03, 100, 0.01).pvalue == approx(expected)


def test_replications_needed():
    assert accuracy.replications_needed(0.001, rate=0.05) == 427_500
    assert accuracy.replications_needed(0.03099, rate=0.5, confidence=0.95) == 1000
    assert accuracy.replications_needed(0.01, sd=1) == 90_000


@pytest.mark.parametrize(
    "call",
    [
        lambda: accuracy.size_test(7, 1000, 0.05),
        lambda: accuracy.size_test(0.07, 0, 0.05),
        lambda: accuracy.power_test(0.9, 1000, 95),
        lambda: accuracy.rate_interval(0.5, 100, confidence=95),
        lambda: accuracy.replications_needed(0.01),
        lambda: accuracy.consistency_test([0.5], 1000),
        lambda: accuracy.consistency_test([0.5, 0.6], [1000] * 3),
        lambda: accuracy.moment_tolerances(1000, 1, kurtosis=0),
    ],
)
def test_impossible_numbers_are_refused(call):
    with pytest.raises(InputError):
        call()
