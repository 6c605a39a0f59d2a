"""Studies that choose their own size."""

import pytest
from pytest import approx

from quincunx.analysis.precision import needed_counts, next_counts, shortfalls
from quincunx.analysis.summary import summarise_study

STUDY = """
    replications: {pilot}
    design:
      grid: {{n: 1, sigma: [1, 2]}}
      independent: [sigma]
    dgp:
      equations: {{y: sigma * normal()}}
    statistics: {{x: first(y)}}
    measures:
      m: {measure}
    precision:
      m: {target}
"""


@pytest.fixture
def topped_up(study, replicated):
    """The study, each round's counts, and the last replications."""

    def run(measure, target, pilot=1000):
        read = study(STUDY.format(pilot=pilot, measure=measure, target=target))
        rounds = [[pilot, pilot]]
        while (counts := next_counts(read, cells := replicated(read, rounds[-1]))) != rounds[-1]:
            assert len(rounds) < 9 and all(map(int.__ge__, counts, rounds[-1]))
            rounds.append(counts)
        return read, rounds, cells

    return run


@pytest.mark.parametrize(
    ("measure", "target", "needed"),
    [
        ("mean(x)", "{tolerance: 0.02}", [22_500, 90_000]),  # (3 sigma / tolerance)^2
        ("sd(x)", "{relative: 0.01}", [45_000, 45_000]),  # 9 (kurtosis - 1) / (4 precision^2)
        ("bias(x + 2, 2)", "{relative: 0.01}", [22_500, 90_000]),
        ("size(x > 1.644854 * sigma, 0.05)", "{tolerance: 0.003}", [47_500, 47_500]),
        ("median(x)", "{tolerance: 0.02}", [35_343, 141_372]),  # pi / 2 times the mean's
        ("sd(x)", "{relative: 0.01, tolerance: 0.015}", [45_000, 80_000]),
    ],
)
def test_each_cell_meets_its_target_without_much_overshoot(measure, target, needed, topped_up):
    study, rounds, cells = topped_up(measure, target)
    bound, summary = study.spec.precision["m"], summarise_study(study, cells)
    assert summary.tolerance.max() <= (bound.tolerance or 1)
    assert summary.precision.max() <= (bound.relative or float("inf"))
    # The MCSE of a median is itself uncertain, by 3% here, and so its count by 6%.
    assert rounds[-1] == approx(needed, rel=0.25 if "median" in measure else 0.12)
    assert len(rounds) <= 6 and shortfalls(study, cells) == []


def test_the_pilot_foretells_the_final_size(study, replicated):
    read = study(STUDY.format(pilot=5000, measure="mean(x)", target="{tolerance: 0.001}"))
    assert needed_counts(read, replicated(read)) == approx([9_000_000, 10_000_000], rel=0.08)


def test_a_pilot_that_is_enough_is_left_alone(topped_up):
    assert topped_up("mean(x)", "{tolerance: 1}")[1] == [[1000, 1000]]


def test_a_contrast_tops_up_the_other_cell_too(topped_up):
    study, rounds, cells = topped_up("mean(x) - at(mean(x), sigma=1)", "{tolerance: 0.05}")
    assert rounds[-1] == approx([9 * 5 / 0.05**2] * 2, rel=0.12)
    assert summarise_study(study, cells).tolerance.max() <= 0.05


def test_a_rate_of_zero_runs_until_its_exact_interval_is_short(topped_up):
    _, rounds, _ = topped_up("rate(x > 100)", "{tolerance: 0.0005}")
    assert rounds[-1] == approx([6.608 / 0.0005] * 2, rel=0.03)  # -log(0.00135) / tolerance


@pytest.mark.parametrize("pilot", [1, 2, 50])
def test_a_tiny_pilot_is_not_trusted(pilot, topped_up):
    study, _, cells = topped_up("quantile(x, 0.999)", "{tolerance: 0.5}", pilot)
    assert summarise_study(study, cells).tolerance.between(0.1, 0.5).all()


@pytest.mark.parametrize(
    ("measure", "target", "message"),
    [
        ("mean(x)", "tolerance: 0.001", "max_replications is 20,000. It needs about 3"),
        ("mean(x)", "relative: 0.01", "hopeless for a value near zero"),
        ("bias(x, 0)", "relative: 0.01", "hopeless for a value near zero"),
        ("var(1 / x)", "relative: 0.01", "Use the median or the IQR"),
    ],
)
def test_the_cap_ends_a_hopeless_target_with_a_message(measure, target, message, topped_up):
    study, rounds, cells = topped_up(measure, f"{{{target}, max_replications: 20000}}")
    assert rounds[-1] == [20_000, 20_000]
    (sentence,) = shortfalls(study, cells)
    assert sentence.startswith('"m" misses its precision target in 2 cells') and message in sentence


def test_a_measure_that_always_fails_is_not_pursued(topped_up):
    study, rounds, cells = topped_up("mean(sqrt(-1 - x^2))", "{tolerance: 0.01}")
    assert len(rounds) == 1 and "missing in every replication" in shortfalls(study, cells)[0]
