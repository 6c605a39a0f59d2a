import pytest

import quincunx

EQUATION = "y: beta * y(-1) + normal()"


@pytest.mark.parametrize(
    ("old", "new", "line", "said"),
    [
        ("beta * y", "betta * y", 10, 'Did you mean "beta"?'),
        ("normal()", "normall()", 10, 'Did you mean "normal"?'),
        ("normal()", "rnorm(1)", 10, "Write normal()."),
        ("normal()", "normal(sdd=2)", 10, 'Did you mean "sd"?'),
        ("normal()", "normal(0, 0.3 - beta)", 10, "in the cell n=10, beta=0.5"),
        ("normal()", "normal(", 10, "("),
        ("y(-1) +", "y(-2) +", 10, "reaches before the sample"),
        ("y(-1) +", "y(1) +", 10, "no leads"),
        ("y(-1) +", "y(t - 1) +", 10, "A lag is written y(-1)"),
        ("y(-1) +", "y[-1] +", 10, "A lag is written y(-1)"),
        ("y(-1) +", "y +", 10, "circle"),
        ("y(-1) +", "y(-1) + b +", 10, "is a statistic"),
        ("y(-1) +", "y(-1) + mean(y(-1)) +", 10, "recursion"),
        ("y(-1) +", "y(-1) + normal(columns=2) +", 10, "common(...)"),
        (
            f"0.5]\ndgp:\n  equations:\n    {EQUATION}",
            "0.5]\n    e: {fat: student(3)}\ndgp:\n  equations:\n    y: e + normal(columns=2)",
            11,
            "common(...)",
        ),
        (EQUATION, f"{EQUATION}\n    unused: y[3]", 11, "no columns"),
        (EQUATION, "y: x\n    x: normal()\n  fixed: [y]", 10, 'Add "x" to dgp.fixed'),
        ("normal()", "chi2(1)\n  antithetic: true", 10, "no mirror image"),
        ("fit.coef[", "fit.coeff[", 14, 'Did you mean "coef"?'),
        ("coef[y(-1)]", "coef[y]", 14, "The entries are 1, y(-1)"),
        ("bias(b,", "bias(c,", 16, '"c"'),
        ("replications", "replicatons", 3, 'Did you mean "replications"?'),
        ("figures: {}", "tables: {a: {rows: [m]}}", 17, '"m"'),
    ],
)
def test_a_mistake_exits_2_with_its_place_and_mend_and_writes_nothing(
    folder, command, old, new, line, said
):
    folder.edit(old, new)
    done = command("run", "study.yaml", cwd=folder.path)
    assert done.returncode == 2
    assert f"study.yaml:{line}" in done.stderr
    assert said in done.stderr
    assert "Traceback" not in done.stderr
    assert [path.name for path in folder.path.iterdir()] == ["study.yaml"]


def test_a_mistake_leaves_earlier_results_as_they_were(folder, command):
    summary = folder.run().summary
    folder.edit("bias(b,", "bias(c,")
    assert command("run", "study.yaml", cwd=folder.path).returncode == 2
    assert quincunx.load(folder.path / "results/study").summary.equals(summary)


def test_a_study_with_nothing_to_store_is_told_so(folder, command):
    folder.edit("  b: fit.coef[y(-1)]\nmeasures:\n  bias: bias(b, beta)\n", "")
    assert "nothing to store" in command("run", "study.yaml", cwd=folder.path).stderr


def test_an_unknown_option_for_snakemake_exits_2(folder, command):
    done = command("run", "study.yaml", "--", "--no-such-option", cwd=folder.path)
    assert done.returncode == 2
    assert "--no-such-option" in done.stderr
