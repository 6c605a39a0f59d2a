import pytest

from quincunx.errors import InputError


def levels(study, written):
    return [cell.labels["k"] for cell in study(f"design: {{grid: {{n: 5, k: {written}}}}}").cells]


@pytest.mark.parametrize(
    ("written", "expected"),
    [("1..3", [1, 2, 3]), ("-1 .. 1", [-1, 0, 1]), ("[2..2, 5..6, 0.5]", [2, 5, 6, 0.5])],
)
def test_a_range_has_both_its_ends(study, written, expected):
    assert levels(study, written) == expected


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("3..1", "runs upwards"),
        ("0.1..0.9", "whole numbers"),
        ("1..99999999999", "up to 1,000,000"),
        ("[1..3, 2]", "listed twice"),
    ],
)
def test_a_wrong_range_is_refused(study, written, message):
    with pytest.raises(InputError, match=message):
        levels(study, written)
