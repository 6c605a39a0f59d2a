"""Random expressions and recursions against plain Python, one observation at a time."""

import math
import operator
import random

import numpy as np
import pytest
from numpy.testing import assert_allclose

from quincunx.language.program import Program

N, LANES, BETA = 6, 5, 0.4
NAN = math.nan


def known(function):
    return lambda *values: NAN if any(map(math.isnan, values)) else float(function(*values))


def divide(a, b):
    return (
        a / b
        if b
        else NAN
        if a == 0 or a != a
        else math.copysign(math.inf, a) * math.copysign(1, b)
    )


STEPS = {
    "({} + {})": operator.add,
    "({} - {})": operator.sub,
    "({} * {})": operator.mul,
    "({} / (1 + abs({})))": lambda a, b: divide(a, 1 + abs(b)),
    "(-{})": operator.neg,
    "({})^2": lambda a: a * a,
    "({} < {})": known(operator.lt),
    "({} >= {})": known(operator.ge),
    "({} > 0 and {} > 0)": known(lambda a, b: a > 0 and b > 0),
    "({} > 0 or not {} > 0)": known(lambda a, b: a > 0 or not b > 0),
    "where({} > 0, {}, {})": lambda c, a, b: NAN if c != c else a if c > 0 else b,
    "maximum({}, {})": known(max),
    "sqrt({} + 2)": lambda a: math.sqrt(a + 2) if a >= -2 else NAN,
    "log(1 + abs({}))": lambda a: math.log(1 + abs(a)),
    "exp(-abs({}))": lambda a: math.exp(-abs(a)),
}


def expression(chance, leaves, depth):
    """Its text, and a function from (the series by name and period, t) to its value."""
    if depth == 0 or chance.random() < 0.15:
        return chance.choice(leaves)
    template, step = chance.choice(list(STEPS.items()))
    parts = [expression(chance, leaves, depth - 1) for _ in range(template.count("{}"))]
    text = template.format(*(text for text, _ in parts))
    return text, lambda series, t: step(*(value(series, t) for _, value in parts))


def current(name):
    return name, lambda series, t: series[name][t]


def lagged(name, k):
    return f"{name}(-{k})", lambda series, t: series[name].get(t - k, 0.0)


def padded(name, k, fill):
    return f"lag({name}, {k}, fill={fill})", lambda s, t: s[name][t - k] if t > k else float(fill)


def sample_mean(name):
    return f"mean({name})", lambda series, t: sum(series[name][i + 1] for i in range(N)) / N


CONSTANTS = [("beta", lambda *_: BETA), ("3", lambda *_: 3.0), ("t", lambda _, t: float(t))]


def by_period(series, lane):
    return {series.start + i: row[min(lane, len(row) - 1)] for i, row in enumerate(series.values)}


def evaluate(study, equations, settings, names):
    lines = "".join(f"    {name}: '{text}'\n" for name, text in equations.items())
    read = study(
        f"design: {{grid: {{n: {N}, beta: {BETA}}}}}\n"
        f"dgp:\n  {settings}\n  equations:\n{lines}statistics: {{m: mean(u)}}\n"
    )
    return Program(read.model(read.cells[0])).evaluate(names, range(1, LANES + 1))


@pytest.mark.parametrize("seed", range(40))
def test_an_expression_equals_its_value_observation_by_observation(study, seed):
    chance = random.Random(seed)
    leaves = [*CONSTANTS, current("u"), current("v"), padded("u", 2, 7), sample_mean("v")]
    text, value = expression(chance, leaves, depth=4)
    equations = {"y": f"{text} + 0 * u", "u": "normal()", "v": "uniform(-3, 1)"}
    found = evaluate(study, equations, "burn_in: 0", "uvy")
    for lane in range(LANES):
        series = {name: by_period(found[name], lane) for name in "uv"}
        expected = [value(series, t) for t in range(1, N + 1)]
        assert_allclose(found["y"].sample[:, lane], expected, 1e-11, 1e-12, err_msg=text)


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 24))]
)
def test_a_joint_recursion_equals_a_loop_over_time(study, seed):
    chance = random.Random(seed)
    past = [lagged("x", 1), lagged("y", 1), lagged("y", 2), padded("x", 1, 2)]
    leaves = [*CONSTANTS, current("u"), *past]
    (x_text, x), (y_text, y) = (
        expression(chance, [*leaves, *more], depth=3) for more in ([], [current("x")])
    )
    equations = {
        "y": f"tanh({y_text}) + 0.5 * x(-1)",  # before x, whose current value it may use
        "x": f"tanh({x_text}) + 0.5 * y(-1) + u",
        "u": "normal()",
    }
    burn_in = 3 * (seed % 2)
    start = "burn_in: 3" if burn_in else "initial: {x: 0.25, y: [-1, 2]}"
    found = evaluate(study, equations, start, "uxy")
    for lane in range(LANES):
        series = {"u": by_period(found["u"], lane), "x": {}, "y": {}}
        if not burn_in:
            series |= {"x": {0: 0.25}, "y": {-1: -1.0, 0: 2.0}}
        for t in range(1 - burn_in, N + 1):
            series["x"][t] = (
                math.tanh(x(series, t)) + 0.5 * series["y"].get(t - 1, 0) + series["u"][t]
            )
            series["y"][t] = math.tanh(y(series, t)) + 0.5 * series["x"].get(t - 1, 0)
        for name in "xy":
            expected = np.array([series[name][t] for t in range(1, N + 1)])
            assert_allclose(found[name].sample[:, lane], expected, 1e-9, 1e-11, err_msg=equations)
