"""A results folder is made again when anything that it was made from has changed."""

import pytest

import quincunx

TABLE = """\
replications: 20000
design: {grid: {n: [2, 3, 4]}}
dgp: {equations: {x: normal()}}
statistics: {z: sum(x) / sqrt(n)}
distribution: {experiments: 2}
report: {figures: {}}
"""


@pytest.mark.slow
def test_a_measure_follows_the_table_that_it_looks_up(folder):
    table = folder.path / "results" / "table"
    folder.write("table.yaml", TABLE)
    folder.edit("bias: bias(b, beta)", f'bound: table_quantile(0.95, "{table.as_posix()}", "z")')
    for shift in (0, 10):
        folder.edit("sum(x)", f"{shift} + sum(x)", "table.yaml")
        quincunx.run("table.yaml", cores=1, folder=folder.path)
        expected = quincunx.distribution(table).quantile(0.95)
        assert expected == pytest.approx(1.645 + shift, abs=0.5)
        assert list(folder.run().summary["estimate"]) == pytest.approx([expected] * 4)
