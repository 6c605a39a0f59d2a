"""A batch that is run on the template of an earlier one, against reading it afresh."""

import pytest

from quincunx.language.runtime import schedule
from quincunx.simulation import templates
from quincunx.simulation.simulate import Simulation

STUDY = """
design:
  grid: {{n: [8, 9], k: [1, 2], a: [0.5, 2, -0.0, 0.25], b: [0.5, -3, 1.25]}}
dgp:
  fixed: [w]
  equations: {{w: uniform(), x: normal(), z: normal(), y: "{y}"}}
  initial: {{y: "{start}"}}
statistics: {{fit: "ols(y, 1, x)", m: "mean(y^k)", s: "{s}"}}
"""
# Each has what it changes in the study, and whether one reading serves other values of a and b.
CASES = {
    "recursion": ({"y": "a + b * y(-1) + x"}, True),
    "series": ({"y": "(x - a) / b + a / z"}, True),
    "statistic": ({"s": "(fit.coef[x] - a) / fit.se[x] * b"}, True),
    "vector": ({"s": "a * fit.coef + b"}, True),
    "declared moments": ({"s": "a * tsls(y, 1, x, instruments=[1, z]).coef[x] / b"}, True),
    "warnings": ({"y": "a * x", "s": "probit(y + z > b * z, 1, x).coef[x]"}, True),
    "note": ({"y": "a * lag(y) + b * x"}, True),
    "folded": ({"y": "x * (1 - a) + b * z"}, False),
    "initial value": ({"y": "a * y(-1) + x", "start": "a"}, False),
    "parameter of a draw": ({"y": "normal(a) + a * x"}, False),
    "branch": ({"y": "where(a, x, z) + a * x"}, False),
    "fixed regressor": ({"s": "ols(y, a + w).coef"}, False),
    "fixed recursion": ({"y": "a * y(-1) + w"}, False),
    "exponent": ({"s": "mean(abs(y)^(fit.df - a))"}, False),
    "formula": ({"s": "nls(y, c * a * x, c=1).coef[c]"}, False),
    "window": ({"s": "mean(rolling(mean(a * y), 4))"}, False),
}


@pytest.fixture
def maker(monkeypatch):
    """It makes a template of the first batch of each kind."""
    monkeypatch.setattr(templates, "WORTH_COMPILING_TEMPLATES", 0)
    monkeypatch.setattr(templates, "WORTH_A_TEMPLATE", 0)
    return templates.Templates()


def outcome(simulation, count=40):
    return [
        ([(name, x.tobytes()) for name, x in cell.values.items()], cell.moments, cell.incidents)
        for cell in simulation.run(1, count)
    ]


@pytest.mark.parametrize("case", CASES)
def test_a_template_gives_what_a_fresh_reading_gives(case, study, maker):
    changes, serves_all = CASES[case]
    loaded = study(STUDY.format(**{"y": "x + z", "start": "0", "s": "m"} | changes))
    models, wanted = [loaded.model(cell) for cell in loaded.cells], [["m", "s"]] * 2
    used = []
    for batch in zip(models[::2], models[1::2], strict=True):
        used.append(maker.simulation(batch, wanted))
        assert outcome(used[-1]) == outcome(Simulation(batch, wanted=wanted))
    # Of the six batches with one n and k, two have two values of a, and the others have one.
    assert (len(set(used)) == 2 * 2 * 2) == serves_all


def test_a_tile_that_was_compiled_for_one_value_takes_the_next(study, maker, monkeypatch):
    loaded = study(STUDY.format(y="a + b * y(-1) + x / b", start="0", s="fit.coef[x] - a"))
    batches = [[loaded.model(cell)] for cell in loaded.cells[:5]]
    plain = [outcome(Simulation(batch, wanted=[["s"]]), 300) for batch in batches]
    monkeypatch.setattr(schedule, "WORTH_A_TILE", 0)
    assert [outcome(maker.simulation(batch, [["s"]]), 300) for batch in batches] == plain
    tile = maker.simulation(batches[0], [["s"]])._evaluate.schedule._tile
    assert tile.agrees and tile.is_useful


def test_a_few_batches_are_read_in_the_plain_way(study):
    loaded = study(STUDY.format(y="a * x", start="0", s="m"))
    maker, batch = templates.Templates(), [loaded.model(loaded.cells[0])]
    plain = templates.WORTH_COMPILING_TEMPLATES + templates.WORTH_A_TEMPLATE
    assert len({maker.simulation(batch, [["m"]]) for _ in range(plain + 3)}) == plain + 1
